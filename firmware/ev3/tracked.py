"""An EV3 on tracks or two wheels, with the sonars and the gyro that its profile names."""

from pybricks.tools import wait

from ..common.kinds import Settings
from ..common.maths import DEGREE, clamp
from ..rover.hardware import FRONT, SONAR_NAMES
from ..runtime.heap import NEARLY_FULL
from .brick import Brick
from .devices import DcMotor, Gyro, RangeFinder

PORTS = ("left_motor", "right_motor", "gyro", "left_sonar", "right_sonar", "front_sonar")
BRAKING = 60  # ms
MOTOR_CHECKS = 3  # ticks
# A sensor has frozen if it reads the same while the tracks turn the robot so far.
GYRO_FROZEN_AFTER = 25 * DEGREE  # it may stick for 8 degrees, and tracks slip
SONAR_FROZEN_AFTER = 100 * DEGREE  # wider than any beam
FRONT_FROZEN_AFTER = 0.12  # m towards an echo
VEER = 0.4  # rad/m that uneven slip may feign


class TrackedEv3(Brick):
    def __init__(self, profile: Settings) -> None:
        super().__init__(profile)
        self._ticks = 0
        self._ahead = self._turned = self._unseen_turn = 0.0  # by the tracks alone
        self._steady = [(0, 0.0, 0.0)] * 3  # each sonar's reading, and those two when it came
        self._motors = []  # type: list[DcMotor]
        self._sonars = {}  # type: dict[int, RangeFinder]
        self._gyro = None  # type: Gyro | None

    def open_devices(self) -> None:
        ports = self.profile["ports"]
        for key in [key for key in PORTS if ports[key]]:
            name = key.replace("_", " ")
            if key.endswith("motor"):
                self._motors.append(self.try_to_open(key, DcMotor, name, ports[key]))
            elif key.endswith("sonar"):
                sonar = SONAR_NAMES.index(name.split()[0])
                self._sonars[sonar] = self.try_to_open(key, RangeFinder, name, ports[key])
            else:
                self._gyro = self.try_to_open(key, Gyro, ports[key])
        self._count = self._gyro.count() if self._gyro else 0

    def rest(self, milliseconds: int) -> None:
        if self.heap.used() >= NEARLY_FULL:
            self.stop()
            wait(BRAKING)
            self.heap.collect()
        wait(milliseconds)

    def power(self, left: float, right: float) -> None:
        self._motors[0].power(left, 1.0)
        self._motors[1].power(right, 1.0)
        self._ticks += 1
        if self._ticks % MOTOR_CHECKS == 0:
            for motor in self._motors:
                motor.confirm()

    def stop(self) -> None:
        for motor in self._motors:
            motor.brake()

    def rolled(self) -> tuple[float, float]:
        per_metre = self.profile["counts_per_metre"]
        left, right = self._motors[0].count() / per_metre, self._motors[1].count() / per_metre
        ahead, turned = (left + right) / 2, (right - left) / self.profile["track"]
        unseen = self._unseen_turn + turned - self._turned
        self._unseen_turn = unseen - clamp(unseen, VEER * abs(ahead - self._ahead))
        self._ahead, self._turned = ahead, turned
        return left, right

    def inertial(self, dt: float) -> tuple[float, float, float] | None:
        if self._gyro is None:
            return None
        count, before = self._gyro.count(), self._count
        self._count = count
        if count != before:
            self._unseen_turn = 0.0
        elif abs(self._unseen_turn) > GYRO_FROZEN_AFTER:
            raise self._gyro.frozen()
        return (count - before) * DEGREE / dt, 0.0, 0.0

    def ping(self, sonar: int) -> int:
        """Any hall is silent, so only the mission can tell whether silence is a fault."""
        reading = self._sonars[sonar].distance()
        steady, ahead, turned = self._steady[sonar]
        moved = abs(self._ahead - ahead)
        if reading != steady or not reading:
            self._steady[sonar] = (reading, self._ahead, self._turned)
        elif abs(self._turned - turned) > SONAR_FROZEN_AFTER + VEER * moved or (
            sonar == FRONT and moved > FRONT_FROZEN_AFTER
        ):
            raise self._sonars[sonar].frozen()
        return reading

    def sonar_name(self, sonar: int) -> str:
        return self._sonars[sonar].plug.label
