"""A run from above: trajectory.png."""

import numpy as np
from brickpilot_firmware.parking.slot import Slot
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Polygon

from brickpilot.config.scene import Scene
from brickpilot.geometry import Array, footprints
from brickpilot.report.report_data import ReportData
from brickpilot.report.style import (
    COLOURS,
    ECHO_COLOURS,
    WIDTH,
    literal,
    new_figure,
    other_colour,
    thinned,
)

BORDER = 0.08
ROOM = 1.5  # walls wholly within this of the path are shown whole
OUTLINE_TURN = 0.25  # rad between two outlines of a turning car
MOST_OUTLINES = 60


def extent(data: ReportData) -> Array:
    """The lower left and upper right corners of what is worth seeing."""
    parts = [cloud[:, 1:] for cloud in data.echoes.values()]
    for track in (data.estimate, data.truth, *data.others.values()):
        if track is not None:
            parts.append(footprints(data.vehicle, thinned(track)[:, 1:]).reshape(-1, 2))
    points = np.concatenate([*parts, np.zeros((0, 2))])
    if not len(points):
        points = np.zeros((1, 2))
    low, high = points.min(axis=0), points.max(axis=0)
    for outline in map(np.array, data.scene.obstacles if data.scene else []):
        near = outline[((outline > low - 0.4) & (outline < high + 0.4)).all(axis=1)]
        points = np.concatenate([points, near])
    for wall in map(np.array, data.scene.walls if data.scene else []):
        if ((wall > low - ROOM) & (wall < high + ROOM)).all():
            points = np.concatenate([points, wall])
    return np.array([points.min(axis=0) - BORDER, points.max(axis=0) + BORDER])


def slot_outline(slot: Slot, width: float) -> list[tuple[float, float]]:
    corners = ((0.0, 0.0), (slot.length, slot.front_face), (slot.length, -width), (0.0, -width))
    return [slot.to_world((x, y, 0.0))[:2] for x, y in corners]


def draw_from_above(data: ReportData) -> Figure:
    (left, bottom), (right, top) = extent(data)
    figure = new_figure(min(9.0, (WIDTH - 0.8) * (top - bottom) / (right - left) + 1.3))
    axes = figure.subplots()
    draw_scene(axes, data.scene)
    for index, (name, cloud) in enumerate(data.echoes.items()):
        colour = ECHO_COLOURS[index % len(ECHO_COLOURS)]
        if len(cloud):
            axes.plot(
                *thinned(cloud)[:, 1:].T, ".", color=colour, markersize=4, label=literal(name)
            )
    for slot, fits in data.slots:
        _draw_slot(axes, slot, fits, 2 * data.vehicle.half_width)
    for index, (name, track) in enumerate(data.others.items()):
        # In a long convoy, only the first and the last are named.
        named = len(data.others) < 5 or index in (0, len(data.others) - 1)
        colour = other_colour(index, len(data.others))
        axes.plot(*track[:, 1:3].T, color=colour, linewidth=1, label=name if named else None)
        axes.add_patch(Polygon(footprints(data.vehicle, track[-1, 1:])[0], fill=False, ec=colour))
    if data.plan is not None:
        axes.plot(*data.plan[:, :2].T, color=COLOURS["plan"], linewidth=5, label="planned")
    if data.truth is not None:
        axes.plot(*data.truth[:, 1:3].T, color=COLOURS["truth"], label="true (simulated)")
    if data.estimate is not None:
        style = "-" if data.truth is None else "--"
        axes.plot(
            *thinned(data.estimate)[:, 1:3].T, style, color=COLOURS["estimate"], label="estimated"
        )
    if data.motion is not None:
        _draw_outlines(axes, data, thinned(data.motion[-1:] if data.others else data.motion)[:, 1:])
    axes.set(xlim=(left, right), ylim=(bottom, top), xlabel="x (m)", ylabel="y (m)", aspect="equal")
    axes.grid(alpha=0.2)
    if axes.get_legend_handles_labels()[0]:
        figure.legend(loc="outside lower center", ncols=5, frameon=False)
    return figure


def draw_scene(axes: Axes, scene: Scene | None) -> None:
    if scene:
        for outline in scene.obstacles:
            axes.add_patch(Polygon(outline, fc=COLOURS["obstacle"], ec=COLOURS["wall"]))
        for wall in scene.walls:
            axes.plot(*np.array(wall).T, color=COLOURS["wall"], linewidth=3, zorder=1)


def _draw_slot(axes: Axes, slot: Slot, fits: bool, width: float) -> None:
    colour = COLOURS["fits" if fits else "too_short"]
    axes.add_patch(Polygon(slot_outline(slot, width), color=colour, alpha=0.18, linewidth=0))
    x, y, _ = slot.to_world((slot.length / 2, -width - 0.035, 0.0))
    label = f"{slot.length:.2f} m" + ("" if fits else ", no fit")
    axes.text(x, y, label, color=colour, ha="center", va="center", weight="bold", clip_on=True)


def _draw_outlines(axes: Axes, data: ReportData, poses: Array) -> None:
    shown = [0]
    turn = max(OUTLINE_TURN, float(np.abs(np.diff(poses[:, 2])).sum()) / MOST_OUTLINES)
    for index, heading in enumerate(poses[:, 2]):
        if abs(heading - poses[shown[-1], 2]) > turn:
            shown.append(index)
    colour = COLOURS["estimate" if data.truth is None else "truth"]
    for corners in footprints(data.vehicle, poses[shown]):
        axes.add_patch(Polygon(corners, fill=False, ec=colour, alpha=0.3, linewidth=0.8))
    last = footprints(data.vehicle, poses[-1])[0]
    axes.add_patch(Polygon(last, fill=False, ec=colour, linewidth=2, zorder=3))
