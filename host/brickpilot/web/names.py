"""Names that a request may give to a folder or a file."""

import re

from flask import abort

LONGEST = 80  # bytes would be three times as many, which every file system still takes
FORBIDDEN = '/\\:*?"<>|'
WINDOWS_DEVICES = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d) *(\..*)?")


def checked_name(name: object) -> str:
    """The same rule on every system, so that a folder can be taken to any other."""
    if not (
        isinstance(name, str)
        and 0 < len(name) <= LONGEST
        and name.isprintable()
        and name == name.strip(". ")
        and not set(name) & set(FORBIDDEN)
    ):
        abort(
            400,
            f"A name has 1 to {LONGEST} characters, none of {' '.join(FORBIDDEN)}, "
            "and no dot or space at either end.",
        )
    if WINDOWS_DEVICES.fullmatch(name):
        abort(400, f"Windows keeps the name {name} for a device. Choose another.")
    return name
