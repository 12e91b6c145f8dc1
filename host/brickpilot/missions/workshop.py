"""Gives a robot small orders one after another, and returns what it measured meanwhile."""

import numpy as np

from brickpilot.config.profile import Profile
from brickpilot.errors import BrickpilotError
from brickpilot.geometry import Array
from brickpilot.link.base import Link
from brickpilot.missions.session import Session
from brickpilot.runs.folder import RunWriter
from firmware.common.messages import pack

Ticks = dict[str, Array]
ORDER_PERIOD = 0.3  # s


class RobotStopped(Exception):
    """The robot ended before it had carried out an order. The run says why."""


class Workshop:
    def __init__(self, link: Link, run: RunWriter, profile: Profile) -> None:
        self.session = Session(link, run, profile, "workshop default", lambda _: None)
        self.telemetry = self.session.telemetry
        self._number = 0

    @property
    def profile(self) -> Profile:
        """The one that the car carries."""
        if not isinstance(self.session.profile, Profile):
            raise BrickpilotError("this robot carries a rover's firmware, not the car's")
        return self.session.profile

    def await_ready(self) -> None:
        self.order("rest", 0.1)

    def order(self, name: str, *values: float) -> Ticks:
        self._number += 1
        first = len(self.telemetry.ticks)

        def is_done() -> bool:
            if self.telemetry.heard:
                self.session.send_every(ORDER_PERIOD, "order", payload)
            return self.telemetry.orders_done >= self._number

        payload = f"{self._number} {name} {pack(list(values))}"
        self.session.send("order", payload)
        self.session.listen(until=is_done)
        if self.telemetry.orders_done < self._number:
            raise RobotStopped
        return self.telemetry.columns(first)

    def finish(self) -> None:
        """Ends the program, and writes the outcome."""
        try:
            self.order("finish")
        except RobotStopped:
            self.session.conclude()


def joined(parts: list[Ticks]) -> Ticks:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
