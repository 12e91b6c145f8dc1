"""Two driven wheels, which together hold a speed and a curvature, or turn on the spot."""

from ..common.kinds import Settings
from ..common.maths import clamp
from .devices import DcMotor
from .drive import Drive

USABLE_VOLTS = 5.5  # what a tired battery leaves for speed, with some in hand for the loop
LEAST_SHARE = 0.25  # of the acceleration; a wheel that should stand must still be able to stop


class TwoWheels:
    """To a mission it is a `Drive`. While `is_spinning`, each speed is that of the right wheel,
    and the left one runs backwards as fast."""

    def __init__(self, profile: Settings, left: DcMotor, right: DcMotor) -> None:
        self.left, self.right = Drive(profile, left), Drive(profile, right)
        self.track = float(profile["track"])
        self.acceleration = self.left.acceleration
        self.target = self.set_point = self.speed = self.travelled = 0.0
        self.turn = 0.0  # in the last tick
        self.curvature = 0.0
        self.waiting = self.is_spinning = False
        self._shares = (1.0, 1.0)
        self._asked = 0.0  # the speed that the wheels' targets are for
        self.tune(profile["drive"])

    def tune(self, settings: Settings) -> None:
        self.left.tune(settings)
        self.right.tune(settings)
        self._top_speed = USABLE_VOLTS * settings["speed_per_volt"] * self.left.metres_per_radian

    def steer(self, curvature: float) -> None:
        """At the tightest, the inner wheel stands."""
        self.curvature = clamp(curvature, 2 / self.track)
        spread = self.curvature * self.track / 2
        self.is_spinning = False
        self._share_out(1 - spread, 1 + spread)

    def spin(self) -> None:
        """Until the next `steer`."""
        self.curvature, self.is_spinning = 0.0, True
        self._share_out(-1.0, 1.0)

    def sense(self, dt: float) -> float:
        """Returns the distance since the last tick."""
        left, right = self.left, self.right
        on_left, on_right = left.sense(dt), right.sense(dt)
        self.speed = (
            right.speed - left.speed if self.is_spinning else right.speed + left.speed
        ) / 2
        self.turn = (on_right - on_left) / self.track
        distance = (on_left + on_right) / 2
        self.travelled += distance
        return distance

    def stands(self) -> bool:
        return self.left.stands() and self.right.stands()

    def act(self, battery: float, dt: float) -> None:
        left, right, target = self.left, self.right, 0.0 if self.waiting else self.target
        if target != self._asked:
            self._ask(target)
        left.act(battery, dt)
        right.act(battery, dt)
        self.set_point = (
            right.set_point if self.is_spinning else (left.set_point + right.set_point) / 2
        )

    def _share_out(self, left: float, right: float) -> None:
        """Each wheel speeds up in proportion, so the curve holds from the first moment."""
        self._shares = (left, right)
        for wheel, share in ((self.left, abs(left)), (self.right, abs(right))):
            wheel.acceleration = self.acceleration * (share if share > LEAST_SHARE else LEAST_SHARE)
        self._ask(self._asked)

    def _ask(self, speed: float) -> None:
        """If the outer wheel cannot keep up, the speed gives way, and not the curve."""
        self._asked, (left, right) = speed, self._shares
        speed = clamp(speed, self._top_speed / (left if left > right else right))
        self.left.target, self.right.target = speed * left, speed * right
