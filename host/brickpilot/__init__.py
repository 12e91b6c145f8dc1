"""Navigation for small robots.

The names in `__all__` are the public API, and docs/python.md describes them. Every module
beneath is internal.
"""

from typing import TYPE_CHECKING

from brickpilot.errors import BrickpilotError

if TYPE_CHECKING:
    from brickpilot.api import Recording, compare, load_run, load_track, plan

__all__ = ["BrickpilotError", "Recording", "compare", "load_run", "load_track", "plan"]


def __getattr__(name: str) -> object:
    """They are imported on first use, so that the command line starts at once."""
    if name not in __all__:
        raise AttributeError(f"module 'brickpilot' has no attribute {name!r}")
    from brickpilot import api

    return getattr(api, name)
