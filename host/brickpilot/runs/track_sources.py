"""A track or an IMU's readings, from whatever kind of file holds them."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from brickpilot.errors import BrickpilotError
from brickpilot.files.bag_names import split_topic
from brickpilot.files.tables import NumberTable, read_table
from brickpilot.files.track_tables import as_track, with_names
from brickpilot.geometry import Array
from brickpilot.runs.folder import ESTIMATE, is_run, load_run


@dataclass(frozen=True)
class Track:
    rows: Array  # t x y heading
    has_heading: bool  # if not, the heading is the direction of travel


def is_bag(path: Path) -> bool:
    """A topic may follow the name, as in drive.bag:/odom."""
    bag = split_topic(path)[0]
    name = bag.name.lower().removesuffix(".gz")
    return name.endswith((".bag", ".mcap", ".db3")) or (bag / "metadata.yaml").is_file()


def load_track(path: Path) -> Track:
    """Of a run, the robot's own estimate."""
    if is_bag(path):
        from brickpilot.files.bags import read_bag_track

        return Track(read_bag_track(path), True)
    if path.is_dir() and not is_run(path) and not (path / ESTIMATE).is_file():
        raise BrickpilotError(f"{path}: not a run folder (it has no summary.json)")
    table = with_names(read_table(path / ESTIMATE, True) if path.is_dir() else read_table(path))
    return Track(as_track(table), table.has("heading") or table.has("qw"))


def load_wheel_rates(path: Path) -> Array | None:
    """Rows of t v omega. None for a run, a bag, or a table of poses."""
    if is_bag(path) or path.is_dir():
        return None
    table = read_table(path)
    if not table.has("t", "v", "omega") or table.has("x"):
        return None
    return table.without_gaps("v", "omega").in_time_order("t", "v", "omega")


def load_imu(path: Path, needed: bool) -> Array:
    """Rows of t ax ay omega; none if there are none and they are not `needed`. For a gyro alone,
    ax and ay are NaN."""
    rows = np.zeros((0, 4))
    if is_bag(path):
        from brickpilot.files.bags import read_bag_imu

        rows = read_bag_imu(path, needed)
    elif path.is_dir():
        ticks = load_run(path).telemetry.columns() if is_run(path) else {}
        if "ax" in ticks and ticks["ax"].any():
            rows = np.column_stack([ticks[name] for name in ("t", "ax", "ay", "gyro")])
            rows[1:, 0] -= np.diff(ticks["t"]) / 2  # each is the mean since the one before
    else:
        rows = _imu_of_table(read_table(path), needed)
    if needed and not len(rows):
        raise BrickpilotError(
            f"{path}: no IMU readings. A table needs the columns t,ax,ay,gz, or t,gz; "
            "--columns can name them."
        )
    return rows


def _imu_of_table(table: NumberTable, needed: bool) -> Array:
    gyro = next((name for name in ("gz", "wz") if table.has(name)), None)
    if table.has("ax", "ay") and (needed or gyro or table.has("omega")):
        return table.without_gaps("ax", "ay").in_time_order("t", "ax", "ay", gyro or "omega")
    if not (needed and gyro):
        return np.zeros((0, 4))
    return np.insert(table.without_gaps(gyro).in_time_order("t", gyro), [1, 1], np.nan, axis=1)
