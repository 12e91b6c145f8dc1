"""What only a user's own mission needs of Pybricks: the touch and colour sensors, and `time`.

Whichever of the two sensors the mission first asks for on a free port is plugged in there.
"""

import math
import sys
import time

from pybricks import ev3devices, parameters
from world_wire import CALL_MICROSECONDS, ENODEV, brick

TOUCH, COLOUR, REFLECTION = -3, -2, -1  # the last of the readings
SENSOR_PORTS = ("S1", "S2", "S3", "S4")

_plugged = {}  # type: dict[str, str]


class Color:
    BLACK, BLUE, GREEN, YELLOW = "Color.BLACK", "Color.BLUE", "Color.GREEN", "Color.YELLOW"
    RED, WHITE, BROWN = "Color.RED", "Color.WHITE", "Color.BROWN"


# As the sensor numbers them.
_COLOURS = [None] + [
    getattr(Color, name) for name in ("BLACK", "BLUE", "GREEN", "YELLOW", "RED", "WHITE", "BROWN")
]


def _plug(port: str, kind: str) -> None:
    is_free = port in SENSOR_PORTS and port not in brick().ports
    if not is_free or _plugged.setdefault(port, kind) != kind:
        raise OSError(ENODEV)


def _read(index: int) -> int:
    brick().spend(CALL_MICROSECONDS)
    return brick().readings[index]


class TouchSensor:
    def __init__(self, port: str) -> None:
        _plug(port, "touch")

    def pressed(self) -> bool:
        return bool(_read(TOUCH))


class ColorSensor:
    def __init__(self, port: str) -> None:
        _plug(port, "colour")
        self._mode = REFLECTION

    def color(self) -> str | None:
        return _COLOURS[self._measure(COLOUR)]

    def reflection(self) -> int:
        return self._measure(REFLECTION)

    def _measure(self, mode: int) -> int:
        if mode != self._mode:
            self._mode = mode
            brick().spend(ev3devices.MODE_SWITCH_MICROSECONDS)
        return _read(mode)


class _Time:
    """ev3dev's `time`, on the simulated clock. Otherwise the world would stand still in a sleep."""

    def __getattr__(self, name: str) -> object:
        return getattr(time, name)

    def sleep_us(self, microseconds: float) -> None:
        brick().sleep(max(0, int(microseconds)))

    def sleep_ms(self, milliseconds: float) -> None:
        self.sleep_us(1000 * milliseconds)

    def sleep(self, seconds: float) -> None:
        self.sleep_us(1e6 * seconds)

    def ticks_us(self) -> int:
        brick().spend(10)
        return brick().now

    def ticks_ms(self) -> int:
        return self.ticks_us() // 1000

    def time(self) -> float:
        return self.ticks_us() / 1e6


def install() -> None:
    ev3devices.TouchSensor = TouchSensor  # type: ignore[misc, assignment]
    ev3devices.ColorSensor = ColorSensor  # type: ignore[misc, assignment]
    parameters.Color = Color  # type: ignore[attr-defined]
    if brick().runtime == 4:
        sys.modules["umath"] = math
    else:
        sys.modules["time"] = sys.modules["utime"] = _Time()  # type: ignore[assignment]
