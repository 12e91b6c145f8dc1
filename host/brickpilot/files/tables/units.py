"""The units that a header may state, and what each column measures."""

import math
import re
from typing import NamedTuple


class Unit(NamedTuple):
    quantity: str
    factor: float  # to metres, seconds and radians


def _spellings(factors: dict[str, float]) -> dict[str, float]:
    return {word: factor for words, factor in factors.items() for word in words.split()}


GRAVITY = 9.80665
_LENGTHS = _spellings(
    {
        "m metre metres meter meters м": 1.0,
        "cm centimetres centimeters см": 1e-2,
        "mm millimetres millimeters мм": 1e-3,
        "dm": 0.1,
        "km км": 1e3,
        "in inch inches": 0.0254,
        "ft feet": 0.3048,
    }
)
_ANGLES = _spellings(
    {
        "rad radian radians рад": 1.0,
        "mrad": 1e-3,
        "deg degs degree degrees ° º град": math.pi / 180,
        "rev rot turns rotations": math.tau,
    }
)
_TIMES = _spellings(
    {
        "s sec secs second seconds с сек": 1.0,  # noqa: RUF001
        "ms msec millis millisecond milliseconds мс": 1e-3,
        "us µs μs usec micros microseconds": 1e-6,
        "ns nsec nanoseconds": 1e-9,
        "min minutes": 60.0,
        "h hours": 3600.0,
    }
)
_QUANTITIES = {
    "time": _TIMES,
    "length": _LENGTHS,
    "angle": _ANGLES,
    "speed": {f"{word}/s": factor for word, factor in _LENGTHS.items()}
    | {"mps": 1.0, "km/h": 1 / 3.6, "mph": 0.44704},
    "rate of turn": {f"{word}/s": factor for word, factor in _ANGLES.items()}
    | {"dps": math.pi / 180, "mdps": math.pi / 180e3, "rpm": math.tau / 60, "1/s": 1.0},
    "acceleration": {f"{word}/s2": factor for word, factor in _LENGTHS.items()}
    | {"mps2": 1.0, "g": GRAVITY, "mg": GRAVITY / 1000},
    "place in a picture": _spellings({"px pixel pixels": 1.0}),
    # A model's gain is per unit of its input, whichever that is.
    "motor input": _spellings({"v volt volts % pwm duty nm n*m n·m n.m": 1.0}),
}
_UNITS = {
    word: Unit(quantity, factor)
    for quantity, factors in _QUANTITIES.items()
    for word, factor in factors.items()
}
# What the columns that commands use can measure.
MEASURES = {
    "t": ("time",),
    **dict.fromkeys(("x", "y", "z", "distance", "front", "sigma"), ("length",)),
    **dict.fromkeys(("left", "right"), ("length", "motor input", "rate of turn", "speed")),
    "heading": ("angle",),
    "v": ("speed", "place in a picture"),
    **dict.fromkeys(("u", "u1", "v1", "u2", "v2"), ("place in a picture",)),
    **dict.fromkeys(("omega", "gz", "wz"), ("rate of turn",)),
    **dict.fromkeys(("ax", "ay", "az"), ("acceleration",)),
}


def find_unit(text: str) -> Unit | None:
    """Takes m/s^2, m/s², m s^-2, m/s/s and m_s2 alike."""
    text = text.lower().translate(str.maketrans("⁻¹²_", "-12/", " ^{}"))
    text = re.sub(r"(/|per)(seconds?|sec|с)", "/s", text)  # noqa: RUF001
    text = re.sub(r"[*·./]?s-([12])$", r"/s\1", text)
    return _UNITS.get(text.replace("/s1", "/s").replace("/s/s", "/s2"))


def suits(unit: str, name: str) -> bool:
    """Whether a column of this name can be in this unit."""
    found = find_unit(unit)
    return found is not None and found.quantity in MEASURES.get(name, (found.quantity,))
