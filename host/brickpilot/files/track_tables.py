"""What a table holds: a robot's track, or sonar points."""

from pathlib import Path

import numpy as np

from brickpilot.errors import BrickpilotError
from brickpilot.files.datalog import in_si_units
from brickpilot.files.tables import NumberTable, read_table
from brickpilot.geometry import Array

FURTHEST_POINT = 100.0
TUM_COLUMNS = ["t", "x", "y", "z", "qx", "qy", "qz", "qw"]
_UNNAMED = {2: ["x", "y"], 3: ["x", "y", "heading"], 4: ["t", "x", "y", "heading"], 8: TUM_COLUMNS}


def with_names(table: NumberTable) -> NumberTable:
    """A table without a header is known by its width."""
    if table.names:
        return in_si_units(table)
    width = table.values.shape[1]
    if width not in _UNNAMED:
        raise BrickpilotError(
            f"{table.path}, line {table.lines[0]}: {width} columns and no header. Expected x y, "
            "x y heading, t x y heading, or TUM's eight; a header can name any others."
        )
    return NumberTable(table.path, _UNNAMED[width], table.values, table.lines)


def is_track(table: NumberTable) -> bool:
    return any(name in with_names(table).names for name in ("t", "heading", "qw"))


def as_points(table: NumberTable) -> Array:
    if not table.names and table.values.shape[1] != 2:
        raise BrickpilotError(
            f"{table.path}, line {table.lines[0]}: {table.values.shape[1]} columns, but "
            "points are two, x and y. A header can name them among others."
        )
    points = with_names(table).pick("x", "y")
    far = np.flatnonzero(np.abs(points).max(axis=1) > FURTHEST_POINT)
    if far.size:
        x, y = points[far[0]]
        raise BrickpilotError(
            f"{table.path}, line {table.lines[far[0]]}: ({x:g}, {y:g}) is no point in "
            "metres. For millimetres, add the header: x [mm], y [mm]"
        )
    return points


def as_track(table: NumberTable) -> Array:
    """Rows of t x y heading. Without times in the table, t is NaN."""
    table = with_names(table)
    x, y = table.pick("x", "y").T
    if np.abs([x, y]).max() > 1e12:
        raise BrickpilotError(f"{table.path}: the positions are too large to be metres")
    if table.has("t") and np.abs(table.pick("t")).max() > 1e11:
        raise BrickpilotError(
            f"{table.path}: the times are not seconds. A header can say t [ms] or t [ns]."
        )
    t = table.in_time_order("t")[:, 0] if table.has("t") else np.full(len(x), np.nan)
    if table.has("qw"):
        i, j, k, w = table.pick("qx", "qy", "qz", "qw").T
        heading = np.arctan2(2 * (w * k + i * j), w * w + i * i - j * j - k * k)
    elif table.has("heading"):
        heading = table.pick("heading")[:, 0]
    else:
        heading = np.arctan2(np.gradient(y), np.gradient(x)) if len(x) > 1 else np.zeros(1)
    return np.column_stack([t, x, y, np.unwrap(heading)])


def read_track(path: Path, whole_lines: bool = False) -> Array:
    return as_track(read_table(path, whole_lines))
