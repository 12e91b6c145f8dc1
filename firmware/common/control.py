"""Motor loops. They work in volts and motor-shaft radians, whatever the battery and gearing."""

from .kinds import Settings
from .maths import DEGREE, clamp, sign

# After a stall, integrating the error over the whole pause would jolt the motor.
LONGEST_INTEGRATION = 0.05
# A measured speed is this old. So during a ramp it is compared with an equally old set point.
LAG = 0.05
SMOOTHING = 0.03  # s, of a shaft's speed; one count a tick is a tenth of cruising speed
CLOSE_ENOUGH = 0.7 * DEGREE  # any tighter, and a shaft would hunt between two counts
WIDE_ERROR = 5 * DEGREE
STUCK_BELOW = 0.3  # rad/s
# In a slower loop the gains would make the shaft swing, so they shrink in proportion.
SLOWEST_TUNED_TICK = 0.027  # s


class Pid:
    def __init__(self, kp: float, ki: float, kd: float) -> None:
        self.kp, self.ki, self.kd = kp, ki, kd
        self.integral = 0.0

    def update(
        self, error: float, error_rate: float, feed_forward: float, limit: float, dt: float
    ) -> float:
        output = feed_forward + self.kp * error + self.integral
        if error_rate:
            output += self.kd * error_rate
        unsaturated = -limit < output < limit
        # Anti-windup: at the limit, integrate only what leads away from it.
        if dt and (unsaturated or output * error < 0):
            self.integral += (
                self.ki * error * (dt if dt < LONGEST_INTEGRATION else LONGEST_INTEGRATION)
            )
        return output if unsaturated else clamp(output, limit)


class Shaft:
    """Angle and speed from an encoder that counts whole degrees."""

    def __init__(self, count: int) -> None:
        self.count = count
        self.angle = count * DEGREE
        self.speed = 0.0

    def update(self, count: int, dt: float) -> bool:
        """Whether it has moved."""
        moved, speed = count - self.count, self.speed
        if moved:
            self.count, self.angle = count, count * DEGREE
            self.speed = (moved * DEGREE + speed * SMOOTHING) / (dt + SMOOTHING)
        elif speed:
            self.speed = (
                speed * SMOOTHING / (dt + SMOOTHING) if speed > 0.01 or speed < -0.01 else 0.0
            )
        return moved != 0


class Play:
    """Where a part is that is pushed through slack gears."""

    def __init__(self, width: float, position: float) -> None:
        self.half_width = width / 2
        self.position = position

    def follow(self, driver: float) -> float:
        lag = driver - self.position
        if lag > self.half_width:
            self.position = driver - self.half_width
        elif -lag > self.half_width:
            self.position = driver + self.half_width
        return self.position


class MotorModel:
    """A first-order DC motor with a dead band, inverted to give feed-forward."""

    def __init__(self, motor: Settings) -> None:
        self.speed_per_volt = float(motor["speed_per_volt"])
        self.time_constant = float(motor["time_constant"])
        self.dead_band = float(motor["dead_band"])

    def volts(self, speed: float, acceleration: float, direction: int) -> float:
        moving = (speed + self.time_constant * acceleration) / self.speed_per_volt
        return moving + direction * self.dead_band


class SpeedLoop:
    def __init__(self, model: MotorModel, pid: Pid) -> None:
        self.model = model
        self.pid = pid
        self._last_speed = self._steady_target = self._feed_forward = 0.0
        self.extra_lag = 0.0  # by which a slow loop's speed is older still
        self._last_dt = 0.0

    def update(
        self, target: float, acceleration: float, speed: float, limit: float, dt: float
    ) -> float:
        error_rate = acceleration - (speed - self._last_speed) / dt if self.pid.kd else 0.0
        self._last_speed = speed
        if target == 0:
            # Zero volts short the winding. That brakes the motor without rocking it in the gear
            # play.
            self.pid.integral = 0.0
            return 0.0
        error = target - speed
        if acceleration:
            # One long tick is only a stall.
            late = (dt if dt < self._last_dt else self._last_dt) - SLOWEST_TUNED_TICK
            self._last_dt = dt
            self.extra_lag = 2 * min(late, LONGEST_INTEGRATION) if late > 0 else 0.0
            error -= acceleration * (LAG + self.extra_lag)
        if acceleration or target != self._steady_target:
            self._feed_forward = self.model.volts(target, acceleration, sign(target))
            self._steady_target = 0.0 if acceleration else target
        return self.pid.update(error, error_rate, self._feed_forward, limit, dt)


class AngleLoop:
    """Takes a shaft to an angle at a limited speed, without overshooting into the gear play."""

    def __init__(self, model: MotorModel, pid: Pid, top_speed: float) -> None:
        self.model = model
        self.pid = pid
        self._largest_error = top_speed * (1 / model.speed_per_volt + pid.kd) / max(pid.kp, 0.01)
        self._last_dt = SLOWEST_TUNED_TICK

    def update(self, target: float, shaft: Shaft, limit: float, dt: float) -> float:
        pid, speed, error = self.pid, shaft.speed, target - shaft.angle
        size, direction = (error, 1) if error > 0 else (-error, -1)
        if size < CLOSE_ENOUGH:
            pid.integral = 0.0
            return 0.0
        if size > self._largest_error:
            size = self._largest_error
            error = direction * size
        if pid.integral and direction * pid.integral < 0:
            pid.integral = 0.0
        # The integral is only for beating friction, so it rests while the shaft moves.
        stuck_for = dt if -STUCK_BELOW < speed < STUCK_BELOW else 0.0
        if stuck_for and size > WIDE_ERROR:
            stuck_for *= WIDE_ERROR / size
        friction = direction * self.model.dead_band
        if dt > SLOWEST_TUNED_TICK:
            share = SLOWEST_TUNED_TICK / (dt if dt < self._last_dt else self._last_dt)
            if share < 1:  # one long tick is only a stall
                error, speed, friction = share * error, share * speed, friction * (1 + share) / 2
        self._last_dt = dt
        return pid.update(error, -speed, friction, limit, stuck_for)
