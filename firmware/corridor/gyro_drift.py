"""Learns a gyro's drift from the walls of a square room, during a lap of many minutes."""

from ..common.kalman import Kalman
from ..common.maths import DEGREE, clamp, pi

QUARTER = pi / 2
FIRST_WALL, FIRST_DRIFT = 4 * DEGREE, 0.05 * DEGREE  # deviations; the second is per second
WANDER, DRIFT_WANDER = (0.15 * DEGREE) ** 2, (0.003 * DEGREE) ** 2  # per second
WALL_VARIANCE = (2.5 * DEGREE) ** 2
MOST_DRIFT = 0.12 * DEGREE  # that can be left after ten seconds of counting whole degrees
GATE = 7.0  # squared deviations; a wall that is further off square says nothing


class GyroDrift:
    def __init__(self, square: float, now: float) -> None:
        """`square` is the direction of the first wall."""
        self._square, self._then = square, now
        self._filter = Kalman([FIRST_WALL, FIRST_DRIFT])  # the heading's error, and its rate

    def observe(self, direction: float) -> None:
        """Of a long, straight face."""
        self._filter.observe([1.0, 0.0], self.off_square(direction), WALL_VARIANCE, GATE)

    def off_square(self, direction: float) -> float:
        return (direction - self._square + QUARTER / 2) % QUARTER - QUARTER / 2

    def take_error(self, now: float) -> float:
        """What to take off the heading now."""
        errors, dt = self._filter, now - self._then
        error = errors.state[0] + clamp(errors.state[1], MOST_DRIFT) * dt
        self._then, errors.state[0] = now, 0.0
        errors.couple(0, 1, dt)
        errors.covariance[0][0] += WANDER * dt
        errors.covariance[1][1] += DRIFT_WANDER * dt
        return error
