"""Shortens a free path by replacing stretches of it with Reeds-Shepp paths."""

from math import hypot

import numpy as np
from brickpilot_firmware.common.kinds import Pose

from brickpilot.geometry import Array
from brickpilot.planner.contact import Body, advance
from brickpilot.planner.machine_code import compiled, inner_loop
from brickpilot.planner.reeds_shepp import MOST_PATHS
from brickpilot.planner.shots import cost, shoot

WORTHWHILE = 1e-3  # turning radii that a shortcut must save
PASSED = 3  # the column of a joint that follows its pose


@inner_loop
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


@inner_loop
def _find_joints(start: Pose, path: Array, joints: Array) -> None:
    """Fills `joints` with the pose where each segment begins, and the distance to there."""
    pose, passed = start, 0.0
    for index in range(path.shape[0] + 1):
        joints[index, 0], joints[index, 1], joints[index, 2] = pose
        joints[index, PASSED] = passed
        if index < path.shape[0]:
            pose = advance(pose, path[index, 0], path[index, 1])
            passed += abs(path[index, 1])


@inner_loop
def _place(path: Array, joints: Array, distance: float, snap: bool) -> tuple[float, Pose, float]:
    """A distance along the path, moved to the nearest joint if asked, and the pose and
    direction there."""
    index, direction = 0, 0.0
    while index < path.shape[0]:
        length, left = path[index, 1], distance - joints[index, PASSED]
        if left <= (abs(length) / 2 if snap else 0.0):
            break
        if left < abs(length) and not snap:
            joint = (joints[index, 0], joints[index, 1], joints[index, 2])
            pose = advance(joint, path[index, 0], left if length > 0 else -left)
            return joints[index, PASSED] + left, pose, length
        index, direction = index + 1, length
    return joints[index, PASSED], (joints[index, 0], joints[index, 1], joints[index, 2]), direction


def scratch_for(path: Array) -> tuple[Array, Array, Array, Array]:
    """The arrays that `shorten` works in: compiled code cannot make its own."""
    draft, joints = np.empty((len(path), 2)), np.empty((len(path) + 1, 4))
    return draft, joints, np.empty((MOST_PATHS, 5, 2)), np.empty(MOST_PATHS)


@compiled
def shorten(
    edges: Array,
    body: Body,
    start: Pose,
    path: Array,
    count: int,
    dice: Array,
    scratch: tuple[Array, Array, Array, Array],
) -> int:
    """Works in place on the first `count` rows of `path`, and returns their new number. Each
    row of `dice` is one try: straight across, or by way of a nudged pose in the middle."""
    # As variables, so that Numba compiles each helper once and not again for the constant.
    empty, exact = count - count, count < 0
    draft, joints, shots, costs = scratch
    _find_joints(start, path[:count], joints)
    for throw in range(dice.shape[0]):
        if count + 12 > path.shape[0]:
            break
        now, total = path[:count], joints[count, PASSED]
        span = total * (dice[throw, 0] * dice[throw, 0])
        middle = total * dice[throw, 1]
        begin, pose, before = _place(now, joints, middle - span, dice[throw, 2] < 0.5)
        end, target, _ = _place(now, joints, middle + span, dice[throw, 3] < 0.5)
        after = _place(now, joints, end + 1e-9, exact)[2] if end < total - 1e-9 else 0.0
        limit = cost(draft[: _append(draft, empty, now, begin, end)], before, after) - WORTHWHILE
        filled = _append(draft, empty, now, 0.0, begin)
        if throw % 2:
            _, (x, y, heading), _ = _place(now, joints, middle, exact)
            nudge = 0.5 * min(span, 1.5) * (dice[throw, 4] * dice[throw, 4])
            x, y = x + nudge * (dice[throw, 5] - 0.5), y + nudge * (dice[throw, 6] - 0.5)
            via = (x, y, heading + nudge * (dice[throw, 7] - 0.5))
            # The second half costs at least its straight line, which leaves less for the first.
            share = limit - hypot(target[0] - x, target[1] - y)
            index = shoot(edges, body, (pose, via), (before, 0.0), share, shots, costs)[0]
            if index < 0:
                continue
            limit -= cost(shots[index], before, 0.0)
            filled = _append(draft, filled, shots[index], 0.0, np.inf)
            pose, before = via, draft[filled - 1, 1] if filled else 0.0
        index = shoot(edges, body, (pose, target), (before, after), limit, shots, costs)[0]
        if index >= 0:
            filled = _append(draft, filled, shots[index], 0.0, np.inf)
            filled = _append(draft, filled, now, end, np.inf)
            count = _append(path, empty, draft[:filled], 0.0, np.inf)
            _find_joints(start, path[:count], joints)
    return count
