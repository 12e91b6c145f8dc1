"""The profiles that we hand out, and how secrets are taken out of a profile's text.

The build runs this file before anything is installed, so it needs only the standard library.
"""

import re
import tomllib
from pathlib import Path

PROFILES = ("car", "educator", "tracked", "tracked-ev3", "wheeled", "wro")
SECRETS = {"wifi": ("ssid", "password", "token"), "convoy": ("key",)}
Secrets = dict[str, dict[str, str]]

_NAMES = "|".join(key for keys in SECRETS.values() for key in keys)
_STRING = r'''"""(?s:\\.|[^\\])*?"{3,5}|\'\'\'(?s:.)*?'{3,5}|"(?:\\.|[^"\\\n])*"|'[^'\n]*\''''
_SETTING = re.compile(rf"""(?i)(\b(?:{_NAMES})["']?[ \t]*=[ \t]*)({_STRING}|.*)""")
_PLACEHOLDER = '"..."'


def secrets_in(text: str) -> Secrets:
    """Those that are filled in. Text that is not TOML raises ValueError."""
    settings, found = tomllib.loads(text), Secrets()
    for name, keys in SECRETS.items():
        table = settings.get(name)
        if isinstance(table, dict) and (filled := {k: table[k] for k in keys if table.get(k)}):
            found[name] = filled
    return found


def without_secrets(text: str) -> str:
    """Empties each secret, also in a line that is commented out. The layout stays."""
    public = _SETTING.sub(
        lambda m: m[0] if m[2] == _PLACEHOLDER and _is_comment(m) else f'{m[1]}""', text
    )
    for table in secrets_in(text).values():
        for key, secret in table.items():
            if key != "ssid":  # a network's name may be any common word
                public = re.sub("#.*", lambda m, s=str(secret): m[0].replace(s, "..."), public)  # type: ignore[misc]
    if secrets_in(public):
        raise ValueError("a secret's name is written in a way that hides it")
    return public


def _is_comment(match: re.Match[str]) -> bool:
    return "#" in match.string[: match.start()].rpartition("\n")[2]


def default_profiles(folder: Path) -> dict[str, str]:
    """File names and their text, with none of the secrets that someone has typed there."""
    texts = {}
    for path in (folder / f"{name}.toml" for name in PROFILES):
        try:
            texts[path.name] = without_secrets(path.read_text(encoding="utf-8-sig"))
        except ValueError as error:
            raise ValueError(f"{path}: it cannot be checked for secrets: {error}") from None
    return texts
