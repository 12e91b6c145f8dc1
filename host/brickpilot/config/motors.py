"""A motor's first-order model, and the PID gains that follow from it."""

from collections.abc import Callable
from dataclasses import asdict, dataclass

Gains = tuple[float, float, float]

# The loop's own delay (a tick, and the speed filter) plus the response time that we ask for.
SPEED_HORIZON = 0.11  # s
ANGLE_HORIZON = 0.09
ANGLE_RESET = 0.1


@dataclass(frozen=True)
class MotorResponse:
    speed_per_volt: float  # rad/s
    time_constant: float
    dead_band: float  # volts that only overcome friction


# At 9 V the large motor runs free at 175 rpm, and the medium one at 260. The lags, under
# the load of a car, are estimates.
USUAL_MOTORS = {"large": MotorResponse(2.15, 0.09, 0.6), "medium": MotorResponse(3.2, 0.06, 0.6)}


def speed_gains(motor: MotorResponse) -> Gains:
    """From rad/s to volts. The integral time cancels the motor's lag (Skogestad 2003)."""
    ki = 1 / (motor.speed_per_volt * SPEED_HORIZON)
    return ki * motor.time_constant, ki, 0.0


def angle_gains(motor: MotorResponse) -> Gains:
    """From radians to volts. Cancelling all of the lag would amplify encoder steps."""
    kp = 1 / (motor.speed_per_volt * ANGLE_HORIZON)
    return kp, kp / ANGLE_RESET, 0.7 * kp * motor.time_constant


def tuning(motor: MotorResponse, rule: Callable[[MotorResponse], Gains]) -> dict[str, float]:
    """The profile's keys for a motor, to four significant digits."""
    values = asdict(motor) | dict(zip(("kp", "ki", "kd"), rule(motor), strict=True))
    return {key: float(f"{value:.4g}") for key, value in values.items()}
