"""What a table holds: a robot's track, or sonar points."""

from pathlib import Path

import numpy as np

from brickpilot.errors import BrickpilotError, note
from brickpilot.files.tables import NumberTable, read_table
from brickpilot.files.tables.guessing import with_guessed_units
from brickpilot.files.tables.hints import hint_at_headings, hint_at_lengths
from brickpilot.geometry import Array

FURTHEST_POINT = 100.0


def with_names(table: NumberTable) -> NumberTable:
    """A table without a header is known by its width."""
    if table.names:
        return table
    table = with_guessed_units(table.with_usual_names().with_arrival_times())
    if not table.names:
        raise BrickpilotError(
            f"{table.path}, line {table.lines[0]}: {len(table.columns)} columns and no header. "
            "Expected x y, x y heading, t x y heading, TUM's eight or KITTI's twelve; a header "
            "or --columns can name any others."
        )
    table.say_what_was_assumed()
    return table


def is_track(table: NumberTable) -> bool:
    if not table.names:
        return len(table.columns) != 2
    return any(map(table.has, ("t", "heading", "qw")))


def as_points(table: NumberTable) -> Array:
    if not table.names and len(table.columns) != 2:
        raise BrickpilotError(
            f"{table.path}, line {table.lines[0]}: {len(table.columns)} columns, but "
            "points are two, x and y. A header or --columns can name them among others."
        )
    table = with_names(table).without_gaps("x", "y")
    points = table.pick("x", "y")
    far = np.flatnonzero(np.abs(points).max(axis=1) > FURTHEST_POINT)
    if far.size:
        x, y = points[far[0]]
        raise BrickpilotError(
            f"{table.path}, line {table.lines[far[0]]}: ({x:g}, {y:g}) is no point in "
            "metres. For millimetres, add the header x [mm], y [mm], or --columns x/mm,y/mm"
        )
    return points


def as_track(table: NumberTable) -> Array:
    """Rows of t x y heading. Without times in the table, t is NaN."""
    table = with_names(table).without_gaps("x", "y")
    x, y = table.pick("x", "y").T
    if np.abs([x, y]).max() > 1e12:
        raise BrickpilotError(f"{table.path}: the positions are too large to be metres")
    if table.has("t") and np.abs(table.pick("t")).max() > 1e11:
        raise BrickpilotError(
            f"{table.path}: the times are not seconds. A header can say t [ms] or t [ns]."
        )
    t = table.in_time_order("t")[:, 0] if table.has("t") else np.full(len(x), np.nan)
    facing = None
    if _lies_in_x_z(table):
        x, y, facing = _from_camera_frame(table)
    elif table.has("qw"):
        # A body whose x points up, as EuRoC's drone does, looks along its z.
        forward, sensing = _body_axes(table)
        ahead = sensing if np.median(np.abs(forward[2])) > 0.8 else forward
        facing = np.arctan2(ahead[1], ahead[0])
    if not table.has("qw") and not table.column("x").unit:
        hint_at_lengths(table.path, t, x + 1j * y)
    if facing is None and table.has("heading"):
        facing = table.pick("heading")[:, 0]
        if not table.column("heading").unit:
            hint_at_headings(table.path, x + 1j * y, facing)
    if facing is None:
        facing = np.arctan2(np.gradient(y), np.gradient(x)) if len(x) > 1 else np.zeros(1)
    return np.column_stack([t, x, y, np.unwrap(facing)])


def read_track(path: Path, whole_lines: bool = False) -> Array:
    return as_track(read_table(path, whole_lines))


def _body_axes(table: NumberTable) -> tuple[Array, Array]:
    """Where the body's x and z point, each as three rows: the world's x, y and z."""
    i, j, k, w = table.pick("qx", "qy", "qz", "qw").T
    x_axis = [w * w + i * i - j * j - k * k, 2 * (i * j + w * k), 2 * (i * k - w * j)]
    z_axis = [2 * (i * k + w * j), 2 * (j * k - w * i), w * w - i * i - j * j + k * k]
    return np.array(x_axis), np.array(z_axis)


def _lies_in_x_z(table: NumberTable) -> bool:
    """A camera's frame has y vertical. A ramp also changes z, but by much less than x."""
    if table.names.count("z") != 1 or table.has("heading"):
        return False
    across, vertical, ahead = (np.ptp(table.column(axis).in_si) for axis in "xyz")
    if not (ahead > 0.05 and vertical < 0.2 * ahead):
        return False
    if across >= 4 * ahead:
        note(
            f"{table.path}: z changes by {ahead:.2f} m, more than y does, and is left out. If the "
            "track is not in x-y, --columns x=N,y=N picks other axes."
        )
    return bool(across < 4 * ahead)


def _from_camera_frame(table: NumberTable) -> tuple[Array, Array, Array | None]:
    """x, y and heading on the floor. OpenCV's camera looks along z with y down. OpenGL's looks
    along -z with y up, which shows as moving backwards through every turn."""
    right, ahead = table.pick("x", "z").T
    facing, way = None, 1
    if table.has("qw"):
        looks_right, _, looks_ahead = _body_axes(table)[1]
        steps = np.diff(ahead + 1j * right)
        forwards = (steps * (looks_ahead - 1j * looks_right)[1:]).real.sum() / np.abs(steps).sum()
        way = -1 if forwards < -0.7 and np.ptp(looks_right) > 0.1 else 1
        facing = np.arctan2(-way * looks_right, looks_ahead)
    note(
        f"{table.path}: the track is not in x-y but in x-z, so taking it for a camera's, with y "
        f"{'down' if way > 0 else 'up'}. --columns x=N,y=N picks other axes."
    )
    return way * ahead, -right, facing
