"""Profiles of either kind: reading, changing, saving, and keeping their secrets out of logs."""

import json
from collections.abc import Mapping
from difflib import ndiff
from itertools import count
from pathlib import Path
from typing import Any, TypeVar, cast

import tomlkit

from brickpilot.config.defaults import SECRETS, Secrets, secrets_in, without_secrets
from brickpilot.config.profile import Profile, parse_car
from brickpilot.config.rover import HIDDEN, RoverProfile, as_rover, parse_rover
from brickpilot.config.secrets import read_with_secrets, save_secrets, secrets_folder
from brickpilot.config.validation import kind_in
from brickpilot.errors import BrickpilotError
from brickpilot.files import git
from brickpilot.files.nesting import check_nesting
from brickpilot.files.output import write_bytes
from brickpilot.files.text import read_text, write_text

AnyProfile = Profile | RoverProfile
Same = TypeVar("Same", bound=AnyProfile)


def parse_profile(text: str, path: Path) -> AnyProfile:
    if kind_in(text) == "rover":
        return parse_rover(text, path)
    return parse_car(text, path)


def load_any_profile(path: Path) -> AnyProfile:
    return parse_profile(read_with_secrets(path), path)


def with_changes(profile: Same, changes: Mapping[str, Any], path: Path | None = None) -> Same:
    """Keys are dotted, as in `sonars.front.port`, and None leaves a key out. The user's comments
    and layout stay."""
    if isinstance(profile, RoverProfile) and profile.base:
        return cast(Same, as_rover(with_changes(profile.base, changes, path)))
    text = profile.text
    for name in (name for name, value in changes.items() if value is None):
        text = _commented_out(text, name)
    document = tomlkit.parse(text)
    for name, value in changes.items():
        if value is not None:
            *tables, key = name.split(".")
            place: Any = document
            for table in tables:
                empty = tomlkit.table() if place is document else tomlkit.inline_table()
                place.setdefault(table, empty)
                place = place[table]
            place[key] = float(f"{value:.4g}") if isinstance(value, float) else value
    return cast(Same, parse_profile(tomlkit.dumps(document), path or profile.path))


def _commented_out(text: str, name: str) -> str:
    """The key's lines become comments, so that the user can bring them back."""
    document, (*tables, key) = tomlkit.parse(text), name.split(".")
    place: Any = document
    for table in tables:
        place = place.get(table, {})
    place.pop(key, None)
    shorter = tomlkit.dumps(document)
    lines = []
    for line in ndiff(text.splitlines(keepends=True), shorter.splitlines(keepends=True)):
        mark, content = line[0], line[2:]
        if mark == "-" and content.strip() and not content.lstrip().startswith("#"):
            lines.append(f"# {content.rstrip()}\n")
        elif mark != "?":
            lines.append(content)
    return "".join(lines)


def save_profile(profile: AnyProfile) -> Path | None:
    """Returns where the file that was in its place has been kept.

    Secrets go into their own file. They stay in the profile only if the user wrote them into
    this very file, and it is in no repository.
    """
    path, text = profile.path, profile.text
    path.parent.mkdir(parents=True, exist_ok=True)
    kept = _back_up(path) if path.exists() else None
    if isinstance(profile, RoverProfile):
        secrets = secrets_in(text)
        if git.is_in_repository(path) or _secrets_written_in(path) != secrets:
            try:
                text = without_secrets(text)
            except ValueError as error:
                raise BrickpilotError(f"{path}: {error}") from error
            if secrets:
                save_secrets(path, secrets)
    write_text(path, text)
    return kept


def _secrets_written_in(path: Path) -> Secrets | None:
    try:
        return secrets_in(read_text(path))
    except (ValueError, RecursionError, BrickpilotError):
        return None


def _back_up(path: Path) -> Path:
    try:
        text = read_text(path)
        is_public = without_secrets(text) == text
    except (ValueError, RecursionError, BrickpilotError):
        is_public = False  # nobody can tell
    folder = path.parent if is_public else secrets_folder(path.parent)
    names = (f"{path.stem}.before-{n}{path.suffix}" for n in count(1))
    name = next(n for n in names if not ((folder / n).exists() or path.with_name(n).exists()))
    write_bytes(folder / name, path.read_bytes())
    return folder / name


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
        check_nesting(description or "", Path())
        settings = json.loads(description or "")
        if settings != public_settings(own):
            return parse_profile(tomlkit.dumps(settings), Path("the robot's profile"))
    except (ValueError, TypeError, RecursionError, BrickpilotError):
        pass
    return own
