"""Hybrid A* (Dolgov et al. 2010) with Reeds-Shepp shots, which can start in a very tight spot.

Where the car is hemmed in, it drives as far as it can instead of a whole step, and the
shorter the move, the finer the cell that its end is filed under.
"""

from math import cos, floor, hypot, log2, pi, sin

import numpy as np
from brickpilot_firmware.common.kinds import Pose

from brickpilot.geometry import Array
from brickpilot.planner.contact import Body, advance, free_length
from brickpilot.planner.machine_code import compiled, inner_loop
from brickpilot.planner.reeds_shepp import MOST_PATHS
from brickpilot.planner.shots import REVERSAL, shoot

X, Y, HEADING, COST, PARENT, CURVATURE, LENGTH, HEMMED_IN, ESTIMATE = range(9)
SHORTEST_MOVE = 0.02  # of a step
ROOM = 0.5  # of its length: a car that cannot drive this far in most ways is hemmed in
URGE = 4.0  # how strongly a hemmed-in car prefers moves that lead away from where it began
LAST = 1e6  # added to a priority, it puts a node behind all others
STAND_OFF = 1e-4  # turning radii short of contact at which a move stops
EXHAUSTED, GAVE_UP = -1, -2


@inner_loop
def _push(heap: Array, size: int, priority: float, node: int) -> None:
    while size and heap[(size - 1) // 2, 0] > priority:
        parent = (size - 1) // 2
        heap[size, 0], heap[size, 1] = heap[parent, 0], heap[parent, 1]
        size = parent
    heap[size, 0], heap[size, 1] = priority, node


@inner_loop
def _pop(heap: Array, size: int) -> int:
    """`size` is that after the removal."""
    top, priority, node, place = heap[0, 1], heap[size, 0], heap[size, 1], 0
    while 2 * place + 1 < size:
        child = 2 * place + 1
        child += child + 1 < size and heap[child + 1, 0] < heap[child, 0]
        if heap[child, 0] >= priority:
            break
        heap[place, 0], heap[place, 1] = heap[child, 0], heap[child, 1]
        place = child
    heap[place, 0], heap[place, 1] = priority, node
    return int(top)


@inner_loop
def _improves(cells: Array, pose: Pose, step: float, level: int, cost: float) -> bool:
    """Whether no cheaper move has ended in this cell. `cells` is an open hash table."""
    size = 0.6 * step / (1 << level)
    key = floor(pose[0] / size) * 1_000_003 + floor(pose[1] / size)
    key = ((key * 8191 + floor(pose[2] % (2 * pi) / size)) * 16 + level) * 2 + 1
    place = key % cells.shape[0]
    while cells[place, 0] != 0.0 and cells[place, 0] != float(key):
        place = (place + 1) % cells.shape[0]
    if cells[place, 0] != 0.0 and cells[place, 1] <= cost + size:
        return False
    cells[place, 0], cells[place, 1] = float(key), cost
    return True


def scratch_for(nodes: Array) -> tuple[Array, Array, Array, Array, Array]:
    """The arrays that a search works in: compiled code cannot make its own."""
    cells, heap = np.zeros((2 * len(nodes) + 1, 2)), np.empty((len(nodes), 2))
    return cells, heap, np.empty(6), np.empty((MOST_PATHS, 5, 2)), np.empty(MOST_PATHS)


@compiled
def search(
    edges: Array,
    body: Body,
    ends: tuple[Pose, Pose],
    detours: Array,
    grid: tuple[float, float, float, float],
    tuning: tuple[float, float, int, bool, bool],
    nodes: Array,
    shot: Array,
    scratch: tuple[Array, Array, Array, Array, Array],
) -> int:
    """Returns the last node, or EXHAUSTED or GAVE_UP. `shot` leads on from it to the target.

    `grid` is the detours' corner, their cell, and how far ahead of the axle their disc is.
    `tuning` is the step, the greed, how many times to halve the cells in a tight spot,
    whether short moves are allowed everywhere, and whether just to get clear of the starting place.
    """
    (root, target), (step, greed, detail, thorough, escape) = ends, tuning
    cells, heap, frees, paths, costs = scratch
    nodes[0, X], nodes[0, Y], nodes[0, HEADING] = root
    nodes[0, PARENT], nodes[0, HEMMED_IN] = -1, 1
    heap[0, 0] = heap[0, 1] = 0.0
    count = waiting = 1
    while waiting:
        waiting -= 1
        here = _pop(heap, waiting)
        pose = (nodes[here, X], nodes[here, Y], nodes[here, HEADING])
        so_far, direction = nodes[here, COST], nodes[here, LENGTH]
        if not escape and nodes[here, ESTIMATE] >= 0:
            # The shot's cost is a better estimate, but dear, so it is taken only now.
            index, least = shoot(
                edges, body, (pose, target), (direction, 0.0), np.inf, paths, costs
            )
            if index >= 0:
                for row in range(5):
                    shot[row, 0], shot[row, 1] = paths[index, row, 0], paths[index, row, 1]
                return here
            if least > nodes[here, ESTIMATE] and not nodes[here, HEMMED_IN]:
                nodes[here, ESTIMATE] = -1.0
                _push(heap, waiting, so_far + greed * least, here)
                waiting += 1
                continue

        whole = 0
        look = max(step, ROOM * (body[0] + body[1])) if thorough or nodes[here, HEMMED_IN] else step
        for move in range(6):
            frees[move] = free_length(
                edges, body, pose, move % 3 - 1.0, look if move < 3 else -look, 0.0
            )
            whole += frees[move] >= look
        if escape and whole >= 4:
            return here
        hemmed_in = whole <= 2 and (thorough or nodes[here, HEMMED_IN] > 0)
        at_root = hemmed_in and nodes[here, HEMMED_IN] > 0
        for move in range(12 if hemmed_in else 6):
            free, curvature = frees[move % 6], move % 3 - 1.0
            if free < step and not (hemmed_in or (thorough and free > step / 4)):
                continue
            length = (step if free >= step else free - STAND_OFF) / (1 + move // 6)
            if length < SHORTEST_MOVE * step:
                continue
            signed = length if move % 6 < 3 else -length
            there = advance(pose, curvature, signed)
            i = (there[0] + grid[3] * cos(there[2]) - grid[0]) / grid[2]
            j = (there[1] + grid[3] * sin(there[2]) - grid[1]) / grid[2]
            if not (0 <= i < detours.shape[0] and 1 <= j < detours.shape[1]):
                continue
            remaining = 0.0 if escape else detours[int(i), int(j)]
            cost = so_far + length + REVERSAL * (signed * direction < 0)
            level = min(int(log2(step / length) + 0.5), 2) + (detail if hemmed_in else 0)
            if remaining < np.inf and _improves(cells, there, step, level, cost):
                if count == nodes.shape[0]:
                    return GAVE_UP
                nodes[count, X], nodes[count, Y], nodes[count, HEADING] = there
                nodes[count, COST], nodes[count, PARENT] = cost, here
                nodes[count, CURVATURE], nodes[count, LENGTH] = curvature, signed
                nodes[count, HEMMED_IN], nodes[count, ESTIMATE] = at_root, remaining
                priority = cost + greed * remaining
                if at_root:
                    # Out of here is the way to any target, and whatever is out goes first.
                    moved = hypot(there[0] - root[0], there[1] - root[1]) + abs(there[2] - root[2])
                    priority = LAST + cost - URGE * moved
                _push(heap, waiting, priority, count)
                waiting += 1
                count += 1
    return EXHAUSTED
