"""A board's entry point. `brickpilot bundle` writes built_in.py from a profile."""

import gc
import sys

# Collect often until the mission starts, or what stays is strewn all over the heap, and no
# piece is left that is large enough to compile in.
if hasattr(gc, "threshold"):
    gc.threshold(8192)
try:
    import micropython

    micropython.opt_level(3)  # it keeps no line numbers; a run's reason never has one
except (ImportError, AttributeError):
    pass

from built_in import DESCRIPTION, MISSION, PROFILE

from ..common.kinds import Mission
from ..rover.rover import Rover
from ..runtime.program import run_program
from .board import Board
from .board_watchdog import BoardWatchdog

_imported_for = {}  # type: dict[str, list[str]]


def load(name: str) -> Mission | None:
    """The heap has room for one mission, so the built-in one makes way for a host's choice."""
    if name not in _imported_for:
        while _imported_for:
            for module in _imported_for.popitem()[1]:
                del sys.modules[module]
        gc.collect()
        before = list(sys.modules)
        _import(name)
        _imported_for[name] = [module for module in sys.modules if module not in before]
    return _import(name)


def _import(name: str) -> Mission | None:
    if name == "corridor":
        from ..corridor.corridor import corridor

        return corridor
    if name == "pursue":
        from ..pursuit.remote_control import obey_datagrams

        return obey_datagrams
    if name == "convoy":
        from ..convoy.convoy import convoy

        return convoy
    if name == "workshop":
        from ..workshop.rover_orders import take_orders

        return take_orders
    return None


board = Board(PROFILE)
watchdog = BoardWatchdog(board, PROFILE["board"])
try:
    run_program(PROFILE, DESCRIPTION, MISSION, board, Rover, Rover.get_ready, load, watchdog)
finally:  # a second Ctrl-C may have cut the program's own ending short
    board.stop()
    watchdog.release()
