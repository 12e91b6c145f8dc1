"""What the frames carry. Numbers travel as scaled integers, which a brick formats quickly."""

from firmware.common.kinds import Pose
from firmware.common.maths import DEGREE
from firmware.common.poses import Path
from firmware.common.slot import Slot

FINE = 10000  # tenths of a millimetre or of a milliradian
MILLI = 1000

STARTING, SCANNING, PLANNING, MANOEUVRING, TESTING, IDLE, SURVEYING, LEAVING = range(8)
PHASE_NAMES = (
    "starting",
    "scanning",
    "planning",
    "manoeuvring",
    "testing",
    "idle",
    "surveying",
    "leaving",
)
TUNED_KEYS = ("speed_per_volt", "time_constant", "dead_band", "kp", "ki", "kd")

# A range of zero stands for no echo.
TICK = (
    ("t", MILLI),
    ("phase", 1),
    ("x", FINE),
    ("y", FINE),
    ("heading", FINE),
    ("speed", MILLI),
    ("speed_set", MILLI),
    ("steering", MILLI),
    ("steering_set", MILLI),
    ("drive_duty", 100),
    ("steering_duty", 100),
    ("front_range", MILLI),
    ("rear_range", MILLI),
    ("battery", MILLI),
    ("busy", MILLI),
    ("drive_shaft", 1 / DEGREE),
    ("steering_shaft", 1 / DEGREE),
    ("gyro_count", 1),
)
TICK_FORMAT = b"tick" + b" %d" * len(TICK)
_TICK_SCALES = [scale for _, scale in TICK]


def unpack_tick(fields: list[bytes]) -> list[float]:
    if len(fields) != len(TICK):
        raise ValueError("a tick has %d fields" % len(TICK))
    return [int(field) / scale for field, scale in zip(fields, _TICK_SCALES)]


def pack(values: list[float]) -> str:
    return " ".join([str(round(value * FINE)) for value in values])


def unpack(fields: list[str]) -> list[float]:
    return [int(field) / FINE for field in fields]


def pack_situation(pose: Pose, slot: Slot) -> str:
    sizes = [slot.length, slot.front_face, slot.depth, slot.side, slot.doubt]
    return pack(list(pose) + list(slot.frame) + sizes)


def unpack_situation(fields: list[str]) -> tuple[Pose, Slot]:
    x, y, heading, slot_x, slot_y, slot_heading, length, face, depth, side, doubt = unpack(fields)
    slot = Slot((slot_x, slot_y, slot_heading), length, face, depth, round(side), doubt)
    return (x, y, heading), slot


def pack_path(path: Path) -> str:
    values = list(path.start)
    for segment in path.segments:
        values += list(segment)
    return pack(values)


def unpack_path(fields: list[str]) -> Path:
    values = unpack(fields)
    if len(values) < 5 or len(values) % 2 == 0:
        raise ValueError("a path is a pose and whole segments")
    segments = [(values[i], values[i + 1]) for i in range(3, len(values), 2)]
    return Path((values[0], values[1], values[2]), segments)
