"""Writes files whole or not at all: a full disk or a kill leaves an older file as it was."""

import os
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


@contextmanager
def draft_of(path: Path) -> Iterator[Path]:
    """A path to write to, with the same suffix. It becomes `path` if the block ends well."""
    if path.exists() and not path.is_file():  # a pipe or a device cannot be replaced
        yield path
        return
    target = path.resolve()  # a link stays a link
    draft = target.with_name(f".draft-{os.urandom(4).hex()}{path.suffix}")
    try:
        if target.exists():
            target.open("ab").close()  # raises if it is write-protected
        yield draft
        with suppress(OSError):
            shutil.copymode(target, draft)
        _replace(draft, target)
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), str(path)) from error
    finally:
        with suppress(OSError):
            draft.unlink()


def write_bytes(path: Path, data: bytes) -> None:
    with draft_of(path) as draft:
        draft.write_bytes(data)


def _replace(draft: Path, path: Path) -> None:
    """Windows refuses while another program, such as the dashboard, is reading the file."""
    for _ in range(40):
        with suppress(PermissionError):
            draft.replace(path)
            return
        time.sleep(0.025)
    draft.replace(path)
