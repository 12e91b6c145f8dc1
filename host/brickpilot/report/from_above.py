"""A run from above: trajectory.png."""

from typing import TYPE_CHECKING

import numpy as np
from brickpilot_firmware.parking.slot import Slot

from brickpilot.config.scene import Scene
from brickpilot.geometry import Array, footprints
from brickpilot.report.canvas import Pen
from brickpilot.report.report_data import ReportData
from brickpilot.report.sketch import Chart, Label, Sketch, map_chart
from brickpilot.report.style import COLOURS, ECHO_COLOURS, other_colour, thinned

if TYPE_CHECKING:
    from matplotlib.axes import Axes

BORDER = 0.08
# Pale, so that a track shows on top.
FLOOR_COLOURS = {
    "black": "#8c8c8c", "blue": "#a9c6f0", "green": "#a9dcb0", "yellow": "#f5e99b",
    "red": "#f2a9a4", "white": "#ffffff", "brown": "#cdb094",
}  # fmt: skip
ROOM = 1.5  # walls wholly within this of the path are shown whole
OUTLINE_TURN = 0.25  # rad between two outlines of a turning car
MOST_OUTLINES = 60


def extent(data: ReportData) -> Array:
    """The lower left and upper right corners of what is worth seeing."""
    clouds = [cloud[:, 1:] for cloud in data.echoes.values() if len(cloud)]
    parts = [np.array([cloud.min(axis=0), cloud.max(axis=0)]) for cloud in clouds]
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


def draw_from_above(data: ReportData) -> bytes:
    chart = map_chart(*extent(data))
    for paint, patch in data.scene.floor if data.scene else []:
        chart.fill(patch, FLOOR_COLOURS[paint])
    for outline in data.scene.obstacles if data.scene else []:
        chart.fill(outline, COLOURS["obstacle"])
        chart.outline(outline, Pen(COLOURS["wall"], 1.8))
    for wall in data.scene.walls if data.scene else []:
        chart.line(wall, Pen(COLOURS["wall"], 5.4))
    for slot, fits in data.slots:
        _draw_slot(chart, slot, fits, 2 * data.vehicle.half_width)
    colour, poses = COLOURS["estimate" if data.truth is None else "truth"], None
    if data.motion is not None:
        poses = thinned(data.motion[-1:] if data.others else data.motion)[:, 1:]
        for corners in footprints(data.vehicle, _turned_enough(poses)):
            chart.outline(corners, Pen(colour, opacity=0.3))
    for index, (name, cloud) in enumerate(data.echoes.items()):
        if len(cloud):
            dots = Pen(ECHO_COLOURS[index % len(ECHO_COLOURS)], 5.4, name, "dots")
            chart.line(thinned(cloud)[:, 1:], dots)
    _draw_paths(chart, data)
    if poses is not None:
        chart.outline(footprints(data.vehicle, poses[-1])[0], Pen(colour, 3.6))
    sketch = Sketch()
    sketch.add_map(chart)
    sketch.add_legend(chart.pens)
    return sketch.png()


def draw_scene(axes: "Axes", scene: Scene | None) -> None:
    """The same obstacles and walls, for the maps that Matplotlib draws."""
    if scene:
        for outline in scene.obstacles:
            axes.fill(*np.array(outline).T, fc=COLOURS["obstacle"], ec=COLOURS["wall"])
        for wall in scene.walls:
            axes.plot(*np.array(wall).T, color=COLOURS["wall"], linewidth=3, zorder=1)


def _draw_paths(chart: Chart, data: ReportData) -> None:
    for index, (name, track) in enumerate(data.others.items()):
        # In a long convoy, only the first and the last are named.
        named = len(data.others) < 5 or index in (0, len(data.others) - 1)
        pen = Pen(other_colour(index, len(data.others)), 1.8, name if named else "")
        chart.line(thinned(track)[:, 1:3], pen)
        chart.outline(footprints(data.vehicle, track[-1, 1:])[0], pen)
    if data.plan is not None:
        chart.line(data.plan[:, :2], Pen(COLOURS["plan"], 9, "planned"))
    if data.truth is not None:
        chart.line(thinned(data.truth)[:, 1:3], Pen(COLOURS["truth"], 2.7, "true (simulated)"))
    if data.estimate is not None:
        pen = Pen(
            COLOURS["estimate"], 2.7, "estimated", "solid" if data.truth is None else "dashed"
        )
        chart.line(thinned(data.estimate)[:, 1:3], pen)


def _draw_slot(chart: Chart, slot: Slot, fits: bool, width: float) -> None:
    colour = COLOURS["fits" if fits else "too_short"]
    chart.fill(slot_outline(slot, width), colour, opacity=0.18)
    x, y, _ = slot.to_world((slot.length / 2, -width - 0.035, 0.0))
    chart.labels.append(Label(f"{slot.length:.2f} m" + ("" if fits else ", no fit"), x, y, colour))


def _turned_enough(poses: Array) -> Array:
    """The first pose, and each that has turned enough since to be worth an outline."""
    shown = [0]
    turn = max(OUTLINE_TURN, float(np.abs(np.diff(poses[:, 2])).sum()) / MOST_OUTLINES)
    for index, heading in enumerate(poses[:, 2]):
        if abs(heading - poses[shown[-1], 2]) > turn:
            shown.append(index)
    return poses[shown]
