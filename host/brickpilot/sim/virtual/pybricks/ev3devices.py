from world_wire import (
    CALL_MICROSECONDS,
    GYRO,
    GYRO_SLOTS,
    MOTOR_SLOTS,
    MOTORS,
    SONAR_SLOTS,
    SONARS,
    brick,
)

from pybricks.parameters import Direction

EIO = 5
FREE_SPEED = 900  # degrees a second
MODE_SWITCH_MICROSECONDS = 30000
SINGLE_SHOT_MICROSECONDS = 250000


class _SpareMotor:
    """One that the robot does not use, so it turns freely."""

    def __init__(self) -> None:
        self._angle, self._speed, self._since = 0.0, 0.0, 0

    def angle(self) -> int:
        brick().spend(CALL_MICROSECONDS)
        self._angle += self._speed * (brick().now - self._since) / 1e6
        self._since = brick().now
        return int(self._angle)

    def dc(self, duty: float) -> None:
        self.angle()
        self._speed = FREE_SPEED * duty / 100

    def brake(self) -> None:
        self.dc(0)


class Motor:
    def __new__(cls, port: str, *args: object, **kwargs: object) -> "Motor":
        is_spare = brick().plugs.get(port) == "motor"
        return _SpareMotor() if is_spare else object.__new__(cls)  # type: ignore[return-value]

    def __init__(self, port: str, positive_direction: int = Direction.CLOCKWISE) -> None:
        self._slot = brick().find(port, MOTOR_SLOTS)
        self._sign = positive_direction
        self._offset = 0
        self.reset_angle(0)

    def angle(self) -> int:
        return self._sign * brick().read_motor(self._slot, MOTORS + 2 * self._slot) - self._offset

    def speed(self) -> int:
        return self._sign * brick().read_motor(self._slot, MOTORS + 2 * self._slot + 1)

    def reset_angle(self, angle: int) -> None:
        self._offset += self.angle() - angle

    def dc(self, duty: float) -> None:
        brick().power(self._slot, self._sign * duty)

    def brake(self) -> None:
        brick().power(self._slot, 0)

    def stop(self) -> None:
        brick().power(self._slot, None)


class _Gyro:
    def __init__(self, port: str, sign: int) -> None:
        self._slot = brick().find(port, GYRO_SLOTS)
        self._sign = sign
        self._offset = sign * brick().read_sensor(self._slot, GYRO)

    def angle(self) -> int:
        return self._sign * brick().read_sensor(self._slot, GYRO) - self._offset

    def speed(self) -> int:
        return self._sign * brick().read_sensor(self._slot, GYRO + 1)

    def reset_angle(self, angle: int) -> None:
        self._offset += self.angle() - angle


class _Gyro2(_Gyro):
    """Angle and speed are two modes of the sensor, and changing mode zeroes the angle."""

    def __init__(self, port: str, positive_direction: int = Direction.CLOCKWISE) -> None:
        super().__init__(port, positive_direction)
        self._measuring_speed = False

    def angle(self) -> int:
        self._enter_mode(False)
        return super().angle()

    def speed(self) -> int:
        self._enter_mode(True)
        return super().speed()

    def _enter_mode(self, speed: bool) -> None:
        if speed != self._measuring_speed:
            self._measuring_speed = speed
            brick().spend(MODE_SWITCH_MICROSECONDS)
            self._offset = self._sign * brick().read_sensor(self._slot, GYRO)


class _Gyro4(_Gyro):
    def __init__(self, port: str, direction: int = Direction.CLOCKWISE) -> None:
        super().__init__(port, direction)

    def calibrate(self) -> None:
        """Takes its time and zeroes the angle. The drift is left, as the unkind case."""
        brick().sleep(3000000)
        self.reset_angle(0)


GyroSensor = _Gyro2 if brick().runtime == 2 else _Gyro4


class UltrasonicSensor:
    def __init__(self, port: str) -> None:
        self._slot = brick().find(port, SONAR_SLOTS)
        self._last_shot = -SINGLE_SHOT_MICROSECONDS
        self._failed = False

    def distance(self, silent: bool = False) -> int:
        if silent:
            self._failed |= brick().now - self._last_shot < SINGLE_SHOT_MICROSECONDS
            self._last_shot = brick().now
        if self._failed:
            raise OSError(EIO)
        return brick().read_sensor(self._slot, SONARS + self._slot - SONAR_SLOTS[0])


class _Spare:
    """A sensor that the robot does not use. `own_devices` has two that can also be read."""

    _device = ""

    def __init__(self, port: str) -> None:
        if brick().plugs.get(port) != self._device:
            raise brick().refusal(port)


class TouchSensor(_Spare):
    _device = "touch"


class ColorSensor(_Spare):
    _device = "colour"


class InfraredSensor(_Spare):
    _device = "infrared"
