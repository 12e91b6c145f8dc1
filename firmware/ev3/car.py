"""The whole car: what it senses, where it thinks it is, and what it is told to do."""

from ..common.heading import HeadingFilter, SteeredHeading
from ..common.kinds import Robot, Settings  # noqa: F401
from ..common.maths import atan, tan
from ..common.odometry import reckon
from ..protocol.messages import FINE, IDLE, MILLI, STARTING, TESTING, TICK_FORMAT
from ..runtime.heap import NEARLY_FULL, WORTH_COLLECTING
from ..runtime.host_link import HostLink
from ..runtime.robot import BaseRobot
from .devices import Devices
from .drive import Drive
from .steering import Steering

MOTOR_CHECKS = 5  # ticks
HEAP_CHECKS = 16  # ticks


class Car(BaseRobot):
    def __init__(self, profile: Settings, devices: Devices) -> None:
        super().__init__(profile, devices)
        self.brick = devices
        self._fit_axles(profile, devices)
        self.gyro = devices.gyros.get("gyro")
        self.front_sonar = devices.sonars.get("front")  # type: Robot  # a base may have none
        self.rear_sonar = devices.sonars.get("rear")
        self.gyro_count = self.gyro.count() if self.gyro else 0
        self.front_range = self.rear_range = 0  # mm
        self._heading = None  # type: HeadingFilter | SteeredHeading | None
        self._has_large_heap = devices.heap.is_large
        self._is_time_to_collect = False

    def _fit_axles(self, profile: Settings, devices: Devices) -> None:
        self.drive = Drive(profile, devices.motors["drive"])
        self.steering = Steering(profile, devices.motors["steering"])

    def start_odometry(self, drift: float) -> None:
        profile = self.profile
        if not self.gyro:
            self._heading = SteeredHeading(profile["wheelbase"])
            return
        self._heading = HeadingFilter(
            profile["wheelbase"], self.gyro_count, profile["gyro"]["scale"], drift
        )
        self._heading.sticky_way = self.gyro.plug.sign

    def doubt_wiring(self) -> None:
        """With a motor or the gyro reversed, the gyro sticks in the turns where it should not."""
        if self.gyro:
            self._heading.sticky_way = 0  # type: ignore[union-attr]

    def sense(self, elapsed: int) -> None:
        self.advance_clock(elapsed)
        dt = self.dt
        distance = self.drive.sense(dt)
        self.steering.sense(dt)
        if self.gyro is not None:
            self.gyro_count = self.gyro.count()
        self.front_range = self.front_sonar.distance()
        if self.rear_sonar is not None:
            self.rear_range = self.rear_sonar.distance()
        heading = self._heading
        if heading is not None:
            heading.update(distance, self.steering.angle, self.gyro_count, dt)
            self.pose = reckon(self.pose, distance, heading.heading)
            if heading.frozen and self.gyro:
                raise self.gyro.frozen()

    def correct(self, sideways: float, heading: float, rate: float) -> None:
        x, y, believed = self.pose
        self.pose = (x, y + sideways, believed + heading)
        if self._heading:
            self._heading.correct(heading, rate)

    def steer(self, curvature: float) -> None:
        offset = self._heading.steering_offset if self._heading else 0.0
        self.steering.aim(atan(curvature * self.profile["wheelbase"]) - offset)

    def curvature(self) -> float:
        """The one that it is steered for now."""
        return float(tan(self.steering.angle) / self.profile["wheelbase"])

    def tightest_curvature(self) -> float:
        return float(tan(self.steering.limit) / self.profile["wheelbase"])

    def act(self) -> None:
        drive, battery, dt, ticks = self.drive, self.battery, self.dt, self.ticks
        if self._has_large_heap and (not drive.set_point or ticks % HEAP_CHECKS == 0):
            self._watch_heap()
        drive.act(battery, dt)
        if self.steering is not None:
            self.steering.act(battery, dt)
        if ticks % MOTOR_CHECKS == 0:
            for motor in self.brick.motors.values():
                motor.confirm()

    def stop(self) -> None:
        self.brick.stop()

    def report(self, link: HostLink, busy: int, elapsed: int) -> None:
        if self.phase != IDLE:
            link.send_tick(self.tick(self.milliseconds, busy))
        if self._is_time_to_collect:
            self.stop()
            self.brick.heap.collect()
            self._is_time_to_collect = self.drive.waiting = False

    def tick(self, now: int, busy: int) -> bytes:
        """The values of `messages.TICK`. Most are whole numbers as the devices gave them."""
        drive, steering, (x, y, heading) = self.drive, self.steering, self.pose
        return TICK_FORMAT % (
            now,
            self.phase,
            x * FINE,
            y * FINE,
            heading * FINE,
            drive.speed * MILLI,
            drive.set_point * MILLI,
            steering.angle * MILLI,
            steering.target * MILLI,
            drive.motor.duty,
            steering.motor.duty,
            self.front_range,
            self.rear_range,
            self.millivolts,
            busy,
            drive.shaft.count,
            steering.shaft.count,
            self.gyro_count,
        )

    def _watch_heap(self) -> None:
        """Any stop will do, unless something is being timed. With none in sight, it makes one."""
        drive, used = self.drive, self.brick.heap.used()
        if used >= NEARLY_FULL:
            drive.waiting = True
        elif used >= WORTH_COLLECTING and self.phase not in (STARTING, TESTING):
            drive.waiting = drive.waiting or drive.stands()
        self._is_time_to_collect = drive.waiting and drive.stands()
