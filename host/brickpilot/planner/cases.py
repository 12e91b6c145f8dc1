"""`plan`: reads a TPCAP case or a scene, and writes the path as a table."""

from itertools import groupby
from pathlib import Path

import numpy as np
import shapely
from brickpilot_firmware.common import poses
from brickpilot_firmware.common.kinds import Pose
from brickpilot_firmware.common.vehicle import Vehicle

from brickpilot.config.profile import load_profile
from brickpilot.config.scene import load_scene
from brickpilot.errors import BrickpilotError
from brickpilot.files.tables import read_numbers
from brickpilot.files.text import write_text
from brickpilot.geometry import Array
from brickpilot.planner.planning import Problem

# The car of the Trajectory Planning Competition for Automated Parking (Li et al. 2022).
TPCAP = Vehicle.of(back=0.929, front=2.8 + 0.96, width=1.942, wheelbase=2.8, max_steering=0.75)
MOST_VERTICES = 20_000
FURTHEST_GOAL = 2000  # wheelbases


def load_vehicle(name: str | None, case: Path) -> Vehicle:
    """With no name, a scene gets our own car, and a case the competition's."""
    if name is None:
        return load_profile().vehicle if _is_scene(case) else TPCAP
    return TPCAP if name.lower() == "tpcap" else load_profile(Path(name)).vehicle


def load_problem(path: Path, vehicle: Vehicle, goal: Pose | None = None) -> Problem:
    if _is_scene(path):
        scene = load_scene(path)
        start, own_goal, shapes = scene.start, scene.goal, scene.shapes()
    else:
        start, own_goal, shapes = _read_case(path)
    goal = goal or own_goal
    if goal is None:
        raise BrickpilotError(f"{path}: no goal. Add goal = [x, y, heading], or give --goal.")
    return checked_problem(path, start, goal, shapes, vehicle)


def checked_problem(
    source: object, start: Pose, goal: Pose, shapes: list[shapely.Geometry], vehicle: Vehicle
) -> Problem:
    x, y, turn = np.subtract(goal, start)
    if not (np.hypot(x, y) <= FURTHEST_GOAL * vehicle.wheelbase and abs(turn) < 1e6):
        raise BrickpilotError(
            f"{source}: the goal is not within {FURTHEST_GOAL} wheelbases of the start"
        )
    return Problem(start, goal, shapes)


def _is_scene(path: Path) -> bool:
    return path.suffix.lower() == ".toml"


def _read_case(path: Path) -> tuple[Pose, Pose, list[shapely.Geometry]]:
    values = read_numbers(path)
    if len(values) < 7:
        raise BrickpilotError(
            f"{path}: {len(values)} values, but a case begins with seven: the start's x y θ, the "
            "goal's, and the number of obstacles"
        )
    if np.abs(values).max() > 1e12:
        raise BrickpilotError(f"{path}: value {np.abs(values).argmax() + 1} is too large")
    obstacles = _count(path, values, 6, 0, "obstacles")
    sizes = [_count(path, values, 7 + index, 2, "vertices") for index in range(obstacles)]
    vertices = values[7 + obstacles :]
    if len(vertices) != 2 * sum(sizes):
        raise BrickpilotError(
            f"{path}: its {obstacles} obstacles need {2 * sum(sizes)} coordinates, "
            f"but {len(vertices)} follow"
        )
    if sum(sizes) > MOST_VERTICES:
        raise BrickpilotError(f"{path}: more than the limit of {MOST_VERTICES} vertices")
    outlines = np.split(vertices.reshape(-1, 2), np.cumsum(sizes))[:-1]
    shapes = [shapely.Polygon(o) if len(o) > 2 else shapely.LineString(o) for o in outlines]
    x, y, heading, goal_x, goal_y, goal_heading = values[:6].tolist()
    return (x, y, heading), (goal_x, goal_y, goal_heading), shapes


def _count(path: Path, values: Array, index: int, least: int, what: str) -> int:
    if index >= len(values):
        raise BrickpilotError(f"{path}: it ends before value {index + 1}, a number of {what}")
    if values[index] < least or values[index] % 1:
        raise BrickpilotError(
            f"{path}: value {index + 1} is {values[index]:g}, which is no number of {what}"
        )
    return int(values[index])


def path_rows(path: poses.Path, vehicle: Vehicle) -> Array:
    """Rows of x y theta direction. A change of direction has a row for each of the two."""
    spacing = min(0.1, vehicle.wheelbase / 20) / 2
    pose, rows = (0.0, 0.0, path.start[2]), []
    for forward, segments in groupby(path.segments, lambda segment: segment[1] > 0):
        samples = poses.Path(pose, list(segments)).sample(spacing)
        kept, pose = samples[:1], samples[-1]
        for sample in samples[1:-1]:
            # Rows that nearly coincide would show a reader nothing but rounding.
            if min(np.hypot(*np.subtract(sample, n)[:2]) for n in (kept[-1], pose)) > spacing / 10:
                kept.append(sample)
        rows += [(*sample, 1 if forward else -1) for sample in (*kept, pose)]
    table = np.array(rows or [(*pose, 1)], dtype=float)
    table[:, :2] += path.start[:2]
    return table


def write_rows(rows: Array, out: Path) -> None:
    lines = [f"{x:.8f},{y:.8f},{theta:.9f},{direction:.0f}\n" for x, y, theta, direction in rows]
    write_text(out, "x,y,theta,direction\n" + "".join(lines))
