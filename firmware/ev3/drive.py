"""The driven axle: holds a speed, and measures the distance covered."""

from firmware.common.control import MotorModel, Pid, Play, Shaft, SpeedLoop
from firmware.common.kinds import Settings
from firmware.common.maths import clamp
from firmware.ev3.devices import DcMotor
from firmware.ev3.stops import Fault

BLOCKED_AFTER = 0.5  # s
BRAKING = 3.0  # how much harder than it accelerates the car may slow down


class Drive:
    def __init__(self, profile: Settings) -> None:
        settings = profile["drive"]
        self.motor = DcMotor("drive motor", settings)
        self.metres_per_radian = float(profile["wheel_radius"] / settings["gear_ratio"])
        self.acceleration = float(settings["acceleration"])
        self.shaft = Shaft(self.motor.angle())
        self.target = 0.0
        self.set_point = 0.0
        self.speed = 0.0
        self._wheels = Play(settings["play"] * settings["gear_ratio"], self.shaft.angle)
        pid = Pid(settings["kp"], settings["ki"], settings["kd"])
        self._loop = SpeedLoop(MotorModel(settings), pid)
        self._blocked_for = 0.0

    def sense(self, dt: float) -> float:
        """Returns the distance since the last tick."""
        self.shaft.update(self.motor.angle(), dt)
        self.speed = self.shaft.speed * self.metres_per_radian
        before = self._wheels.position
        return (self._wheels.follow(self.shaft.angle) - before) * self.metres_per_radian

    def act(self, battery: float, dt: float) -> None:
        change = self.target - self.set_point
        limit = self.acceleration * (BRAKING if change * self.set_point < 0 else 1.0)
        step = clamp(change, limit * dt)
        self.set_point = self.target if step == change else self.set_point + step
        scale = self.metres_per_radian
        volts = self._loop.update(
            self.set_point / scale, step / dt / scale, self.shaft.speed, battery, dt
        )
        self.motor.power(volts / battery)

        lagging = self.speed * self.set_point < 0.25 * self.set_point**2
        self._blocked_for = self._blocked_for + dt if lagging and abs(self.set_point) > 0.015 else 0
        if self._blocked_for > BLOCKED_AFTER:
            raise Fault("the drive wheels are blocked")
