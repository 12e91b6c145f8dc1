"""A planned path among its obstacles."""

import numpy as np
import shapely
from brickpilot_firmware.common.vehicle import Vehicle

from brickpilot.geometry import Array, footprints
from brickpilot.planner.planning import Problem
from brickpilot.report.canvas import Pen
from brickpilot.report.sketch import Sketch, map_chart
from brickpilot.report.style import COLOURS

OUTLINES = 25
START, GOAL = Pen(COLOURS["fits"], 3.6, "start"), Pen(COLOURS["too_short"], 3.6, "goal")
FORWARDS = Pen(COLOURS["estimate"], 3.6, "forwards")
IN_REVERSE = Pen(COLOURS["plan"], 3.6, "in reverse")


def draw_plan(problem: Problem, vehicle: Vehicle, rows: Array, title: str) -> bytes:
    """With no rows, it shows the problem alone. Far-off coordinates are counted from the start."""
    far = np.abs(problem.start[:2]).max() > 1e4
    origin = np.array([*problem.start[:2], 0.0]) * far
    ends = footprints(vehicle, np.array([problem.start, problem.goal]) - origin)
    poses = rows[:, :3] - origin
    seen = np.concatenate([ends, footprints(vehicle, poses)]).reshape(-1, 2)
    low, high = seen.min(axis=0) - vehicle.front, seen.max(axis=0) + vehicle.front
    chart = map_chart(low, high, "m from the start" if far else "m")
    for shape in problem.shapes:
        outline = shapely.get_coordinates(shape) - origin[:2]
        if isinstance(shape, shapely.Polygon):
            chart.fill(outline, COLOURS["obstacle"])
        chart.line(outline, Pen(COLOURS["wall"], 1.8))
    for body in footprints(vehicle, poses[:: max(1, len(poses) // OUTLINES)]):
        chart.outline(body, Pen(COLOURS["truth"], opacity=0.2))
    for direction, pen in ((1, FORWARDS), (-1, IN_REVERSE)):
        chart.line(np.where(rows[:, 3:] == direction, poses[:, :2], np.nan), pen)
    for body, pen in zip(ends, (START, GOAL), strict=True):
        chart.outline(body, pen)
        chart.line(body[1:3], Pen(pen.colour, 9))  # the nose
    sketch = Sketch()
    sketch.add_title(title)
    sketch.add_map(chart)
    sketch.add_legend([START, GOAL, FORWARDS, IN_REVERSE])
    return sketch.png()
