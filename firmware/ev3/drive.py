"""The driven axle: holds a speed, measures the distance covered, and notices being held."""

from ..common.control import MotorModel, Pid, Play, Shaft, SpeedLoop
from ..common.kinds import Settings
from ..common.maths import clamp, sign
from ..runtime.stops import Fault
from .devices import DcMotor

BLOCKED_AFTER = 0.4  # s
WATCH_EVERY = 0.07
LONGEST_WATCH = 0.1
LONGEST_TICK = 0.05
BRAKING = 3.0  # how much harder than it accelerates the car may slow down
USUAL_LOAD_MEMORY = 3.0  # s


class Drive:
    def __init__(self, profile: Settings, motor: DcMotor) -> None:
        settings = profile["drive"]
        self.motor = motor
        self.metres_per_radian = float(profile["wheel_radius"] / settings["gear_ratio"])
        self.acceleration = float(settings["acceleration"])
        self.shaft = Shaft(motor.count())
        self.target = 0.0
        self.set_point = 0.0
        self.open_loop = None  # type: float | None
        self.waiting = False  # stand still for now, whatever the target
        self.speed = 0.0
        self.travelled = 0.0
        self._wheels = Play(settings["play"] * settings["gear_ratio"], self.shaft.angle)
        self._overload = float(profile["safety"]["overload"])
        self._usual_load = 0.0
        self._blocked_for = self._unwatched = 0.0
        self.tune(settings)

    def tune(self, settings: Settings) -> None:
        pid = Pid(settings["kp"], settings["ki"], settings["kd"])
        self._loop = SpeedLoop(MotorModel(settings), pid)

    def sense(self, dt: float) -> float:
        """Returns the distance since the last tick."""
        shaft, wheels, scale = self.shaft, self._wheels, self.metres_per_radian
        has_moved = shaft.update(self.motor.count(), dt)
        self.speed = shaft.speed * scale
        if not has_moved:
            return 0.0
        before = wheels.position
        distance = (wheels.follow(shaft.angle) - before) * scale
        self.travelled += distance
        return distance

    def stands(self) -> bool:
        return not (self.set_point or self.open_loop) and abs(self.speed) < 0.01

    def act(self, battery: float, dt: float) -> None:
        scale, acceleration = self.metres_per_radian, 0.0
        target = 0.0 if self.waiting else self.target
        if target != self.set_point:
            change = target - self.set_point
            # Braking makes up for a stalled loop; speeding up must not, or the car would leap.
            slowing = change * self.set_point < 0
            time = dt if slowing or dt < LONGEST_TICK else LONGEST_TICK
            step = clamp(change, self.acceleration * (BRAKING if slowing else 1.0) * time)
            self.set_point = target if step == change else self.set_point + step
            acceleration = step / time / scale
        volts = self._loop.update(
            self.set_point / scale, acceleration, self.shaft.speed, battery, dt
        )
        if self.open_loop is not None:
            volts = clamp(self.open_loop, battery)
        self.motor.power(volts, battery)
        self._unwatched += dt
        if self._unwatched > WATCH_EVERY:
            # After a stall the speed says little, and one look must not count as many.
            self._watch_load(volts, acceleration, min(self._unwatched, LONGEST_WATCH))
            self._unwatched = 0.0

    def _watch_load(self, volts: float, acceleration: float, dt: float) -> None:
        """Through a differential, one held wheel does not stall the motor, and nor do wheels
        that spin against an obstacle. Both show as voltage that the speed does not explain."""
        direction = sign(volts)
        speed = self.shaft.speed + acceleration * self._loop.extra_lag
        load = direction * (volts - self._loop.model.volts(speed, acceleration, direction))
        if self.open_loop is not None:
            held = abs(volts) > 2.0 and abs(self.shaft.speed) < 0.3
        elif abs(self.set_point) > 0.015:
            lagging = self.speed * self.set_point < 0.25 * self.set_point**2
            held = lagging or load - self._usual_load > self._overload
            if not held:
                self._usual_load += (load - self._usual_load) * (dt / USUAL_LOAD_MEMORY)
        else:
            held = False
        if not (held or self._blocked_for):
            return
        self._blocked_for = self._blocked_for + dt if held else max(self._blocked_for - dt, 0.0)
        # A slow loop takes longer to get the car moving.
        if self._blocked_for > BLOCKED_AFTER + 4 * self._loop.extra_lag:
            raise Fault("a drive wheel is blocked")
