"""Steers a convoy's leader from the keyboard."""

import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

from brickpilot.cli.common import say
from brickpilot.processes import Incoming
from brickpilot.robot.session import Session

HELP = "w and s: faster and slower. a and d: left and right. Space: stop. q: finish."
SPEEDS, TURNS = {"w": 1, "s": -1}, {"a": 1, "d": -1}


def _system_module(name: str) -> Any:
    """None where this system has no such module."""
    try:
        return import_module(name)
    except ImportError:
        return None


def _keyboard() -> Callable[[], str]:
    """A function that gives the keys pressed since its last call. The end of input is q."""
    if os.isatty(0) and (console := _system_module("msvcrt")):
        return lambda: _windows_keys(console)
    incoming = Incoming(0)
    return lambda: "q" if (keys := incoming.read()) is None else keys.decode(errors="ignore")


def _windows_keys(console: Any) -> str:
    keys = b""
    while console.kbhit():
        key = console.getch()
        if key in (b"\0", b"\xe0"):
            console.getch()  # an arrow or the like, whose second half looks like a letter
        else:
            keys += key
    return keys.decode(errors="ignore")


class KeyPilot:
    def __init__(self, top_speed: float) -> None:
        self._top_speed = top_speed
        self._speed = self._turn = 0
        self._pressed_keys = _keyboard()
        self._began: float | None = None

    def command(self, now: float, session: Session) -> tuple[float, float] | None:
        # A simulated convoy has to wait for its human.
        self._began = self._began or time.monotonic() - now
        time.sleep(max(0.0, self._began + now - time.monotonic()))
        keys = self._pressed_keys()
        for key in keys.lower():
            self._speed = min(max(self._speed + SPEEDS.get(key, 0), 0), 4) * (key != " ")
            self._turn = min(max(self._turn + TURNS.get(key, 0), -4), 4) * (key != " ")
        speed = self._top_speed * self._speed / 4
        return None if "q" in keys.lower() else (speed, 0.75 * self._turn * speed)


@contextmanager
def single_keys() -> Iterator[None]:
    say(HELP)
    termios = _system_module("termios")  # Windows' console gives single keys as it is
    before = termios.tcgetattr(0) if termios and os.isatty(0) else None
    try:
        if before:
            import_module("tty").setcbreak(0)
        yield
    finally:
        if before:
            termios.tcsetattr(0, termios.TCSADRAIN, before)
