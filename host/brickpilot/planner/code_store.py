"""Keeps the planner's machine code between runs: in the install, or else in the user's cache."""

import json
import os
from contextlib import suppress
from hashlib import sha256
from pathlib import Path
from typing import NamedTuple

FORMAT = 1
SOURCES = Path(__file__).parent


class Code(NamedTuple):
    entry: str  # the name of the function to call
    needs: list[str]  # functions that it calls in turn, such as atan2
    object_file: bytes


def key_of(*facts: str) -> str:
    """It changes with these facts, and with any edit to the planner."""
    digest = sha256(repr((FORMAT, facts)).encode())
    for source in sorted(SOURCES.glob("*.py")):
        digest.update(source.read_bytes())
    return digest.hexdigest()[:24]


def read(name: str, key: str) -> Code | None:
    """A damaged file counts as a missing one."""
    for folder in folders():
        with suppress(OSError, ValueError):
            checksum, content = (folder / f"{name}-{key}.code").read_bytes().split(b"\n", 1)
            if checksum.decode() == sha256(content).hexdigest():
                header, object_file = content.split(b"\n", 1)
                entry, needs = json.loads(header)
                return Code(entry, needs, object_file)
    return None


def write(name: str, key: str, code: Code) -> None:
    """Where no folder can be written to, the next run compiles again."""
    content = json.dumps([code.entry, code.needs]).encode() + b"\n" + code.object_file
    checksum = sha256(content).hexdigest().encode()
    for folder in folders():
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            (folder / f"{name}-{key}.code").write_bytes(checksum + b"\n" + content)
            return


def folders() -> list[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(chosen, "brickpilot")]
    found = [SOURCES / "__pycache__"]
    with suppress(RuntimeError):  # some accounts have no home
        caches = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
        found.append(Path(caches or Path.home() / ".cache", "brickpilot"))
    return found
