"""The straight wall beside a moving robot."""

from ..common.kalman import Kalman
from ..common.maths import DEGREE, cos, sin, sqrt

RANGE_VARIANCE = 0.012**2
# How far its direction may seem to wander in a metre: with a gyro, and without.
WANDER = (2.5 * DEGREE, 6 * DEGREE)
STEP = 0.09  # a reading this far from the wall comes from something else
LATE, LONGEST_TAIL = 0.015, 9  # m, and readings


class Wall:
    """Distance and direction. A sonar hears the nearest point, so its range is the distance
    itself, and the direction shows only in how that changes. Angles count away from the wall."""

    def __init__(self, distance: float, direction: float, doubt: float, bend_doubt: float) -> None:
        self._filter = Kalman([0.05, doubt, bend_doubt])
        self.bend = 0.0  # rad/m; a straight wall seems to bend if the robot veers unawares
        self._wander = WANDER[bend_doubt > 0] ** 2
        self.distance = distance
        self.direction = direction
        self.length = 0.0  # driven while it was heard
        self._unheard, self._late_for = 0.0, 0

    def advance(self, step: float, heading: float) -> None:
        slant = heading - self.direction
        self.distance += step * sin(slant)
        self._unheard += step
        self._filter.couple(0, 1, -step * cos(slant))
        self.direction += step * self.bend
        self._filter.couple(1, 2, step)
        self._filter.covariance[1][1] += self._wander * abs(step)

    def observe(self, distance: float) -> bool:
        """False if it is not this wall's echo."""
        errors = self._filter
        if abs(distance - self.distance) > STEP:
            return False
        # Past a wall's end its echo comes later and later, which must not bend the wall.
        is_late = distance - self.distance > LATE and self.length > 0.4
        self._late_for = self._late_for + 1 if is_late else 0
        if 0 < self._late_for < LONGEST_TAIL:
            return True
        errors.observe([1.0, 0.0, 0.0], distance - self.distance, RANGE_VARIANCE, 1e9)
        self.distance += errors.state[0]
        self.direction += errors.state[1]
        self.bend += errors.state[2]
        errors.state = [0.0, 0.0, 0.0]
        self.length, self._unheard = self.length + min(self._unheard, 0.1), 0.0
        return True

    def doubt_direction(self, angle: float) -> None:
        self._filter.covariance[1][1] += angle * angle

    def bend_doubt(self) -> float:
        return sqrt(max(self._filter.covariance[2][2], 0.0))

    def is_certain(self) -> bool:
        return self._filter.covariance[1][1] < (1.6 * DEGREE) ** 2
