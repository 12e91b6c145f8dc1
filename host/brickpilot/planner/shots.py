"""What a path costs, and the cheapest free Reeds-Shepp path between two poses."""

import numpy as np
from brickpilot_firmware.common.kinds import Pose

from brickpilot.geometry import Array
from brickpilot.planner.contact import Body, is_free
from brickpilot.planner.machine_code import inner_loop
from brickpilot.planner.reeds_shepp import connect

REVERSAL = 0.25  # turning radii that a change of direction is worth
STEERING = 0.004


@inner_loop
def cost(path: Array, before: float, after: float) -> float:
    """`before` and `after` are the directions driven next to it, or zero."""
    total, direction, curvature = 0.0, before, 9.0
    for index in range(path.shape[0]):
        length = path[index, 1]
        if length != 0.0:
            total += abs(length) + REVERSAL * (length * direction < 0)
            total += STEERING * (path[index, 0] != curvature)
            direction, curvature = length, path[index, 0]
    return total + REVERSAL * (direction * after < 0)


@inner_loop
def shoot(
    edges: Array,
    body: Body,
    ends: tuple[Pose, Pose],
    directions: tuple[float, float],
    limit: float,
    paths: Array,
    costs: Array,
) -> tuple[int, float]:
    """Tries the few cheapest that cost under `limit`. Returns the free one's index in `paths`
    or -1, and the least cost of any. `paths` and `costs` are room to work in."""
    count = connect(ends[0], ends[1], limit, paths)
    least = np.inf
    for index in range(count):
        costs[index] = cost(paths[index], directions[0], directions[1])
        least = min(least, costs[index])
    for _ in range(3 if count else 0):
        best = 0
        for index in range(count):
            if costs[index] < costs[best]:
                best = index
        if costs[best] >= limit:
            break
        if is_free(edges, body, ends[0], paths[best]):
            return best, least
        tried = costs[best]
        for index in range(count):  # two families can give the very same path
            if costs[index] < tried + 1e-9:
                costs[index] = np.inf
    return -1, least
