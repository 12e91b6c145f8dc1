"""The straight wall beside a moving robot, and whether a lap is complete."""

from ..common.kalman import Kalman
from ..common.kinds import Pose
from ..common.maths import DEGREE, cos, hypot, pi, sin, sqrt, wrap

RANGE_VARIANCE = 0.012**2
# How far its direction may seem to wander in a metre: with a gyro, and without.
WANDER = (2.5 * DEGREE, 6 * DEGREE)
STEP = 0.09  # a reading this far from the wall comes from something else


class Wall:
    """Distance and direction. A sonar hears the nearest point, so its range is the distance
    itself, and the direction shows only in how that changes. Angles count away from the wall."""

    def __init__(self, distance: float, direction: float, doubt: float, bend_doubt: float) -> None:
        self._filter = Kalman([0.05, doubt, bend_doubt])
        self.bend = 0.0  # rad/m; a straight wall seems to bend if the robot veers unawares
        self.first_direction = direction
        self._wander = WANDER[bend_doubt > 0] ** 2
        self.distance = distance
        self.direction = direction
        self.length = 0.0  # driven beside it

    def advance(self, step: float, heading: float) -> None:
        slant = heading - self.direction
        self.distance += step * sin(slant)
        self.length += step
        self._filter.couple(0, 1, -step * cos(slant))
        self.direction += step * self.bend
        self._filter.couple(1, 2, step)
        self._filter.covariance[1][1] += self._wander * abs(step)

    def observe(self, distance: float) -> bool:
        """False if it is not this wall's echo."""
        errors = self._filter
        if abs(distance - self.distance) > STEP:
            return False
        errors.observe([1.0, 0.0, 0.0], distance - self.distance, RANGE_VARIANCE, 1e9)
        self.distance += errors.state[0]
        self.direction += errors.state[1]
        self.bend += errors.state[2]
        errors.state = [0.0, 0.0, 0.0]
        return True

    def bend_doubt(self) -> float:
        return sqrt(max(self._filter.covariance[2][2], 0.0))

    def is_certain(self) -> bool:
        return self._filter.covariance[1][1] < (1.6 * DEGREE) ** 2


class Lap:
    """A lap ends where the robot crosses its starting line the same way, a whole turn later."""

    def __init__(self) -> None:
        self._turns = 0

    def is_complete(self, pose: Pose, travelled: float) -> bool:
        x, y, heading = pose
        turns = abs(round(heading / (2 * pi)))
        # Odometry may put the last corner past the line, so being near is enough.
        near = hypot(x, y) < 0.8 + 0.02 * travelled / max(turns, 1)
        if turns > self._turns and near and x >= 0.1 and abs(wrap(heading)) < 40 * DEGREE:
            self._turns = turns
            return True
        return False
