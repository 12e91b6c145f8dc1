"""What particular tools and data sets mean by their columns. The table is at the end."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from brickpilot.files.tables.table import TUM_COLUMNS, NumberTable
from brickpilot.geometry import Array

KITTI_PERIOD = 0.1
_SENSOR_FILE = re.compile(r"(?i)gyro|accelerometer|accel?(?![a-z])|magnetometer|gravity")
# The end of a field's path in a ROS message, by the part of the message that it belongs to.
_ROS_FIELDS = (
    {
        r"(position|translation)\.([xyz])": r"\2/m",
        r"(orientation|rotation)\.([xyzw])": r"q\2",
        r"(orientation|rotation)\.yaw": "heading/rad",
        r"(orientation|rotation)\.yaw_deg": "heading/deg",
    },
    {r"linear\.x": "v/m/s", r"angular\.z": "omega/rad/s"},
    {r"linear_acceleration\.([xyz])": r"a\1/m/s2", r"angular_velocity\.z": "gz/rad/s"},
)
_ROS_LEADS = {"x/m", "v/m/s", "ax/m/s2"}  # a part counts only if it has one of these
# Without a header, a ROS 2 message is known by its number of fields: where each run begins.
_ROS2_MESSAGES: dict[int, dict[int, tuple[str, ...]]] = {
    10: {4: TUM_COLUMNS[1:]},  # PoseStamped
    46: {4: TUM_COLUMNS[1:]},  # PoseWithCovarianceStamped
    89: {5: TUM_COLUMNS[1:], 48: ("v",), 53: ("omega",)},  # Odometry
    40: {19: ("gz",), 29: ("ax", "ay", "az")},  # Imu
}


@dataclass(frozen=True)
class Dialect:
    title: str
    read: Callable[[NumberTable], NumberTable | None]  # None if the table is of another kind


def in_its_dialect(table: NumberTable) -> NumberTable:
    for dialect in DIALECTS:
        if read := dialect.read(table):
            return replace(read, taken_for=dialect.title)
    return table


def _places(table: NumberTable) -> dict[str, int]:
    """By label, in lower case."""
    return {column.label.lower(): column.place for column in table.columns}


def _with_ros_fields(table: NumberTable) -> NumberTable | None:
    """Where several topics have a part such as a pose, the first of them is taken."""
    meanings: dict[int, str] = {}
    sources = []
    for fields in _ROS_FIELDS:
        by_source: dict[str, dict[int, str]] = {}
        for column in table.columns:
            path = column.label.lower().replace("/", ".")
            for pattern, meaning in fields.items():
                if found := re.search(rf"(?<![^.]){pattern}$", path):
                    source = column.label[: found.start()].rstrip("./")
                    by_source.setdefault(source, {})[column.place] = found.expand(meaning)
        # An IMU has an orientation too, but no position.
        usable = [name for name, its in by_source.items() if {*its.values()} & _ROS_LEADS]
        if usable:
            meanings |= by_source[usable[0]]
            sources += usable[:1] if len(usable) > 1 else []
    if not meanings:
        return None
    return table.renamed(meanings).assuming(*(f"{name} of several topics" for name in sources))


def _rostopic(table: NumberTable) -> NumberTable | None:
    places = _places(table)
    received = [c for c in table.columns if c.label.lower().lstrip("%") == "time"]
    if not received or not any(label.startswith("field.") or label == "field" for label in places):
        return None
    flat = {"field.x": "x", "field.y": "y", "field.theta": "heading"}  # Pose2D, or turtlesim's
    table = _with_ros_fields(table) or table.renamed(
        {places[label]: name for label, name in flat.items() if label in places}
    )
    # The header says when it was measured, but some nodes leave it at zero.
    stamps = [c for c in table.columns if c.label.lower().endswith("header.stamp")]
    clock = stamps[0] if stamps and np.ptp(stamps[0].logged) > 0 else received[0]
    unit = "s" if (clock.logged % 1).any() else "ns"
    return table.renamed({clock.place: f"t/{unit}"}).assuming(f"{clock.label} as t in {unit}")


def _plotjuggler(table: NumberTable) -> NumberTable | None:
    if place := _places(table).get("__time"):
        return (_with_ros_fields(table) or table).renamed({place: "t/s"})
    return None


def _ros2_echo(table: NumberTable) -> NumberTable | None:
    runs = _ROS2_MESSAGES.get(table.columns[-1].place)
    if table.names or not runs or len(table.columns) < 3:
        return None
    seconds, nanoseconds, frame, *_ = table.columns
    if (frame.place == 3 and not frame.is_blank) or (
        (seconds.logged + nanoseconds.logged) % 1
    ).any():
        return None
    meanings = {first + i: name for first, names in runs.items() for i, name in enumerate(names)}
    table = table.renamed(meanings).with_column("t", seconds.logged + nanoseconds.logged / 1e9, "s")
    return table.assuming(f"t and {' '.join(meanings.values())} from their places in the message")


def _euroc(table: NumberTable) -> NumberTable | None:
    names = {"p": "{}", "q": "q{}", "a": "a{}", "w": "g{}"}
    meanings = {
        column.place: names[found[1]].format(found[2])
        for column in table.columns
        if (found := re.fullmatch(r"([pqaw])_rs_(?:[rs]_)?([xyzw])", column.name))
    }
    if not meanings or not table.has("t"):
        return None
    if (clock := table.column("t")).unit:
        return table.renamed(meanings)
    return table.renamed(meanings | {clock.place: "t/ns"}).assuming("the times as ns")


def _phone_sensor(table: NumberTable) -> NumberTable | None:
    """Its x, y and z are the phone's axes, and no place."""
    places = _places(table)
    bare_axes = sorted(table.names) == ["t", "x", "y", "z"] and not table.column("x").unit
    of_a_sensor = "timestamps" in places or _SENSOR_FILE.search(table.path.name)
    if "seconds_elapsed" in places and "time" in places:  # Sensor Logger
        table = table.renamed({places["seconds_elapsed"]: "t/s"}).assuming("seconds_elapsed as t")
    elif not (bare_axes and of_a_sensor):
        return None
    axes = {places[axis]: f"axis {axis}" for axis in "xyz" if axis in places}
    return table.renamed(axes).assuming("x, y and z as a sensor's axes") if axes else table


def _tum(table: NumberTable) -> NumberTable | None:
    if table.names or len(table.columns) != len(TUM_COLUMNS):
        return None
    lengths = np.linalg.norm(table.values[:, 4:], axis=1)
    if not (np.abs(lengths - 1) < 0.02).mean() > 0.5:
        return None
    return table.renamed(
        {c.place: name for c, name in zip(table.columns, TUM_COLUMNS, strict=True)}
    )


def _kitti(table: NumberTable) -> NumberTable | None:
    """Each row is a 3 x 4 matrix of a rotation and a position, and has no time."""
    if table.names or len(table.columns) != 12:
        return None
    rotations = table.values.reshape(-1, 3, 4)[:, :, :3]
    if not np.allclose(rotations @ rotations.transpose(0, 2, 1), np.eye(3), atol=0.02):
        return None
    table = table.renamed({4: "x/m", 8: "y/m", 12: "z/m"})
    for name, values in zip(TUM_COLUMNS[4:], _quaternions(rotations).T, strict=True):
        table = table.with_column(name, values)
    table = table.with_column("t", KITTI_PERIOD * np.arange(len(rotations), dtype=np.float64), "s")
    return table.assuming(f"its rows as poses {KITTI_PERIOD} s apart")


def _quaternions(rotations: Array) -> Array:
    """Rows of x y z w, by Shepperd (1978): each row of `products` is a multiple of it."""
    (xx, xy, xz), (yx, yy, yz), (zx, zy, zz) = rotations.transpose(1, 2, 0)
    products = np.array(
        [
            [1 + xx - yy - zz, xy + yx, xz + zx, zy - yz],
            [xy + yx, 1 - xx + yy - zz, yz + zy, xz - zx],
            [xz + zx, yz + zy, 1 - xx - yy + zz, yx - xy],
            [zy - yz, xz - zx, yx - xy, 1 + xx + yy + zz],
        ]
    )
    largest = products[products.diagonal().argmax(axis=1), :, np.arange(len(xx))]
    return np.array(largest / np.linalg.norm(largest, axis=1, keepdims=True))


# The first that fits is taken. Tools whose headers speak for themselves, such as phyphox, Tracker
# and spreadsheets, need no entry. Pybricks' DataLog differs only in its units: see `guessing`.
DIALECTS = (
    Dialect("the output of rostopic echo -p", _rostopic),
    Dialect("a PlotJuggler export", _plotjuggler),
    Dialect("a table of ROS messages", _with_ros_fields),
    Dialect("the output of ros2 topic echo --csv", _ros2_echo),
    Dialect("a EuRoC table", _euroc),
    Dialect("a phone's sensor log", _phone_sensor),
    Dialect("a TUM track", _tum),
    Dialect("a KITTI track", _kitti),
)
