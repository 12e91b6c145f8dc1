"""Corrects a manoeuvring car's pose, and its heading's drift, against the faces it has mapped.

Like the gap finder, it sees the street as lying towards -y.
"""

from ..common.kalman import Kalman
from ..common.kinds import Pose
from ..common.maths import DEGREE, cos, sin, sqrt
from .faces import Face

SIDEWAYS, HEADING, DRIFT = 0, 1, 2
SLIP_PER_METRE = 0.003**2
WANDER_PER_SECOND = (0.12 * DEGREE) ** 2
SCALE_PER_RADIAN = (0.4 * DEGREE) ** 2
RANGE_VARIANCE = 0.0045**2  # above the noise, as the error of the mapped face does not average out
# At a slant, sonars differ on whether they hear the nearest point or the one on their axis.
STEEPEST_LOOK = 10 * DEGREE
GATE = 6.0


class Anchor:
    def __init__(self, faces: list[Face]) -> None:
        self._faces = faces
        self._errors = Kalman([0.0015, 0.4 * DEGREE, 0.1 * DEGREE])

    def advance(self, distance: float, turn: float, dt: float) -> None:
        errors = self._errors
        errors.couple(SIDEWAYS, HEADING, distance)
        errors.couple(HEADING, DRIFT, dt)
        errors.covariance[SIDEWAYS][SIDEWAYS] += SLIP_PER_METRE * abs(distance)
        errors.covariance[HEADING][HEADING] += WANDER_PER_SECOND * dt + SCALE_PER_RADIAN * abs(turn)

    def may_see(self, x: float, heading: float) -> bool:
        """A quick test, to spare `observe`."""
        for face in self._faces:
            if face.start < x < face.end:
                return abs(heading - face.slope) < STEEPEST_LOOK
        return False

    def observe(self, sensor: Pose, ahead: float, source: int, distance: float) -> list[float]:
        """The corrections to y, heading and the rate of turn that a range calls for, if any.
        `sensor` has the car's heading, and is `ahead` of the rear axle."""
        x, y, heading = sensor
        on_axis = x + distance * sin(heading)
        for face in self._faces:
            if face.start < x < face.end and face.start < on_axis < face.end:
                expected = (y - face.level(x, source)) * cos(face.slope)
                errors = self._errors
                errors.observe([1.0, ahead, 0.0], distance - expected, RANGE_VARIANCE, GATE)
                corrections, errors.state = errors.state, [0.0, 0.0, 0.0]
                return corrections
        return []

    def doubt(self, reach: float) -> float:
        """The deviation that the heading alone gives a point so far from the rear axle."""
        return reach * sqrt(self._errors.covariance[HEADING][HEADING])
