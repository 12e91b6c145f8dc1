"""An EV3 gyro: whole degrees, clockwise, drifting, and sticky when turning the other way."""

from math import degrees, radians, sqrt

import numpy as np

from brickpilot.sim.quirks import GyroQuirks

LARGEST_JUMP = radians(8)
LONGEST_STICK = 0.6  # s


class Gyro:
    def __init__(self, quirks: GyroQuirks, rng: np.random.Generator) -> None:
        self.angle = 0
        self.speed = 0
        self._quirks = quirks
        self._rng = rng
        self._error = radians(quirks.fraction)
        self._heading = 0.0
        self._stuck_until: tuple[float, float] | None = None  # a heading and a time

    def update(self, now: float, dt: float, heading: float) -> None:
        quirks, rng = self._quirks, self._rng
        turn, self._heading = heading - self._heading, heading
        self._error += quirks.drift * dt + quirks.wander * sqrt(dt) * rng.standard_normal()
        self.speed = -round(degrees(turn / dt * quirks.scale + quirks.drift))
        if self._stuck_until is None:
            if rng.random() < quirks.sticks * turn:
                jump = rng.uniform(radians(2), LARGEST_JUMP)
                self._stuck_until = (heading + jump, now + LONGEST_STICK)
        elif heading > self._stuck_until[0] or now > self._stuck_until[1] or turn < 0:
            self._stuck_until = None
        if self._stuck_until is None:
            self.angle = -round(degrees(heading * quirks.scale + self._error))
