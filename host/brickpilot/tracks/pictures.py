"""Pictures of two tracks compared, and of several fused."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Ellipse

from brickpilot.geometry import GAP, Array, interval, places_of, resample
from brickpilot.report.style import COLOURS, ECHO_COLOURS, WIDTH, new_figure, thinned
from brickpilot.tracks.alignment import Comparison
from brickpilot.tracks.fusion import ELLIPSE_95, Fused

ELLIPSES = 20
SOURCES = {"odometry": ECHO_COLOURS[0], "inertial": COLOURS["plan"], "camera": ECHO_COLOURS[1]}


def broken(track: Array) -> Array:
    """With a NaN in each gap, so that no line is drawn across it."""
    if not np.ptp(track[:, 0]) > 0:
        return track
    return np.insert(
        track, np.flatnonzero(np.diff(track[:, 0]) > GAP * interval(track)) + 1, np.nan, 0
    )


def draw_comparison(found: Comparison, names: tuple[str, str], tolerance: float | None) -> Figure:
    figure, headings = new_figure(5.0), found.has_headings
    parts = figure.subplot_mosaic("ab;ac" if headings else "ab")
    for track, name, colour, style in (
        (found.reference, names[0], "truth", "-"),
        (found.estimate, names[1], "estimate", "--"),
    ):
        parts["a"].plot(*broken(track)[:, 1:3].T, style, color=COLOURS[colour], label=name)
    parts["a"].set(xlabel="x (m)", ylabel="y (m)")
    parts["a"].set_aspect("equal", "datalim")
    t = found.reference[:, 0] - found.reference[0, 0]
    t, errors, turns = broken(np.column_stack([t, found.errors, found.heading_errors])).T
    parts["b"].plot(t, 1000 * errors, color=COLOURS["estimate"])
    if tolerance is not None:
        parts["b"].axhline(
            1000 * tolerance, color=COLOURS["too_short"], ls=":", label="tolerance (RMS)"
        )
    parts["b"].set(xlabel="time (s)", ylabel="position error (mm)", ylim=(0, None))
    if headings:
        parts["c"].plot(t, np.degrees(turns), color=COLOURS["estimate"])
        parts["c"].set(xlabel="time (s)", ylabel="heading error (°)")
    for axes in parts.values():
        axes.grid(alpha=0.2)
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    return figure


def draw_over_picture(image: Array, paths: dict[str, Array]) -> Figure:
    """`image` is RGB, and the paths are rows of t u v."""
    figure = new_figure(WIDTH * image.shape[0] / image.shape[1] + 0.4)
    axes = figure.subplots()
    axes.imshow(image)
    axes.set_autoscale_on(False)
    for (name, path), colour, style in zip(
        paths.items(), ("set_point", "estimate"), ("-", "--"), strict=True
    ):
        pixels = broken(path)[:, 1:].T
        axes.plot(*pixels, color="white", lw=5, zorder=1)  # so that it shows on any floor
        axes.plot(*pixels, style, color=COLOURS[colour], lw=2, label=name)
    axes.set_axis_off()
    figure.legend(loc="outside lower center", ncols=2, frameon=False)
    return figure


def draw_fusion(fused: Fused, alone: dict[str, Array], truth: Array | None) -> Figure:
    figure = new_figure(7.5)
    plan, doubt = figure.subplots(2, height_ratios=(3, 1))
    track, colour = fused.track, COLOURS["estimate"]
    for name, path in alone.items():
        style = "." if name == "camera" else "-"
        plan.plot(*thinned(path)[:, 1:3].T, style, color=SOURCES[name], ms=3, lw=1, label=name)
    if len(fused.rejected):
        wild = alone["camera"][fused.rejected, 1:3]
        plan.plot(*wild.T, "x", color=COLOURS["too_short"], label="rejected")
    if truth is not None:
        plan.plot(*broken(thinned(truth))[:, 1:3].T, color=COLOURS["truth"], lw=0.8, label="true")
    plan.plot(*thinned(track)[:, 1:3].T, "--", color=colour, label="fused, with 95% ellipses")
    for index in np.linspace(0, len(track) - 1, ELLIPSES).astype(int):
        variances, directions = np.linalg.eigh(fused.spread[index])
        size = 2 * ELLIPSE_95 * np.sqrt(np.maximum(variances, 0))
        angle = np.degrees(np.arctan2(directions[1, 0], directions[0, 0]))
        plan.add_patch(
            Ellipse(tuple(track[index, 1:3]), *size, angle=angle, ec=colour, fc="none", alpha=0.35)
        )
    # Inertial navigation runs far off, so the view is the fused track's and the truth's.
    shown = np.vstack([track] if truth is None else [track, resample(truth, track[:, 0])[0]])
    low, high = shown[:, 1:3].min(axis=0), shown[:, 1:3].max(axis=0)
    width, height = high - low
    half = 0.6 * max(width / 2, height, 0.1)
    x, y = (low + high) / 2
    plan.set(xlim=(x - 2 * half, x + 2 * half), ylim=(y - half, y + half), aspect="equal")
    plan.set(xlabel="x (m)", ylabel="y (m)")

    t, radii = thinned(np.column_stack([track[:, 0] - track[0, 0], 1000 * fused.radii])).T
    doubt.fill_between(t, radii, color=colour, alpha=0.25, lw=0, label="95% bound")
    if truth is not None:
        there, known = resample(truth, thinned(track)[:, 0])
        errors = np.where(known, np.abs(places_of(thinned(track) - there)), np.nan)
        doubt.plot(t, 1000 * errors, color=COLOURS["truth"], lw=0.8, label="true error")
    doubt.set(xlabel="time (s)", ylabel="position error (mm)", ylim=(0, None))
    doubt.legend(loc="lower right", bbox_to_anchor=(1, 0.97), ncols=2, frameon=False)
    for axes in (plan, doubt):
        axes.grid(alpha=0.2)
    plan.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=6, frameon=False)
    return figure
