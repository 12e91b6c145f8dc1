"""Charts that are fixed pictures: a table's columns, a convoy's errors, the loop's timing."""

import textwrap
from typing import NamedTuple

import numpy as np

from brickpilot.geometry import Array
from brickpilot.report.canvas import Pen
from brickpilot.report.report_data import ReportData
from brickpilot.report.scales import Scale
from brickpilot.report.sketch import RIGHT_MARGIN, WIDTH, Chart, Sketch, margin_for
from brickpilot.report.style import COLOURS, thinned

MOST_SERIES = 12
LABEL_WIDTH = 22  # letters
HEIGHT, HISTOGRAM_WIDTH = 260, 300  # pixels
PLAIN = Pen(COLOURS["estimate"], 2.4)


class Curve(NamedTuple):
    x: Array
    y: Array
    pen: Pen


def timed(track: Array | None) -> Array | None:
    """The track, if it has times that advance."""
    if track is None or np.isnan(track[:, 0]).any():
        return None
    advances = np.diff(track[:, 0], prepend=-np.inf) > 0
    distinct = track if advances.all() else track[advances]
    return distinct if len(distinct) > 2 else None


def draw_line_errors(data: ReportData) -> bytes | None:
    truth = data.summary.get("truth")
    if not isinstance(truth, dict) or not truth.get("path_errors"):
        return None
    curves = []
    for key, name, colour in (
        ("path_errors", "from the leader's path", "too_short"),
        ("localization_errors", "of its own position", "estimate"),
    ):
        errors = 1000 * np.array(truth[key], dtype=float)
        places = np.arange(1, len(errors) + 1, dtype=np.float64)
        curves.append(Curve(places, errors, Pen(COLOURS[colour], 2.4, name)))
        curves.append(Curve(places, errors, Pen(COLOURS[colour], 11, style="dots")))
    x = Scale("place in the line", 0.5, max(len(curve.x) for curve in curves) + 0.5, least_step=1)
    y = Scale.around("RMS error (mm)", *(curve.y for curve in curves), from_zero=True)
    sketch, left = Sketch(), margin_for(y)
    chart = _chart(x, y, WIDTH - RIGHT_MARGIN - left, HEIGHT, curves)
    sketch.add_legend(chart.pens)
    sketch.add_charts((chart, left))
    return sketch.png()


def draw_timing(data: ReportData) -> bytes | None:
    estimate = timed(data.estimate)
    if estimate is None:
        return None
    periods = np.diff(estimate[:, 0]) * 1000
    between = Pen(COLOURS["estimate"], 1.8, "between ticks")
    curves = [Curve(thinned(estimate[1:, 0]), thinned(periods), between)]
    if ticks := data.ticks:
        busy = Pen(COLOURS["fits"], 1.8, "busy")
        curves.append(Curve(thinned(ticks["t"]), thinned(ticks["busy"]) * 1000, busy))
    x = Scale.around("time (s)", *(curve.x for curve in curves))
    y = Scale.around("ms", *(curve.y for curve in curves), from_zero=True)
    histogram = _histogram(periods.round(3))
    left, histogram_left = margin_for(y), WIDTH - RIGHT_MARGIN - HISTOGRAM_WIDTH
    right = histogram_left - margin_for(histogram.y) - RIGHT_MARGIN
    history, sketch = _chart(x, y, right - left, HEIGHT, curves), Sketch()
    sketch.add_legend(history.pens)
    sketch.add_charts((history, left), (histogram, histogram_left))
    return sketch.png()


def draw_series(data: ReportData) -> bytes:
    """The first of the series is the horizontal axis."""
    across, *names = list(data.series)[: 1 + MOST_SERIES]
    x = thinned(data.series[across])
    panels = [
        (
            textwrap.fill(name, LABEL_WIDTH, max_lines=3),
            [Curve(x, thinned(data.series[name]), PLAIN)],
        )
        for name in names
    ]
    return _stacked(across, panels, 210)


def draw_logged(data: ReportData) -> bytes | None:
    """A chart for each of a mission's own values. A few values are dots, so that one shows."""
    panels = []
    for name, rows in list(data.logged.items())[:MOST_SERIES]:
        times, values = thinned(rows).T
        pen = PLAIN if len(rows) > 20 else Pen(COLOURS["estimate"], 9, style="dots")
        panels.append((textwrap.fill(name, LABEL_WIDTH, max_lines=3), [Curve(times, values, pen)]))
    return _stacked("time (s)", panels, 210) if panels else None


def _stacked(across: str, panels: list[tuple[str, list[Curve]]], height: int) -> bytes:
    """Charts one above another, on one horizontal axis and under the first one's legend."""
    x = Scale.around(across, *(curve.x for _, curves in panels for curve in curves))
    scales = [Scale.around(name, *(curve.y for curve in curves)) for name, curves in panels]
    sketch, left = Sketch(), margin_for(*scales)
    sketch.add_legend([curve.pen for curve in panels[0][1]])
    for y, (_, curves) in zip(scales, panels, strict=True):
        chart = _chart(x, y, WIDTH - RIGHT_MARGIN - left, height, curves)
        sketch.add_charts((chart, left), numbered=y is scales[-1])
    return sketch.png()


def _chart(x: Scale, y: Scale, width: int, height: int, curves: list[Curve]) -> Chart:
    chart = Chart(x, y, width, height)
    for curve in curves:
        chart.line(np.column_stack([curve.x, curve.y]), curve.pen)
    return chart


def _histogram(periods: Array) -> Chart:
    counts, edges = np.histogram(periods, bins=40)
    floor = -0.2  # below a count of one, so that it shows
    y = Scale("ticks", floor, max(1, np.log10(counts.max())) + 0.2, least_step=1, powers=True)
    chart = Chart(Scale.around("between ticks (ms)", edges), y, HISTOGRAM_WIDTH, HEIGHT)
    for index in np.flatnonzero(counts):
        left, right, top = edges[index], edges[index + 1], np.log10(counts[index])
        chart.fill([(left, floor), (right, floor), (right, top), (left, top)], COLOURS["estimate"])
    return chart


def speeds_along(track: Array) -> tuple[Array, Array]:
    """Times, and the forward speed at each."""
    t, x, y, heading = track.T
    forward = np.diff(x) * np.cos(heading[1:]) + np.diff(y) * np.sin(heading[1:])
    return (t[1:] + t[:-1]) / 2, forward / np.diff(t)
