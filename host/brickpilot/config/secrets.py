"""Where a rover's secrets live: for calibration/NAME.toml, in calibration/secrets/NAME.toml."""

import tomllib
from itertools import count
from pathlib import Path
from typing import Annotated, Any

import tomlkit
from pydantic import AfterValidator, Field

from brickpilot.config.defaults import SECRETS, Secrets, secrets_in
from brickpilot.config.validation import LARGEST_TOML, Table, Whole, load_toml
from brickpilot.errors import note
from brickpilot.files import git
from brickpilot.files.nesting import check_nesting
from brickpilot.files.text import read_text, write_text

FORMAT = 1
FOLDER = "secrets"


def _check(text: str) -> str:
    if text and (len(text) < 8 or not text.isascii() or not text.isprintable() or " " in text):
        raise ValueError("needs eight or more ASCII characters, with no space.")
    return text


Secret = Annotated[str, Field(max_length=100), AfterValidator(_check)]


class _Wifi(Table):
    ssid: Annotated[str, Field(max_length=32)] = ""
    password: Annotated[str, Field(max_length=64)] = ""
    token: Secret = ""


class _Convoy(Table):
    key: Secret = ""


class _SecretsFile(Table):
    format: Whole = FORMAT
    wifi: _Wifi = _Wifi()
    convoy: _Convoy = _Convoy()


def secrets_path(profile: Path) -> Path:
    return profile.parent / FOLDER / profile.name


def secrets_folder(beside: Path) -> Path:
    """Makes it, inside the folder of the profiles, and has git ignore all that is in it."""
    git.ignore(beside / FOLDER, "*")
    return beside / FOLDER


def _kept_in(home: Path) -> Secrets:
    return secrets_in(load_toml(home, _SecretsFile, FORMAT)[1]) if home.exists() else {}


def save_secrets(profile: Path, secrets: Secrets) -> None:
    """Other secrets that were there are kept, under another name."""
    home = secrets_folder(profile.parent) / profile.name
    if _kept_in(home) == secrets:
        return
    git.check_untracked(home)
    if home.exists():
        names = (home.with_name(f"{home.name}.old-{n}") for n in count(1))
        write_text(next(name for name in names if not name.exists()), read_text(home))
    write_text(home, tomlkit.dumps({"format": FORMAT, **secrets}))
    note(f"The secrets of {profile} are in {home}, which git ignores.")


def none_if_emptied(wifi: Any) -> Any:
    """A profile that was handed on without its secrets has no Wi-Fi, and still opens."""
    if isinstance(wifi, dict) and wifi.get("ssid") == "":
        return wifi if any(wifi.get(key) for key in SECRETS["wifi"]) else None
    return wifi


def read_with_secrets(path: Path) -> str:
    """A profile's text, with the secrets that it leaves empty filled in from their own file."""
    text, home = read_text(path, LARGEST_TOML), secrets_path(path)
    check_nesting(text, path)
    try:
        inline, settings = secrets_in(text), tomllib.loads(text)
    except (ValueError, RecursionError):
        return text  # loading it says what is wrong
    if settings.get("kind") != "rover":
        return text
    document = tomlkit.parse(text)
    kept = _kept_in(home)
    for name, secrets in kept.items():
        table = document.setdefault(name, tomlkit.table())
        for key, secret in secrets.items() if isinstance(table, dict) else ():
            if key not in inline.get(name, {}):
                table[key] = secret
            elif table[key] != secret:
                note(f"{path} and {home} differ in {name}.{key}. The first one's is used.")
    if "wifi" in document and none_if_emptied(document["wifi"]) is None:
        note(f"{path}: Wi-Fi is off, because {home} does not give its ssid and token.")
    return tomlkit.dumps(document) if kept else text
