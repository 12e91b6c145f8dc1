"""Charts against time: how well the loops held, and how steady the tick was."""

import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from brickpilot.geometry import Array
from brickpilot.report.report_data import ReportData
from brickpilot.report.style import COLOURS, literal, new_figure, thinned

MOST_SERIES = 12
LABEL_WIDTH = 22  # letters


def timed(track: Array | None) -> Array | None:
    """The track, if it has times that advance."""
    if track is None or np.isnan(track[:, 0]).any():
        return None
    advances = np.diff(track[:, 0], prepend=-np.inf) > 0
    distinct = track if advances.all() else track[advances]
    return distinct if len(distinct) > 2 else None


def draw_control(data: ReportData) -> Figure | None:
    ticks, motion = data.ticks, timed(data.motion)
    if motion is None:
        return None
    ticks = ticks and {name: thinned(column) for name, column in ticks.items()}
    motion = thinned(motion)
    figure = new_figure(5.0)
    speed, angle = figure.subplots(2, sharex=True)
    if ticks:
        turn, unit = ("steering", "°") if "steering" in ticks else ("turning", "°/s")
        for axes, name, scale in ((speed, "speed", 1.0), (angle, turn, 180 / np.pi)):
            wanted, measured = ticks[f"{name}_set"] * scale, ticks[name] * scale
            axes.plot(ticks["t"], wanted, color=COLOURS["set_point"], lw=3, label="set point")
            axes.plot(ticks["t"], measured, color=COLOURS["estimate"], lw=1, label="measured")
        angle.set_ylabel(f"{turn} ({unit})")
    else:
        angle.plot(motion[:, 0], np.degrees(motion[:, 3]), color=COLOURS["estimate"])
        angle.set_ylabel("heading (°)")
    if data.truth is not None:
        speed.plot(*_speeds(motion), color=COLOURS["truth"], lw=0.8, label="true (simulated)")
    elif not ticks:
        speed.plot(*_speeds(motion), color=COLOURS["estimate"], label="from the positions")
    speed.set_ylabel("speed (m/s)")
    angle.set_xlabel("time (s)")
    _finish(speed, angle)
    return figure


def draw_line_errors(data: ReportData) -> Figure | None:
    truth = data.summary.get("truth")
    if not isinstance(truth, dict) or not truth.get("path_errors"):
        return None
    figure = new_figure(3.0)
    axes = figure.subplots()
    for key, label, colour in (
        ("path_errors", "from the leader's path", "too_short"),
        ("localization_errors", "of its own position", "estimate"),
    ):
        errors = 1000 * np.array(truth[key], dtype=float)
        axes.plot(np.arange(len(errors)) + 1, errors, "o-", color=COLOURS[colour], label=label)
    axes.set(xlabel="place in the line", ylabel="RMS error (mm)", ylim=(0, None))
    axes.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    _finish(axes, axes)
    return figure


def draw_timing(data: ReportData) -> Figure | None:
    estimate = timed(data.estimate)
    if estimate is None:
        return None
    figure = new_figure(2.8)
    history, histogram = figure.subplots(1, 2, width_ratios=(3, 1))
    periods = np.diff(estimate[:, 0]) * 1000
    history.plot(
        thinned(estimate[1:, 0]),
        thinned(periods),
        color=COLOURS["estimate"],
        lw=1,
        label="between ticks",
    )
    if ticks := data.ticks:
        history.plot(
            thinned(ticks["t"]),
            thinned(ticks["busy"]) * 1000,
            color=COLOURS["fits"],
            lw=1,
            label="busy",
        )
    history.set(xlabel="time (s)", ylabel="ms", ylim=(0, None))
    histogram.hist(periods.round(3), bins=40, color=COLOURS["estimate"], log=True)
    histogram.set(xlabel="between ticks (ms)", ylabel="ticks")
    _finish(history, histogram)
    return figure


def draw_series(data: ReportData) -> Figure:
    """The first of the series is the horizontal axis."""
    across, *names = list(data.series)[: 1 + MOST_SERIES]
    figure = new_figure(0.8 + 1.8 * len(names))
    for axes, name in zip(figure.subplots(len(names), squeeze=False).flat, names, strict=True):
        axes.plot(
            thinned(data.series[across]), thinned(data.series[name]), color=COLOURS["estimate"]
        )
        axes.set_ylabel(literal(textwrap.fill(name, LABEL_WIDTH)))
        axes.grid(alpha=0.2)
    axes.set_xlabel(literal(across))
    return figure


def _speeds(track: Array) -> tuple[Array, Array]:
    t, x, y, heading = track.T
    forward = np.diff(x) * np.cos(heading[1:]) + np.diff(y) * np.sin(heading[1:])
    return (t[1:] + t[:-1]) / 2, forward / np.diff(t)


def _finish(first: Axes, second: Axes) -> None:
    first.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3, frameon=False)
    for axes in (first, second):
        axes.grid(alpha=0.2)
