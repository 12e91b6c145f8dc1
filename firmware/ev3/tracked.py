"""An EV3 on tracks or two wheels, with the sonars and the gyro that its profile names."""

from pybricks.tools import StopWatch, wait

from ..common.kinds import Settings
from ..common.maths import DEGREE, clamp
from ..rover.hardware import FRONT, SONAR_NAMES, Hardware
from ..runtime.console import Console
from ..runtime.heap import NEARLY_FULL, LargeHeap
from ..runtime.stops import Fault
from .devices import READING_TIME, RUNTIME, Brick, DcMotor, Gyro, RangeFinder

PORTS = ("left_motor", "right_motor", "gyro", "left_sonar", "right_sonar", "front_sonar")
RELEASE = 1000  # ms for letting go of the button that started it
BRAKING = 60  # ms
MOTOR_CHECKS = 3  # ticks
# A sensor has frozen if it reads the same while the tracks turn the robot so far.
GYRO_FROZEN_AFTER = 25 * DEGREE  # it may stick for 8 degrees, and tracks slip
SONAR_FROZEN_AFTER = 100 * DEGREE  # wider than any beam
FRONT_FROZEN_AFTER = 0.12  # m towards an echo
VEER = 0.4  # rad/m that uneven slip may feign


class TrackedEv3(Hardware):
    runtime = RUNTIME
    has_files = RUNTIME == 2
    repeats_readings = RUNTIME == 4

    def __init__(self, profile: Settings) -> None:
        self._profile = profile
        self._brick = Brick()
        self._clock = StopWatch()
        self._then = self._ticks = 0
        self._heap = LargeHeap(RUNTIME == 2)
        self._ahead = self._turned = self._unseen_turn = 0.0  # by the tracks alone
        self._steady = [(0, 0.0, 0.0)] * 3  # each sonar's reading, and those two when it came
        self._motors = []  # type: list[DcMotor]
        self._sonars = {}  # type: dict[int, RangeFinder]
        self._gyro = None  # type: Gyro | None

    def console(self) -> Console:
        return Console(RUNTIME == 4)

    def connect(self) -> None:
        """Tries every port before complaining, so that one message names all that is wrong."""
        ports, faults = self._profile["ports"], []
        self.missing = []
        for key in [key for key in PORTS if ports[key]]:
            name = key.replace("_", " ")
            try:
                if key.endswith("motor"):
                    self._motors.append(DcMotor(name, ports[key]))
                elif key.endswith("sonar"):
                    self._sonars[SONAR_NAMES.index(name.split()[0])] = RangeFinder(name, ports[key])
                else:
                    self._gyro = Gyro(ports[key])
            except Fault as fault:
                self.missing.append(key)
                faults.append(str(fault))
        if faults:
            raise Fault("; ".join(faults))
        self._count = self._gyro.count() if self._gyro else 0
        while self._brick.button_pressed() and self._clock.time() < RELEASE:
            wait(20)

    def elapsed(self) -> int:
        now, then = self._clock.time(), self._then
        self._then = now
        return now - then

    def wait(self, milliseconds: int) -> None:
        if self._heap.used() >= NEARLY_FULL:
            self.stop()
            wait(BRAKING)
            self._heap.collect()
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
        per_metre = self._profile["counts_per_metre"]
        left, right = self._motors[0].count() / per_metre, self._motors[1].count() / per_metre
        ahead, turned = (left + right) / 2, (right - left) / self._profile["track"]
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

    def button_pressed(self) -> bool:
        return self._brick.button_pressed()

    def battery(self) -> float:
        return self._brick.battery()

    def show(self, outcome: str, reason: str) -> None:
        self._brick.show(reason)
        wait(READING_TIME[outcome])
