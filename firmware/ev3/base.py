"""A base with two driven wheels. To a mission it is a car that can turn very tightly."""

from ..common.kinds import Robot, Settings, Task  # noqa: F401
from ..common.maths import DEGREE, atan, sign
from ..common.odometry import reckon
from ..common.wheel_heading import WheelHeading
from ..protocol.messages import FINE, MILLI, TESTING, TICK_FORMAT
from ..runtime.host_link import HostLink
from .car import Car
from .devices import Devices
from .driving import approach, halt
from .two_wheels import TwoWheels

CLOSE_ENOUGH = 0.7 * DEGREE
MOST_TRIES = 3


class Base(Car):
    drive = None  # type: Robot
    _trusts_wheels = True

    def _fit_axles(self, profile: Settings, devices: Devices) -> None:
        self.drive = TwoWheels(profile, devices.motors["left"], devices.motors["right"])
        self.steering = None  # type: Robot

    def start_odometry(self, drift: float) -> None:
        gyro = self.profile["gyro"]
        self._heading = WheelHeading(self.gyro_count, gyro["scale"] if gyro else 0.0, drift)  # type: Robot
        if self.gyro:
            self._heading.sticky_way = self.gyro.plug.sign

    def doubt_wiring(self) -> None:
        """With a wrong track, the wheels cannot tell a frozen gyro from one that sticks."""
        self._trusts_wheels = False

    def sense(self, elapsed: int) -> None:
        self.advance_clock(elapsed)
        distance = self.drive.sense(self.dt)
        if self.gyro is not None:
            self.gyro_count = self.gyro.count()
        if self.front_sonar is not None:
            self.front_range = self.front_sonar.distance()
        if self.rear_sonar is not None:
            self.rear_range = self.rear_sonar.distance()
        heading = self._heading
        if heading is not None:
            heading.update(distance, self.drive.turn, self.gyro_count, self.dt)
            self.pose = reckon(self.pose, distance, heading.heading)
            if heading.frozen and self.gyro and self._trusts_wheels:
                raise self.gyro.frozen()

    def steer(self, curvature: float) -> None:
        heading = self._heading
        self.drive.steer(curvature if heading is None else curvature - heading.veer)

    def curvature(self) -> float:
        return float(self.drive.curvature)

    def tightest_curvature(self) -> float:
        return float(2 / self.drive.track)

    def turn_on_the_spot(self, heading: float, speed: float) -> Task[None]:
        """To that heading, which does not wrap. `speed` is that of the wheels."""
        drive, half_track = self.drive, self.drive.track / 2
        yield from halt(self)
        drive.spin()
        for _ in range(MOST_TRIES):
            if abs(heading - self.pose[2]) < CLOSE_ENOUGH:
                break
            way = sign(heading - self.pose[2])
            while approach(self, way, way * (heading - self.pose[2]) * half_track, speed):
                yield
            yield from halt(self)
        drive.steer(0.0)

    def report(self, link: HostLink, busy: int, elapsed: int) -> None:
        """Two speed loops are dear, so it saves on records. Only a motor's test needs them all."""
        if self.ticks % 2 or self.phase == TESTING or self._is_time_to_collect:
            Car.report(self, link, busy, elapsed)

    def tick(self, now: int, busy: int) -> bytes:
        """The drive's columns are the mean of the two wheels, and the steering's shaft and duty
        are half of what the right one has more. Its angle is that of a car as long as the track."""
        drive, (x, y, heading) = self.drive, self.pose
        left, right = drive.left, drive.right
        is_spinning = drive.is_spinning
        steering = atan(drive.curvature * drive.track) * MILLI
        return TICK_FORMAT % (
            now,
            self.phase,
            x * FINE,
            y * FINE,
            heading * FINE,
            0 if is_spinning else drive.speed * MILLI,
            0 if is_spinning else drive.set_point * MILLI,
            steering,
            steering,
            (right.motor.duty + left.motor.duty) // 2,
            (right.motor.duty - left.motor.duty) // 2,
            self.front_range,
            self.rear_range,
            self.millivolts,
            busy,
            (right.shaft.count + left.shaft.count) // 2,
            (right.shaft.count - left.shaft.count) // 2,
            self.gyro_count,
        )
