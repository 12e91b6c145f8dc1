"""Asks the user for what only hands and eyes can do."""

import sys

from brickpilot.cli.shared import say
from brickpilot.errors import BrickpilotError


class PersonAtTerminal:
    """Answers may be piped in, one a line. Where none is `needed`, only a terminal is asked."""

    def __init__(self, needed: bool) -> None:
        self._needed = needed

    def make_room(self, what_for: str) -> None:
        self._ask(f"The car will {what_for}. Put it on a clear floor, and press Enter.")

    def mark_position(self) -> None:
        if self._needed:
            self._ask("Mark the floor under its rear axle without moving it, and press Enter.")

    def distance_from_mark(self, expected: float) -> float:
        while True:
            answer = self._ask("How far is the rear axle from the mark now, in metres?") or ""
            try:
                distance = float(answer.replace(",", ".").removesuffix("m"))
            except ValueError:
                distance = 0.0
            if 0.6 * expected < distance < 1.6 * expected:
                return distance
            say(
                f"That should be a number near {expected:.3f}. If it really is not, press Ctrl-C "
                "and correct wheel_radius and drive.gear_ratio first."
            )

    def line_up(self) -> None:
        self._ask("Push the car's side against a straight edge, let go, and press Enter.")

    def turn_clockwise(self, turns: int) -> None:
        self._ask(
            f"Turn it flat by hand through {turns} whole turns clockwise, two seconds or more "
            "each. Push the same side against the edge, let go, and press Enter."
        )

    def saw_forward_and_left(self) -> tuple[bool, bool] | None:
        forward = self._confirm("Did it roll forwards?")
        left = self._confirm("Do its front wheels point to its left?")
        return None if forward is None or left is None else (forward, left)

    def _confirm(self, question: str) -> bool | None:
        while (answer := self._ask(f"{question} [y/n]")) is not None:
            if answer.lower() in ("y", "yes", "n", "no"):
                return answer.lower().startswith("y")
        return None

    def _ask(self, prompt: str) -> str | None:
        if not self._needed and not sys.stdin.isatty():
            return None
        say(prompt)
        line = sys.stdin.readline()
        if not line:
            raise BrickpilotError("standard input ended, and this step needs an answer.")
        return line.strip()
