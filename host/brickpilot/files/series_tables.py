"""Any table of numbers, as curves against time."""

from dataclasses import replace

import numpy as np

from brickpilot.errors import BrickpilotError, note
from brickpilot.files.tables import NumberTable
from brickpilot.files.tables.table import Column
from brickpilot.files.tables.units import find_unit, suits
from brickpilot.files.track_tables import FURTHEST_POINT
from brickpilot.geometry import Array


def holds_places(table: NumberTable) -> bool:
    """Whether it is better seen from above than against time."""
    if table.names:
        if not table.has("x", "y"):
            return False
        # A sensor's x may be in m/s². A unit that is unknown is refused, not passed over.
        units = [column.unit for column in table.columns if column.name == "x"]
        return not any(find_unit(unit) and not suits(unit, "x") for unit in units)
    usual = table.with_usual_names()
    if not usual.names or any(column.label for column in table.columns):
        return False
    first, last = table.columns[0].logged, table.columns[-1].logged
    if usual.has("t"):
        return not (np.diff(first) < 0).any() or _rises(first[: len(first) // 4])
    too_far = np.abs(usual.values[:, :2]).max() > FURTHEST_POINT
    return not (_rises(first) and (too_far or (usual.has("heading") and np.abs(last).max() > 7)))


def as_series(table: NumberTable) -> dict[str, Array]:
    """By label, as they were logged. The first is the horizontal axis."""
    columns = [column for column in table.columns if not column.is_blank]
    axis, across, used = _horizontal_axis(table, columns)
    series = {axis: across}
    columns.sort(key=lambda column: not column.is_given)  # a picture has room for only so many
    for column in columns:
        is_other_time = column.label.lower() in ("time", "field.header.stamp") and table.has("t")
        if column.place and column is not used and not is_other_time:
            label = column.label or column.name or f"column {column.place}"
            series[f"{label}, column {column.place}" if label in series else label] = _drawn(column)
        if column.words:
            line, cell = next(iter(column.words.items()))
            note(
                f"{table.path}, line {line}, column {column.place}: {cell[:40]!r} is not a "
                "finite number, and is left as a gap."
            )
    if (untimed := np.flatnonzero(np.isnan(across))).size and not (used and used.words):
        note(f"{table.path}, line {table.lines[untimed[0]]}: a row with no time is left as a gap.")
    if len(series) < 2:
        raise BrickpilotError(f"{table.path}: it has no column of numbers to draw against {axis}")
    if max(np.nanmax(np.abs(values)) for values in series.values()) > 1e100:
        raise BrickpilotError(f"{table.path}: a value is too large to draw")
    return series


def _horizontal_axis(table: NumberTable, columns: list[Column]) -> tuple[str, Array, Column | None]:
    clock = next((column for column in columns if column.name == "t" or column.is_clock), None)
    if clock and (not clock.unit or suits(clock.unit, "t")):
        seconds = clock.in_si
        since = (
            np.nanmin(seconds)
            if clock.is_clock or not clock.place or np.nanmin(seconds) > 1e8
            else 0
        )
        return "time (s)" if clock.unit or since else "time", seconds - since, clock
    if table.arrivals is not None:
        _say(table, "the monitor's stamps as the time")
        return "time (s)", table.arrivals - np.nanmin(table.arrivals), None
    if len(columns) > 1 and (clock or _rises(columns[0].logged)):
        first = clock or columns[0]
        label = first.label or f"column {first.place}"
        _say(table, f"{label} as the time, and the others as series")
        return label, first.logged, first
    _say(table, "the rows as steps in time")
    return "row", np.arange(1.0, len(table.lines) + 1), None


def _say(table: NumberTable, assumption: str) -> None:
    replace(
        table, taken_for="a table with no time or track by name", assumed=(assumption,)
    ).say_what_was_assumed()


def _rises(values: Array) -> bool:
    """As a clock does."""
    return len(values) > 2 and bool((np.diff(values) >= 0).all()) and values[-1] > values[0]


def _drawn(column: Column) -> Array:
    """Where topics share a table, each fills few rows, and lone values would draw no line."""
    known = np.flatnonzero(~np.isnan(column.logged))
    if len(known) < 2 or np.median(np.diff(known)) == 1:
        return column.logged
    rows = np.arange(len(column.logged))
    return np.array(np.interp(rows, known, column.logged[known], np.nan, np.nan))
