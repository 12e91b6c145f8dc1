"""The touch and colour sensors, for a user's mission. It names the port, as in Touch("S4")."""

from pybricks.ev3devices import ColorSensor, TouchSensor
from pybricks.parameters import Color, Port

from ..common.kinds import Robot
from .output import Mistake

PORTS = ("S1", "S2", "S3", "S4")
COLOURS = ("black", "blue", "green", "yellow", "red", "white", "brown")


class _Sensor:
    def __init__(self, name: str, device: Robot, port: str) -> None:
        if port not in PORTS:
            raise Mistake('a sensor\'s port is "S1", "S2", "S3" or "S4", and not %r' % (port,))
        self._label = "the %s sensor on port %s" % (name, port)
        self._device = self._ask(lambda: device(getattr(Port, port)))

    def _ask(self, question: Robot) -> Robot:
        try:
            return question()
        except OSError:
            raise Mistake("%s does not answer; check its port and its cable" % self._label)


class Touch(_Sensor):
    def __init__(self, port: str) -> None:
        super().__init__("touch", TouchSensor, port)

    def pressed(self) -> bool:
        return bool(self._ask(self._device.pressed))


class Colour(_Sensor):
    """The two readings are two modes of the sensor, and a change of mode holds up the tick."""

    def __init__(self, port: str) -> None:
        super().__init__("colour", ColorSensor, port)
        self._known = [(getattr(Color, name.upper()), name) for name in COLOURS]

    def colour(self) -> str | None:
        """One of COLOURS, or None if it cannot tell."""
        seen = self._ask(self._device.color)
        for colour, name in self._known:
            if colour == seen:
                return name
        return None

    def reflection(self) -> int:
        """Of its red light, in per cent."""
        return int(self._ask(self._device.reflection))
