"""Builds the exact files that go onto a robot."""

import hashlib
import json
import re
from pathlib import Path
from pprint import pformat

import firmware
from brickpilot.config.profile import Profile
from brickpilot.errors import BrickpilotError

_SOURCE = Path(firmware.__file__).parent
_IMPORT = re.compile(r"^from firmware\.(\w+)\.(\w+) import", re.MULTILINE)
_BUILT_IN = "built_in.py"
_SIGNATURE = (
    '"""Written by `brickpilot bundle`. To change it, edit the profile and bundle again."""\n'
)


def fingerprint(profile: Profile) -> str:
    """Lets a host see whether a robot carries the same profile as itself."""
    return hashlib.sha256(json.dumps(profile.settings, sort_keys=True).encode()).hexdigest()[:12]


def ev3_bundle(profile: Profile, method: str) -> dict[str, str]:
    """File names and their text. The folder is flat, as Pybricks 4 has no real packages;
    only import lines change, so a traceback's line numbers are the source's."""
    files: dict[str, str] = {}
    wanted = [("ev3", "main")]
    while wanted:
        package, module = wanted.pop()
        if f"{module}.py" not in files:
            source = (_SOURCE / package / f"{module}.py").read_text(encoding="utf-8")
            files[f"{module}.py"] = _IMPORT.sub(r"from \2 import", source)
            wanted += _IMPORT.findall(source)
    files[_BUILT_IN] = (
        f"{_SIGNATURE}\nMETHOD = {method!r}\nFINGERPRINT = {fingerprint(profile)!r}\n"
        f"PROFILE = {pformat(profile.settings, sort_dicts=False)}\n"
    )
    return dict(sorted(files.items()))


def write_bundle(files: dict[str, str], folder: Path) -> None:
    """Replaces an earlier bundle, but nobody else's files."""
    marker = folder / _BUILT_IN
    if not (marker.is_file() and marker.read_bytes().startswith(_SIGNATURE.encode())):
        for name in files:
            if (folder / name).exists():
                raise BrickpilotError(
                    f"{folder / name}: exists and is not part of a bundle. Choose another folder."
                )
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in files.items():
        (folder / name).write_text(text, encoding="utf-8", newline="\n")
    (folder / "main.py").chmod(0o755)  # ev3dev's menu starts only what has the run bit
