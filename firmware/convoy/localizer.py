"""A follower's pose in the frame of the robot ahead: the convoy paper's extended Kalman filter."""

from ..common.kalman import Kalman
from ..common.kinds import Point, Pose
from ..common.maths import DEGREE, atan2, cos, hypot, sin, wrap
from ..common.poses import from_frame

X, Y, HEADING, SCALE = range(4)
SLIP_PER_METRE = 0.015**2
WANDER_PER_SECOND = (0.15 * DEGREE) ** 2
TURN_PER_RADIAN = (1.0 * DEGREE) ** 2
BEARING_VARIANCE = (1.5 * DEGREE) ** 2
# Wide, because the robot ahead corrects itself in jumps, which grow along the line. A filter
# that refuses one never recovers.
GATE = 100.0
MOST_PAIRS = 24


class Aligner:
    """Finds the frame of the robot ahead, by watching it drive a little way."""

    def __init__(self, baseline: float) -> None:
        self._baseline = baseline
        self._pairs = []  # type: list[tuple[Point, Point]]

    def add(self, seen: Point, claimed: Point) -> Pose | None:
        """Takes where we saw the robot ahead, and where it says it was. Once it has driven far
        enough, returns our frame's pose in its frame."""
        pairs = self._pairs
        pairs.append((seen, claimed))
        if len(pairs) > MOST_PAIRS:
            del pairs[MOST_PAIRS // 4]  # the oldest hold the baseline
        first = pairs[0][1]
        if len(pairs) < 6 or hypot(claimed[0] - first[0], claimed[1] - first[1]) < self._baseline:
            return None
        u, v, p, q = [sum([pair[k // 2][k % 2] for pair in pairs]) / len(pairs) for k in range(4)]
        along = sum([(a[0] - u) * (b[0] - p) + (a[1] - v) * (b[1] - q) for a, b in pairs])
        across = sum([(a[0] - u) * (b[1] - q) - (a[1] - v) * (b[0] - p) for a, b in pairs])
        return from_frame((p, q, atan2(across, along)), (-u, -v, 0.0))


class Localizer:
    """It holds only the errors of a pose that is kept elsewhere, and hands back corrections."""

    def __init__(self, spread: float) -> None:
        self._errors = Kalman([0.04 * spread, 0.04 * spread, 2 * DEGREE, 0.02])
        self._scale = 0.0

    def advance(self, dx: float, dy: float, turn: float, dt: float) -> None:
        errors = self._errors
        for axis, step, lever in ((X, dx, -dy), (Y, dy, dx)):
            errors.couple(axis, HEADING, lever)
            errors.couple(axis, SCALE, step)
            errors.state[axis] += self._scale * step
            errors.covariance[axis][axis] += SLIP_PER_METRE * hypot(dx, dy)
        errors.covariance[HEADING][HEADING] += WANDER_PER_SECOND * dt + TURN_PER_RADIAN * abs(turn)

    def see(self, pose: Pose, other: Point, distance: float, bearing: float) -> None:
        """Range and bearing from `pose` to the robot that says it is at `other`."""
        dx, dy = other[0] - pose[0], other[1] - pose[1]
        expected = max(hypot(dx, dy), 0.01)
        c, s = dx / expected, dy / expected
        variance = (0.015 + 0.02 * distance) ** 2
        self._errors.observe([-c, -s, 0.0, 0.0], distance - expected, variance, GATE)
        error = wrap(bearing + pose[2] - atan2(dy, dx))
        self._errors.observe(
            [s / expected, -c / expected, -1.0, 0.0], error, BEARING_VARIANCE, GATE
        )

    def fix(self, pose: Pose, measured: Pose) -> None:
        """Takes in a pose from an overhead camera."""
        errors = (measured[0] - pose[0], measured[1] - pose[1], wrap(measured[2] - pose[2]))
        for axis, deviation in ((X, 0.01), (Y, 0.01), (HEADING, 2 * DEGREE)):
            weights = [float(index == axis) for index in range(4)]
            self._errors.observe(weights, errors[axis], deviation * deviation, 1e9)

    def corrected(self, pose: Pose) -> Pose:
        dx, dy, turn, scale = self._errors.state
        self._errors.state = [0.0] * 4
        self._scale += scale
        return pose[0] + dx, pose[1] + dy, pose[2] + turn


def sighted(pose: Pose, distance: float, bearing: float) -> Point:
    return pose[0] + distance * cos(pose[2] + bearing), pose[1] + distance * sin(pose[2] + bearing)
