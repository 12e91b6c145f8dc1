"""Checks a table of x y theta direction, with none of the planner's code."""

import numpy as np
import shapely
from brickpilot_firmware.common.vehicle import Vehicle

from brickpilot.geometry import Array
from brickpilot.planner.planning import Problem


def bodies(car: Vehicle, poses: Array) -> shapely.Geometry:
    outline = np.array(
        [-car.back, car.front, car.front, -car.back]
    ) + 1j * car.half_width * np.array([-1, -1, 1, 1])
    corners = (poses[:, :1] + 1j * poses[:, 1:2]) + outline * np.exp(1j * poses[:, 2:3])
    return shapely.polygons(np.stack([corners.real, corners.imag], axis=-1))


def flaws(rows: Array, problem: Problem, car: Vehicle) -> list[str]:
    origin = np.array([*problem.start[:2], 0.0])
    poses, found = rows[:, :3] - origin, []
    for name, row, wanted in (
        ("start", poses[0], problem.start),
        ("goal", poses[-1], problem.goal),
    ):
        x, y, turn = row - (np.array(wanted) - origin)
        if np.hypot(x, y) > 1e-4 or abs(np.angle(np.exp(1j * turn))) > 1e-5:
            found.append(f"misses the {name}")
    steps = np.diff(poses, axis=0)
    moved = (steps[:, 0] + 1j * steps[:, 1]) * np.exp(-1j * (poses[:-1, 2] + steps[:, 2] / 2))
    rules = {
        "rows are too far apart": np.abs(moved) > min(0.1, car.wheelbase / 20),
        "slides sideways": np.abs(moved.imag) > 0.01 * np.abs(moved) + 2e-6,
        "turns too tightly": np.abs(steps[:, 2]) > car.max_curvature * (np.abs(moved) + 2e-6),
        "has the wrong direction": (moved.real * rows[1:, 3] < 0) | (moved.real * rows[:-1, 3] < 0),
    }
    found += [rule for rule, broken in rules.items() if broken.any()]
    between = np.concatenate([poses[:-1] + share * steps for share in np.linspace(0, 1, 11)])
    tree = shapely.STRtree([shapely.transform(s, lambda p: p - origin[:2]) for s in problem.shapes])
    if tree.query(bodies(car, between), predicate="intersects").size:
        found.append("touches an obstacle")
    return found
