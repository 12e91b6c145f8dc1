"""The EV3's motors and sensors, in the robot's own signs.

On Pybricks 4.0 an unplugged sensor raises nothing and repeats its last value. Only its readings
can show that it has frozen, so that is left to whoever knows how the robot has moved.
"""

from pybricks.ev3devices import GyroSensor, Motor, UltrasonicSensor
from pybricks.parameters import Port

from ..common.kinds import Settings
from ..runtime.stops import Fault
from .brick import RUNTIME, Brick

NO_ECHO = 2550


class Plug:
    """A device's place on the brick, for saying which cable to check."""

    def __init__(self, name: str, settings: Settings) -> None:
        self.port = getattr(Port, settings["port"])
        self.label = "the %s on port %s" % (name, settings["port"])
        self.sign = -1 if settings.get("reversed") else 1

    def missing(self) -> Fault:
        return Fault("%s does not answer; check its cable" % self.label)


class DcMotor:
    def __init__(self, name: str, settings: Settings) -> None:
        self.plug = Plug(name, settings)
        self.duty = 0  # per cent
        self._powered = self._confirmed = False
        try:
            self._motor = Motor(self.plug.port)
        except OSError:
            raise self.plug.missing()

    def count(self) -> int:
        """Whole degrees."""
        try:
            return self.plug.sign * self._motor.angle()
        except OSError:
            raise self.plug.missing()

    def power(self, volts: float, battery: float) -> None:
        duty = round(volts * 100 / battery) if volts else 0
        if duty == self.duty and self._powered:
            return
        self.duty = duty
        self._powered = self._confirmed = True
        try:
            self._motor.dc(self.plug.sign * duty)
        except OSError:
            raise self.plug.missing()

    def confirm(self) -> None:
        """Call it often. On Pybricks 2.0, only setting the duty shows that a motor is gone."""
        if self._powered and not self._confirmed and RUNTIME == 2:
            self._powered = False
            self.power(self.duty, 100)
        self._confirmed = False

    def brake(self) -> None:
        self.duty = 0
        try:
            self._motor.brake()
        except OSError:
            pass  # unplugged, so not running; the other motor must still be stopped


class Gyro:
    """Reads only the angle: on Pybricks 2.0, reading the speed would zero it."""

    def __init__(self, settings: Settings) -> None:
        self.plug = Plug("gyro", settings)
        try:
            self._sensor = GyroSensor(self.plug.port)
        except OSError:
            raise self.plug.missing()

    def count(self) -> int:
        """Whole degrees, counter-clockwise."""
        try:
            return -self.plug.sign * self._sensor.angle()
        except OSError:
            raise self.plug.missing()

    def frozen(self) -> Fault:
        return Fault("%s shows no turn; check its cable, or free the robot" % self.plug.label)


class RangeFinder:
    def __init__(self, name: str, settings: Settings) -> None:
        self.plug = Plug(name, settings)
        try:
            self._sensor = UltrasonicSensor(self.plug.port)
        except OSError:
            raise self.plug.missing()

    def distance(self) -> int:
        """Millimetres, or zero for no echo. Never `silent`: fast single shots break the sensor."""
        try:
            millimetres = self._sensor.distance()
        except OSError:
            raise self.plug.missing()
        return millimetres if 0 < millimetres < NO_ECHO else 0  # the raw value is signed

    def frozen(self) -> Fault:
        return Fault("%s repeats one reading; check its cable" % self.plug.label)


class Devices(Brick):
    """The brick of a robot that parks."""

    period, shortest_period, record_every = 20, 15, 1

    def __init__(self, profile: Settings) -> None:
        super().__init__(profile)
        self.rest = self.wait  # type: ignore[method-assign]
        self.motors = {}  # type: dict[str, DcMotor]
        self.gyros = {}  # type: dict[str, Gyro]
        self.sonars = {}  # type: dict[str, RangeFinder]

    def open_devices(self) -> None:
        profile, sonars = self.profile, self.profile["sonars"]
        is_steered = "steering" in profile
        for name in ("drive", "steering") if is_steered else ("left", "right"):
            plug = profile[name] if is_steered else profile["drive"][name]
            self.motors[name] = self.try_to_open(name, DcMotor, name + " motor", plug)
        if profile["gyro"]:
            self.gyros["gyro"] = self.try_to_open("gyro", Gyro, profile["gyro"])
        for name in ("front", "rear", "ahead"):
            if sonars[name]:
                label = "sonar that faces ahead" if name == "ahead" else name + " sonar"
                self.sonars[name] = self.try_to_open(name, RangeFinder, label, sonars[name])

    def stop(self) -> None:
        for motor in self.motors.values():
            motor.brake()
