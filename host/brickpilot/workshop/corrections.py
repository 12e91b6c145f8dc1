"""The changes to a profile that `doctor`'s checks call for."""

import tomllib
from dataclasses import dataclass
from typing import Any

import tomlkit

from brickpilot.config.editing import AnyProfile
from brickpilot.config.ev3_parts import Changes, parts_of
from brickpilot.workshop.checks import Check


@dataclass(frozen=True)
class Correction:
    key: str
    value: Any  # None leaves the key out
    is_guess: bool
    text: str


def corrections_for(profile: AnyProfile, checks: list[Check]) -> list[Correction]:
    """Without what the file says already, as it may if the robot carries an older profile."""
    written, corrections = tomllib.loads(profile.text), {}
    for check in checks:
        for key, value in check.changes.items():
            known = _written(written, key)
            if value != known and not (value is False and known is None):
                text = f"leave out {key}"
                if value is not None:
                    text = f"{key} = {tomlkit.item(value).as_string()}"
                corrections[key] = Correction(key, value, check.is_guess, text)
    return list(corrections.values())


def changes_in(profile: AnyProfile, corrections: list[Correction]) -> Changes:
    """A rover may leave a part on its usual port unnamed. To reverse it, its port is needed too."""
    changes = {correction.key: correction.value for correction in corrections}
    ports = {
        f"{part.table}.port": part.port
        for part in parts_of(profile)
        if f"{part.table}.reversed" in changes
    }
    return ports | changes


def _written(settings: Any, key: str) -> Any:
    for step in key.split("."):
        settings = settings.get(step) if isinstance(settings, dict) else None
    return settings
