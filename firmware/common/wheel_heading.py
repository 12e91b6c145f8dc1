"""The heading of a robot on two driven wheels."""

from .heading import FROZEN_AFTER, FROZEN_AFTER_STICKING
from .maths import DEGREE, clamp

VEER = 0.1  # rad/m that unequal wheels may feign


class WheelHeading:
    """The wheels tell small turns well, and the gyro large ones. So the wheels carry the
    heading, and the gyro keeps it within the whole degree that it counts. With no gyro,
    `scale` is zero."""

    def __init__(self, count: int, scale: float, drift: float) -> None:
        self.heading = 0.0
        self.drift = drift
        self.veer = 0.0  # rad/m that the wheels miss, as far as is known without a gyro
        self.frozen = False
        self.sticky_way = 1  # the sensor's own counter-clockwise
        self._count = count
        self._zero = count * DEGREE
        self._scale = scale
        self._half_step = scale * DEGREE / 2
        self._unseen_turn = 0.0  # by the wheels, since the count last moved
        self._may_be_stuck = False

    def update(self, distance: float, turn: float, count: int, dt: float) -> None:
        """`turn` is the wheels' account of this tick."""
        self.heading += turn
        if not self._scale:
            self.heading += self.veer * distance
            return
        self._zero += self.drift * dt
        if count != self._count:
            self._count, self._unseen_turn, self._may_be_stuck = count, 0.0, False
        elif turn:
            unseen = self._unseen_turn + turn
            self._unseen_turn = unseen = unseen - clamp(unseen, VEER * abs(distance))
            sticky = unseen * self.sticky_way > 0
            self.frozen = abs(unseen) > (FROZEN_AFTER_STICKING if sticky else FROZEN_AFTER)
            self._may_be_stuck = sticky and abs(unseen) > DEGREE
        if not self._may_be_stuck:
            centre = (count * DEGREE - self._zero) * self._scale
            self.heading = centre + clamp(self.heading - centre, self._half_step)

    def correct(self, heading: float, rate: float) -> None:
        """Takes an outside correction of the heading, and of its change per second; or with no
        gyro, per metre."""
        self.heading += heading
        if self._scale:
            self._zero -= heading / self._scale
            self.drift -= rate / self._scale
        else:
            self.veer += rate
