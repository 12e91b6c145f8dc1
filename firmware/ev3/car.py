"""The whole car: what it senses, where it thinks it is, and what it is told to do."""

from ..common.heading import HeadingFilter, SteeredHeading
from ..common.kinds import Settings
from ..common.maths import atan
from ..common.odometry import reckon
from ..protocol.messages import FINE, MILLI, STARTING, TICK_FORMAT
from ..runtime.stops import Fault
from .devices import Brick, Devices
from .drive import Drive
from .steering import Steering

SLOW_CHECKS = 5  # ticks; reading the battery is slow on ev3dev
MOTOR_CHECKS = 5  # ticks
FLAT_AFTER = 0.5  # s; a motor's inrush must not count as a flat battery


class Car:
    def __init__(self, profile: Settings, brick: Brick, devices: Devices) -> None:
        self.profile = profile
        self.brick = brick
        self.drive = Drive(profile, devices.motors["drive"])
        self.steering = Steering(profile, devices.motors["steering"])
        self.gyro = devices.gyros.get("gyro")
        self.front_sonar = devices.sonars["front"]
        self.rear_sonar = devices.sonars.get("rear")
        self.phase = STARTING
        self.now = self.dt = 0.0
        self.ticks = 0
        self.began = 0.0  # the time limit counts from here
        self.pose = (0.0, 0.0, 0.0)
        self.gyro_count = self.gyro.count() if self.gyro else 0
        self.front_range = self.rear_range = 0  # mm
        self.battery = brick.battery()
        self._millivolts = round(self.battery * MILLI)
        self._battery_good_at = 0.0
        self._heading = None  # type: HeadingFilter | SteeredHeading | None
        if self.battery < profile["safety"]["low_battery"]:
            raise self._flat_battery()

    def start_odometry(self, drift: float) -> None:
        profile = self.profile
        if not self.gyro:
            self._heading = SteeredHeading(profile["wheelbase"])
            return
        self._heading = HeadingFilter(
            profile["wheelbase"], self.gyro_count, profile["gyro"]["scale"], drift
        )
        self._heading.sticky_way = self.gyro.plug.sign

    def sense(self, now: float, dt: float) -> None:
        self.now, self.dt = now, dt
        self.ticks += 1
        distance = self.drive.sense(dt)
        self.steering.sense(dt)
        if self.gyro:
            self.gyro_count = self.gyro.count()
        self.front_range = self.front_sonar.distance()
        if self.rear_sonar:
            self.rear_range = self.rear_sonar.distance()
        if self.ticks % SLOW_CHECKS == 0:
            self._watch_battery()
            if now - self.began > self.profile["safety"]["time_limit"]:
                raise Fault("the mission took longer than safety.time_limit")
        heading = self._heading
        if heading:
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

    def act(self) -> None:
        self.drive.act(self.battery, self.dt)
        self.steering.act(self.battery, self.dt)
        if self.ticks % MOTOR_CHECKS == 0:
            self.drive.motor.confirm()
            self.steering.motor.confirm()

    def stop(self) -> None:
        self.drive.motor.brake()
        self.steering.motor.brake()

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
            self._millivolts,
            busy,
            drive.shaft.count,
            steering.shaft.count,
            self.gyro_count,
        )

    def _watch_battery(self) -> None:
        volts = self.brick.battery()
        self.battery += 0.3 * (volts - self.battery)
        self._millivolts = round(self.battery * MILLI)
        if volts >= self.profile["safety"]["low_battery"] or not self._battery_good_at:
            self._battery_good_at = self.now
        elif self.now - self._battery_good_at > FLAT_AFTER:
            raise self._flat_battery()

    def _flat_battery(self) -> Fault:
        return Fault("the battery is low (%.1f V); charge it" % self.battery)
