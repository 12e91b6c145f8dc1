"""A planned path among its obstacles."""

import numpy as np
import shapely
from brickpilot_firmware.common.vehicle import Vehicle
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Polygon

from brickpilot.geometry import Array, footprints
from brickpilot.planner.planning import Problem
from brickpilot.report.style import COLOURS, WIDTH, literal, new_figure

OUTLINES = 25
LEGEND = {"start": "fits", "goal": "too_short", "forwards": "estimate", "in reverse": "plan"}


def draw_plan(problem: Problem, vehicle: Vehicle, rows: Array, title: str) -> Figure:
    """With no rows, it shows the problem alone. Far-off coordinates are counted from the start."""
    far = np.abs(problem.start[:2]).max() > 1e4
    origin = np.array([*problem.start[:2], 0.0]) * far
    ends = footprints(vehicle, np.array([problem.start, problem.goal]) - origin)
    poses = rows[:, :3] - origin
    seen = np.concatenate([ends, footprints(vehicle, poses)]).reshape(-1, 2)
    low, high = seen.min(axis=0) - vehicle.front, seen.max(axis=0) + vehicle.front
    figure = new_figure(float(np.clip(WIDTH * (high - low)[1] / (high - low)[0] + 1, 4, 9)))
    axes = figure.subplots()
    for shape in problem.shapes:
        outline = shapely.get_coordinates(shape) - origin[:2]
        axes.add_patch(
            Polygon(
                outline,
                closed=False,
                fill=shape.area > 0,
                fc=COLOURS["obstacle"],
                ec=COLOURS["wall"],
            )
        )
    for body in footprints(vehicle, poses[:: max(1, len(poses) // OUTLINES)]):
        axes.add_patch(Polygon(body, fill=False, ec=COLOURS["truth"], alpha=0.2, lw=0.8))
    for direction, name in ((1, "forwards"), (-1, "in reverse")):
        part = np.where(rows[:, 3:] == direction, poses[:, :2], np.nan)
        axes.plot(*part.T, color=COLOURS[LEGEND[name]], lw=2)
    for body, name in zip(ends, ("start", "goal"), strict=True):
        axes.add_patch(Polygon(body, fill=False, ec=COLOURS[LEGEND[name]], lw=2))
        axes.plot(*body[1:3].T, color=COLOURS[LEGEND[name]], lw=5)  # the nose
    unit = "(m from the start)" if far else "(m)"
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal", title=literal(title))
    axes.set(xlabel=f"x {unit}", ylabel=f"y {unit}")
    keys = [Line2D([], [], color=COLOURS[colour], lw=2) for colour in LEGEND.values()]
    figure.legend(keys, list(LEGEND), loc="outside lower center", ncols=4, frameon=False)
    return figure
