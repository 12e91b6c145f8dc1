"""Which robot a working folder is for. `brickpilot init` notes it in brickpilot.toml."""

import json
import tomllib
from pathlib import Path

from brickpilot.config.validation import LARGEST_TOML, Table, Whole, load_toml
from brickpilot.errors import BrickpilotError
from brickpilot.files.nesting import check_nesting
from brickpilot.files.text import read_text, write_text

FORMAT = 1
CHOICE_FILE = Path("brickpilot.toml")


class Choice(Table):
    format: Whole = FORMAT
    profile: str


def choose(folder: Path, profile: Path) -> None:
    """`profile` is relative to `folder`."""
    write_text(
        folder / CHOICE_FILE,
        "# Commands in this folder use this robot, unless --profile names another.\n"
        f"format = {FORMAT}\nprofile = {json.dumps(profile.as_posix(), ensure_ascii=False)}\n",
    )


def own_profile() -> Path | None:
    """The profile of the working folder's robot, if one has been chosen."""
    if not CHOICE_FILE.exists():
        return None
    written = load_toml(CHOICE_FILE, Choice, FORMAT)[0].profile
    if not (path := Path(written)).is_file():
        raise BrickpilotError(
            f"{CHOICE_FILE}: profile is {written!r}, and there is no such file. Correct it, or "
            "choose your robot again with `brickpilot init`."
        )
    return path


def can_stand_in(path: Path, usual: str) -> bool:
    """Whether the robot at `path` can do the jobs of the shipped profile called `usual`."""
    text = read_text(path, LARGEST_TOML)
    check_nesting(text, path)
    try:
        settings = tomllib.loads(text)
    except ValueError:
        return True  # so that it is loaded, which says what is wrong with it
    if settings.get("kind") != "rover":
        return usual == "car" or (settings.get("kind") == "base" and usual != "wheeled")
    has_sonars, board = "sonars" in str(settings.get("fitted")), settings.get("board")
    return {
        "tracked": has_sonars,
        "tracked-ev3": board == "ev3",
        "wheeled": board not in ("ev3", "pico") and not has_sonars,
    }.get(usual, False)
