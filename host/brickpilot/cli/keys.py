"""Steers a convoy's leader from the keyboard."""

import os
import select
import termios
import time
import tty
from collections.abc import Iterator
from contextlib import contextmanager

from brickpilot.cli.common import say
from brickpilot.robot.session import Session

HELP = "w and s: faster and slower. a and d: left and right. Space: stop. q: finish."
SPEEDS, TURNS = {"w": 1, "s": -1}, {"a": 1, "d": -1}


class KeyPilot:
    def __init__(self, top_speed: float) -> None:
        self._top_speed = top_speed
        self._speed = self._turn = 0
        self._began: float | None = None

    def command(self, now: float, session: Session) -> tuple[float, float] | None:
        # A simulated convoy has to wait for its human.
        self._began = self._began or time.monotonic() - now
        time.sleep(max(0.0, self._began + now - time.monotonic()))
        keys = (
            (os.read(0, 64).decode(errors="ignore") or "q")
            if select.select([0], [], [], 0)[0]
            else ""
        )
        for key in keys.lower():
            self._speed = min(max(self._speed + SPEEDS.get(key, 0), 0), 4) * (key != " ")
            self._turn = min(max(self._turn + TURNS.get(key, 0), -4), 4) * (key != " ")
        speed = self._top_speed * self._speed / 4
        return None if "q" in keys.lower() else (speed, 0.75 * self._turn * speed)


@contextmanager
def single_keys() -> Iterator[None]:
    say(HELP)
    before = termios.tcgetattr(0) if os.isatty(0) else None
    try:
        if before:
            tty.setcbreak(0)
        yield
    finally:
        if before:
            termios.tcsetattr(0, termios.TCSADRAIN, before)
