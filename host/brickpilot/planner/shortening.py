"""Shortens a free path by replacing stretches of it with Reeds-Shepp paths."""

import numpy as np
from brickpilot_firmware.common.kinds import Pose
from numba import njit

from brickpilot.geometry import Array
from brickpilot.planner.contact import Body, advance
from brickpilot.planner.reeds_shepp import MOST_PATHS
from brickpilot.planner.shots import cost, shoot

WORTHWHILE = 1e-3


@njit(cache=True)
def _append(out: Array, count: int, path: Array, begin: float, end: float) -> int:
    """Adds the part of `path` between two distances along it, joining like segments."""
    passed = 0.0
    for index in range(path.shape[0]):
        curvature, length = path[index, 0], path[index, 1]
        taken = min(end, passed + abs(length)) - max(begin, passed)
        passed += abs(length)
        if taken > 1e-12:
            taken = taken if length > 0 else -taken
            if count and out[count - 1, 0] == curvature and out[count - 1, 1] * taken > 0:
                out[count - 1, 1] += taken
            else:
                out[count, 0], out[count, 1] = curvature, taken
                count += 1
    return count


@njit(cache=True)
def _place(start: Pose, path: Array, distance: float, snap: bool) -> tuple[float, Pose, float]:
    """A distance along the path, moved to the nearest joint if asked, and the pose and
    direction there."""
    passed, pose, direction = 0.0, start, 0.0
    for index in range(path.shape[0]):
        length = path[index, 1]
        if distance - passed <= (abs(length) / 2 if snap else 0.0):
            break
        taken = abs(length) if snap else min(abs(length), distance - passed)
        pose = advance(pose, path[index, 0], taken if length > 0 else -taken)
        passed, direction = passed + taken, length
    return passed, pose, direction


@njit(cache=True)
def shorten(edges: Array, body: Body, start: Pose, path: Array, count: int, dice: Array) -> int:
    """Works in place on the first `count` rows of `path`, and returns their new number. Each
    row of `dice` is one try: straight across, or by way of a nudged pose in the middle."""
    # As variables, so that Numba compiles each helper once and not again for the constant.
    empty, exact = count - count, count < 0
    draft = np.empty((path.shape[0], 2))
    first, second = np.empty((MOST_PATHS, 5, 2)), np.empty((MOST_PATHS, 5, 2))
    for throw in range(dice.shape[0]):
        if count + 12 > path.shape[0]:
            break
        now, total = path[:count], 0.0
        for index in range(count):
            total += abs(now[index, 1])
        span = total * dice[throw, 0] ** 2
        middle = total * dice[throw, 1]
        begin, pose, before = _place(start, now, middle - span, dice[throw, 2] < 0.5)
        end, target, _ = _place(start, now, middle + span, dice[throw, 3] < 0.5)
        after = _place(start, now, end + 1e-9, exact)[2] if end < total - 1e-9 else 0.0
        limit = cost(draft[: _append(draft, empty, now, begin, end)], before, after) - WORTHWHILE
        filled = _append(draft, empty, now, 0.0, begin)
        if throw % 2:
            _, (x, y, heading), _ = _place(start, now, middle, exact)
            nudge = 0.5 * min(span, 1.5) * dice[throw, 4] ** 2
            x, y = x + nudge * (dice[throw, 5] - 0.5), y + nudge * (dice[throw, 6] - 0.5)
            via = (x, y, heading + nudge * (dice[throw, 7] - 0.5))
            index = shoot(edges, body, (pose, via), (before, 0.0), limit, first)[0]
            if index < 0:
                continue
            limit -= cost(first[index], before, 0.0)
            filled = _append(draft, filled, first[index], 0.0, np.inf)
            pose, before = via, draft[filled - 1, 1] if filled else 0.0
        index = shoot(edges, body, (pose, target), (before, after), limit, second)[0]
        if index >= 0:
            filled = _append(draft, filled, second[index], 0.0, np.inf)
            filled = _append(draft, filled, now, end, np.inf)
            count = _append(path, empty, draft[:filled], 0.0, np.inf)
    return count
