"""Every logged signal, packed small enough that an hour's log opens at once in a browser."""

import zlib
from base64 import b64encode
from collections.abc import Iterator
from math import ceil, log10
from typing import Any

import numpy as np

from brickpilot.geometry import Array
from brickpilot.report.charts import speeds_along, timed
from brickpilot.report.report_data import ReportData

MOST_ROWS = 200_000  # a little more than an hour of the car's ticks
MOST_SIGNALS = 40
DIGITS = 8  # that are kept of a signal's span
MISSING = -1  # the count that stands for no value
_SIGNALS_BY_UNIT = {
    "m": "x y front_range rear_range left_range right_range travelled distance sigma",
    "m/s": "speed speed_set true_speed",
    "m/s²": "ax ay",
    "rad": "heading steering steering_set drive_shaft steering_shaft turned",
    "rad/s": "turning turning_set gyro",
    "share of full power": "drive_duty steering_duty",
    "V": "battery",
    "s": "busy",
}
UNITS = {name: unit for unit, names in _SIGNALS_BY_UNIT.items() for name in names.split()}


def packed_signals(data: ReportData) -> dict[str, Any] | None:
    """None if there is nothing in order to draw them against."""
    columns = _columns(data)
    across_name, across = next(columns, ("", np.zeros(0)))
    if len(across) < 2 or not (np.diff(across) >= 0).all():
        return None
    group = 1 if len(across) <= MOST_ROWS else ceil(2 * len(across) / MOST_ROWS)
    return {
        "across": across_name,
        "t": _pack(_extremes(across, group)),
        "columns": [[name, _pack(_extremes(values, group))] for name, values in columns],
        "units": {} if data.series else UNITS,
        "group": group,
    }


def _columns(data: ReportData) -> Iterator[tuple[str, Array]]:
    """The horizontal axis, then the signals; one at a time, as a long log's are large."""
    if data.series:
        yield from list(data.series.items())[: 1 + MOST_SIGNALS]
    elif ticks := data.ticks:
        yield "time (s)", (times := ticks["t"])
        yield from ((name, ticks[name]) for name in ticks if name != "t")
        if (truth := timed(data.truth)) is not None:
            yield "true_speed", np.interp(times, *speeds_along(truth)).round(3)
        for name, rows in list(data.logged.items())[:MOST_SIGNALS]:
            yield f"logged: {name}", _held(rows, times)
    elif (track := timed(data.motion)) is not None:
        yield from zip(("time (s)", "x", "y", "heading"), track.T, strict=False)
        yield "speed", np.interp(track[:, 0], *speeds_along(track))


def _held(rows: Array, times: Array) -> Array:
    """The latest of the rows' values at each time."""
    values = np.concatenate([[np.nan], rows[:, 1]])
    return values[np.searchsorted(rows[:, 0], times, side="right")]


def _extremes(values: Array, group: int) -> Array:
    """The least and the greatest of each `group` of rows, in their order: no spike is lost."""
    if group == 1:
        return values
    groups = np.pad(values, (0, -len(values) % group), mode="edge").reshape(-1, group)
    least = np.where(np.isnan(groups), np.inf, groups).argmin(axis=1)
    greatest = np.where(np.isnan(groups), -np.inf, groups).argmax(axis=1)
    places = np.sort(np.column_stack([least, greatest]), axis=1)
    return np.take_along_axis(groups, places, axis=1).ravel()


def _pack(values: Array) -> dict[str, Any]:
    """A value is `least + step * count`. The counts' differences are deflated 32-bit numbers."""
    known = np.isfinite(values)
    least, most = (values[known].min(), values[known].max()) if known.any() else (0.0, 0.0)
    step = 10.0 ** (ceil(log10(np.clip(most - least, 1e-100, 1e300))) - DIGITS)
    counts = np.rint(np.clip((np.where(known, values, least) - least) / step, 0, 10**DIGITS))
    whole = counts.astype("<i4")
    common = max(int(np.gcd.reduce(whole)), 1)
    changes = np.diff(np.where(known, whole // common, MISSING), prepend=0).astype("<i4")
    packed = b64encode(zlib.compress(changes.tobytes(), 3)).decode()
    return {"least": float(least), "step": step * common, "changes": packed}
