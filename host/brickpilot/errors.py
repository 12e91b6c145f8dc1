"""The errors that users are meant to read."""

import warnings


class BrickpilotError(Exception):
    """Bad input, or no such robot. The message names the file, the place and the cause."""


def describe(error: OSError) -> str:
    cause = (error.strerror or str(error)).lower()
    return f"{error.filename}: {cause}" if error.filename else cause


class Note(UserWarning):
    """Something that was assumed about a user's file."""


def note(text: str) -> None:
    warnings.warn(text, Note, stacklevel=2)
