"""A track or an IMU's readings, from whatever kind of file holds them."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from brickpilot.errors import BrickpilotError
from brickpilot.files.bag_names import split_topic
from brickpilot.files.datalog import in_si_units
from brickpilot.files.tables import read_table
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
    return bag.suffix.lower() in (".bag", ".mcap", ".db3") or (bag / "metadata.yaml").is_file()


def load_track(path: Path) -> Track:
    """Of a run, the robot's own estimate."""
    if is_bag(path):
        from brickpilot.files.bags import read_bag_track

        return Track(read_bag_track(path), True)
    if path.is_dir() and not is_run(path) and not (path / ESTIMATE).is_file():
        raise BrickpilotError(f"{path}: not a run folder (it has no summary.json)")
    table = with_names(read_table(path / ESTIMATE, True) if path.is_dir() else read_table(path))
    return Track(as_track(table), table.has("heading") or table.has("qw"))


def load_imu(path: Path, needed: bool) -> Array:
    """Rows of t ax ay omega; none if there are none and they are not `needed`."""
    rows = np.zeros((0, 4))
    if is_bag(path):
        from brickpilot.files.bags import read_bag_imu

        rows = read_bag_imu(path, needed)
    elif path.is_dir():
        ticks = load_run(path).telemetry.columns() if is_run(path) else {}
        if "ax" in ticks and ticks["ax"].any():
            rows = np.column_stack([ticks[name] for name in ("t", "ax", "ay", "gyro")])
            rows[1:, 0] -= np.diff(ticks["t"]) / 2  # each is the mean since the one before
    elif (table := in_si_units(read_table(path))).has("ax", "ay"):
        turning = next((name for name in ("gz", "wz") if table.has(name)), "omega")
        rows = table.in_time_order("t", "ax", "ay", turning)
    if needed and not len(rows):
        raise BrickpilotError(f"{path}: no IMU readings. A table needs the columns t,ax,ay,gz.")
    return rows
