"""Keeps files that hold secrets out of git."""

import subprocess
from pathlib import Path

from brickpilot.errors import BrickpilotError
from brickpilot.files.output import write_bytes


def is_in_repository(path: Path) -> bool:
    return any((folder / ".git").exists() for folder in path.resolve().parents)


def ignore(folder: Path, pattern: str) -> None:
    """Adds a line to the folder's own .gitignore, which holds in whatever repository it joins."""
    folder.mkdir(parents=True, exist_ok=True)
    rules = folder / ".gitignore"
    lines = rules.read_bytes().splitlines() if rules.exists() else []
    if pattern.encode() not in lines:
        write_bytes(rules, b"\n".join([*lines, pattern.encode(), b""]))


def check_untracked(path: Path) -> None:
    """Git goes on tracking a file that was added before it was ignored."""
    if not (path.parent.is_dir() and is_in_repository(path)):
        return
    question = ["git", "-c", "core.fsmonitor=false", "ls-files", "--", f":(literal){path.name}"]
    try:
        answer = subprocess.run(question, cwd=path.parent, capture_output=True, check=False)
    except OSError:
        return  # git is not installed
    if answer.stdout:
        raise BrickpilotError(
            f"{path}: git tracks this file, and it would hold a password or key. "
            "Take it out of git first, with `git rm --cached`."
        )
