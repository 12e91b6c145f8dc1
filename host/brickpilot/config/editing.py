"""Makes new profiles: from measured changes, or from what a robot says that it carries."""

import json
from itertools import count
from pathlib import Path

import tomlkit

from brickpilot.config.profile import Profile, parse_profile
from brickpilot.config.text import write_text
from brickpilot.errors import BrickpilotError


def with_changes(profile: Profile, changes: dict[str, float], path: Path) -> Profile:
    """Keys are dotted, as in `drive.kp`. The user's comments and layout stay."""
    document = tomlkit.parse(profile.text)
    for name, value in changes.items():
        table, _, key = name.rpartition(".")
        (document[table] if table else document)[key] = float(f"{value:.4g}")
    return parse_profile(tomlkit.dumps(document), path)


def save_profile(profile: Profile) -> Path | None:
    """Returns where the file that was in its place has been kept."""
    path, kept = profile.path, None
    path.parent.mkdir(parents=True, exist_ok=True)
    if path.exists():
        names = (path.with_name(f"{path.stem}.before-{n}{path.suffix}") for n in count(1))
        kept = next(name for name in names if not name.exists())
        kept.write_bytes(path.read_bytes())
    write_text(path, profile.text)
    return kept


def carried_profile(description: str | None, own: Profile) -> Profile:
    """The robot's profile where it is known, valid and different; else the host's `own`."""
    try:
        settings = json.loads(description or "")
        if settings != own.settings:
            return parse_profile(tomlkit.dumps(settings), Path("the robot's profile"))
    except (ValueError, TypeError, RecursionError, BrickpilotError):
        pass
    return own
