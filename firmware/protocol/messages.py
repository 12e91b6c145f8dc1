"""What the frames carry. Numbers travel as scaled integers, which a brick formats quickly."""

from ..common.maths import DEGREE

FINE = 10000  # tenths of a millimetre or of a milliradian
MILLI = 1000

STARTING, SCANNING, PLANNING, MANOEUVRING, TESTING, IDLE, SURVEYING, LEAVING, DRIVING = range(9)
PHASE_NAMES = (
    "starting",
    "scanning",
    "planning",
    "manoeuvring",
    "testing",
    "idle",
    "surveying",
    "leaving",
    "driving",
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
TICK_FORMAT = b"tick" + b" %d" * 18  # not len(TICK), so that a board need not keep the table

# What a tracked or two-wheeled robot sends instead. It begins as a tick does.
STEP = TICK[:7] + (
    ("turning", MILLI),
    ("turning_set", MILLI),
    ("travelled", FINE),
    ("turned", FINE),  # the heading without any correction
    ("left_range", MILLI),
    ("right_range", MILLI),
    ("front_range", MILLI),
    ("command", 1),
    ("distance", MILLI),
    ("sigma", MILLI),
    ("ax", MILLI),
    ("ay", MILLI),
    ("gyro", FINE),
    ("battery", MILLI),
    ("busy", MILLI),  # the slowest tick since the record before
)
STEP_FORMAT = b"step" + b" %d" * 22


def unpack_row(fields: list[bytes], columns: tuple[tuple[str, float], ...]) -> list[float]:
    if len(fields) != len(columns):
        raise ValueError("this row has %d fields" % len(columns))
    return [int(field) / column[1] for field, column in zip(fields, columns)]


def pack(values: list[float]) -> str:
    return " ".join([str(round(value * FINE)) for value in values])


def unpack(fields: list[str]) -> list[float]:
    return [int(field) / FINE for field in fields]
