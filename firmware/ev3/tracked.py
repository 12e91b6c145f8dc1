"""An EV3 on tracks, with three sonars and perhaps a gyro."""

from pybricks.tools import StopWatch, wait

from firmware.common.kinds import Settings
from firmware.common.maths import DEGREE
from firmware.ev3.devices import READING_TIME, RUNTIME, Brick, DcMotor, Gyro, RangeFinder
from firmware.rover.hardware import Hardware
from firmware.runtime.console import Console

RELEASE = 1000  # ms for letting go of the button that started it


class TrackedEv3(Hardware):
    runtime = RUNTIME
    has_files = RUNTIME == 2

    def __init__(self, profile: Settings) -> None:
        self._profile = profile
        self._brick = Brick()
        self._clock = StopWatch()
        self._then = 0
        self._motors = []  # type: list[DcMotor]

    def console(self) -> Console:
        return Console(RUNTIME == 4)

    def connect(self) -> None:
        ports = self._profile["ports"]
        self._motors = [
            DcMotor(name + " motor", ports[name + "_motor"]) for name in ("left", "right")
        ]
        self._sonars = [
            RangeFinder(n + " sonar", ports[n + "_sonar"]) for n in ("left", "right", "front")
        ]
        self._gyro = Gyro(ports["gyro"]) if ports["gyro"] else None
        self._count = self._gyro.count() if self._gyro else 0
        while self._brick.button_pressed() and self._clock.time() < RELEASE:
            wait(20)

    def elapsed(self) -> int:
        now, then = self._clock.time(), self._then
        self._then = now
        return now - then

    def wait(self, milliseconds: int) -> None:
        wait(milliseconds)

    def power(self, left: float, right: float) -> None:
        self._motors[0].power(left, 1.0)
        self._motors[1].power(right, 1.0)

    def stop(self) -> None:
        for motor in self._motors:
            motor.brake()

    def rolled(self) -> tuple[float, float]:
        per_metre = self._profile["counts_per_metre"]
        return self._motors[0].count() / per_metre, self._motors[1].count() / per_metre

    def inertial(self, dt: float) -> tuple[float, float, float] | None:
        if self._gyro is None:
            return None
        count, before = self._gyro.count(), self._count
        self._count = count
        return (count - before) * DEGREE / dt, 0.0, 0.0

    def ping(self, sonar: int) -> int:
        return self._sonars[sonar].distance()

    def button_pressed(self) -> bool:
        return self._brick.button_pressed()

    def battery(self) -> float:
        return self._brick.battery()

    def show(self, outcome: str, reason: str) -> None:
        self._brick.show(reason)
        wait(READING_TIME[outcome])
