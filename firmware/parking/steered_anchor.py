"""The anchor of a car with no gyro, whose heading drifts by the metre and not by the second."""

from ..common.kalman import Kalman
from ..common.maths import DEGREE, sqrt
from .anchor import DRIFT, HEADING, SIDEWAYS, SLIP_PER_METRE, Anchor
from .bent_row import WANDER_PER_METRE
from .faces import Face

STEERING_SCALE_PER_RADIAN = (1.0 * DEGREE) ** 2
BLIND_WAY = 1.5  # of the reach; how far the car drives on the way in, with no face to hear


class SteeredAnchor(Anchor):
    def __init__(self, faces: list[Face], bend_doubt: float) -> None:
        Anchor.__init__(self, faces)
        self._errors = Kalman([0.0015, 0.7 * DEGREE, bend_doubt])
        self._bend_doubt = bend_doubt

    def advance(self, distance: float, turn: float, dt: float) -> None:
        errors = self._errors
        errors.couple(SIDEWAYS, HEADING, distance)
        errors.couple(HEADING, DRIFT, distance)
        errors.covariance[SIDEWAYS][SIDEWAYS] += SLIP_PER_METRE * abs(distance)
        errors.covariance[HEADING][HEADING] += WANDER_PER_METRE * abs(distance)
        errors.covariance[HEADING][HEADING] += STEERING_SCALE_PER_RADIAN * abs(turn)

    def doubt(self, reach: float) -> float:
        """How far aside the steering's errors take the car on its way in."""
        way = BLIND_WAY * reach
        return way * sqrt((self._bend_doubt * way / 2) ** 2 + WANDER_PER_METRE * way / 3)
