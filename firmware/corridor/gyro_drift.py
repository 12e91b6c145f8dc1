"""Learns a gyro's drift from the walls of a square room, during a lap of many minutes.

It tries many rates at once. Under the right one, all walls are parallel or square to each other.
Four times a wall's direction is then the same angle for all of them, so arrows at those angles
add up to the longest arrow. A door's leaf or a crate hardly disturbs that.
"""

from ..common.kinds import Task
from ..common.maths import DEGREE, atan2, cos, hypot, pi, sin

QUARTER = pi / 2
STEPS = 10  # rates on each side of zero
USUAL_STEPS = 4  # from zero to a typical rate
WALL_WEIGHT = 15.0  # for a direction that is good to 4 degrees: 1 / (4 * 4 degrees) ** 2


class GyroDrift:
    def __init__(self, now: float, rested: float, direction: float) -> None:
        """The gyro was watched for `rested` seconds. `direction` is roughly the first wall's."""
        self._began, self._square = now, direction
        # A gyro that counts whole degrees may have drifted by one, unseen, while it rested.
        self._step = 1.2 * DEGREE / max(rested, 10.0) / STEPS
        self._rate = self._taken = 0.0
        self._arrows = [(0.3 * cos(4 * direction), 0.3 * sin(4 * direction))] * (2 * STEPS + 1)

    def observe(self, now: float, direction: float, trust: float) -> Task[None]:
        """Of a straight face. `trust` is 1 for a long one."""
        best = -1e9
        for index in range(2 * STEPS + 1):
            rate = (index - STEPS) * self._step
            angle = 4 * (direction + self._taken - rate * (now - self._began))
            x, y = self._arrows[index]
            x, y = self._arrows[index] = (x + trust * cos(angle), y + trust * sin(angle))
            score = WALL_WEIGHT * hypot(x, y) - ((index - STEPS) / USUAL_STEPS) ** 2 / 2
            if score > best:
                best, self._rate, self._square = score, rate, atan2(y, x) / 4
            if index % 5 == 4:
                yield

    def off_square(self, direction: float) -> float:
        return (direction - self._square + QUARTER / 2) % QUARTER - QUARTER / 2

    def take_error(self, now: float) -> float:
        """What to take off the heading now."""
        before, self._taken = self._taken, self._rate * (now - self._began)
        return self._taken - before
