"""Profiles of either kind: reading, changing, saving, and keeping their secrets out of logs."""

import json
from collections.abc import Mapping
from itertools import count
from pathlib import Path
from typing import Any, TypeVar, cast

import tomlkit

from brickpilot.config.profile import FORMAT, CarSettings, Profile
from brickpilot.config.rover import HIDDEN, SECRETS, RoverProfile, RoverSettings
from brickpilot.config.validation import LARGEST_TOML, kind_in, parse_toml
from brickpilot.errors import BrickpilotError
from brickpilot.files.text import read_text, write_text

AnyProfile = Profile | RoverProfile
Same = TypeVar("Same", bound=AnyProfile)


def parse_profile(text: str, path: Path) -> AnyProfile:
    if kind_in(text) == "rover":
        return RoverProfile(path, text, parse_toml(text, path, RoverSettings, FORMAT))
    return Profile(path, text, parse_toml(text, path, CarSettings, FORMAT))


def load_any_profile(path: Path) -> AnyProfile:
    return parse_profile(read_text(path, LARGEST_TOML), path)


def with_changes(profile: Same, changes: Mapping[str, Any], path: Path | None = None) -> Same:
    """Keys are dotted, as in `drive.kp`. The user's comments and layout stay."""
    document = tomlkit.parse(profile.text)
    for name, value in changes.items():
        table, _, key = name.rpartition(".")
        place = document.setdefault(table, tomlkit.table()) if table else document
        place[key] = float(f"{value:.4g}") if isinstance(value, float) else value
    return cast(Same, parse_profile(tomlkit.dumps(document), path or profile.path))


def save_profile(profile: AnyProfile) -> Path | None:
    """Returns where the file that was in its place has been kept."""
    path, kept = profile.path, None
    path.parent.mkdir(parents=True, exist_ok=True)
    if path.exists():
        names = (path.with_name(f"{path.stem}.before-{n}{path.suffix}") for n in count(1))
        kept = next(name for name in names if not name.exists())
        kept.write_bytes(path.read_bytes())
    write_text(path, profile.text)
    return kept


def public_settings(profile: AnyProfile) -> dict[str, Any]:
    """What may be logged: no secrets, and nothing that TOML cannot say."""
    settings = _without_none(profile.settings)
    for table, keys in SECRETS.items():
        for key in keys:
            if settings.get(table, {}).get(key):
                settings[table][key] = HIDDEN
    return settings


def public_text(profile: AnyProfile) -> str:
    """A rover's is written afresh, because a comment may hold an old password."""
    return profile.text if isinstance(profile, Profile) else tomlkit.dumps(public_settings(profile))


def _without_none(table: dict[str, Any]) -> dict[str, Any]:
    return {
        k: _without_none(v) if isinstance(v, dict) else v for k, v in table.items() if v is not None
    }


def carried_profile(description: str | None, own: AnyProfile) -> AnyProfile:
    """The robot's profile where it is known, valid and different; else the host's `own`."""
    try:
        settings = json.loads(description or "")
        if settings != public_settings(own):
            return parse_profile(tomlkit.dumps(settings), Path("the robot's profile"))
    except (ValueError, TypeError, RecursionError, BrickpilotError):
        pass
    return own
