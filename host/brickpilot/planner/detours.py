"""How far it is to the target round the obstacles, for the largest disc inside the car.

The grid errs on the side of free space, so where it finds no way, there is none.
"""

from dataclasses import dataclass
from math import ceil, sqrt

import numpy as np

from brickpilot.geometry import Array
from brickpilot.planner.machine_code import compiled, inner_loop

USUAL_CELLS, MOST_CELLS = 6_000, 400_000


@inner_loop
def _mark_blocked(edges: Array, radius: float, free: Array) -> None:
    """Everything is in cells here."""
    for index in range(edges.shape[0]):
        ax, ay, bx, by = edges[index, 0], edges[index, 1], edges[index, 2], edges[index, 3]
        dx, dy = bx - ax, by - ay
        for i in range(
            max(0, int(min(ax, bx) - radius)), min(free.shape[0], int(max(ax, bx) + radius) + 1)
        ):
            for j in range(
                max(0, int(min(ay, by) - radius)), min(free.shape[1], int(max(ay, by) + radius) + 1)
            ):
                u, v = i + 0.5 - ax, j + 0.5 - ay
                share = min(1.0, max(0.0, (u * dx + v * dy) / (dx * dx + dy * dy)))
                u, v = u - share * dx, v - share * dy
                if u * u + v * v < radius * radius:
                    free[i, j] = 0.0


@compiled
def _flood(
    edges: Array,
    radius: float,
    target: tuple[int, int],
    cell: float,
    distances: Array,
    scratch: tuple[Array, Array],
) -> int:
    """Dijkstra's search from the target. With only two lengths of step it needs no heap: one
    queue for straight steps and one for slanting ones each stay in order by themselves.
    So no cell enters either twice. Returns how many entries they took."""
    free, queues = scratch  # an entry is a distance, a row and a column
    _mark_blocked(edges, radius, free)
    rows, columns = distances.shape
    i, j = target
    distances[i, j] = queues[0, 0, 0] = 0.0
    queues[0, 0, 1], queues[0, 0, 2] = i, j
    straight_taken, straight_added, slanting_taken, slanting_added = 0, 1, 0, 0
    while straight_taken < straight_added or slanting_taken < slanting_added:
        if slanting_taken == slanting_added or (
            straight_taken < straight_added
            and queues[0, straight_taken, 0] <= queues[1, slanting_taken, 0]
        ):
            queue, place, straight_taken = 0, straight_taken, straight_taken + 1
        else:
            queue, place, slanting_taken = 1, slanting_taken, slanting_taken + 1
        so_far = queues[queue, place, 0]
        i, j = int(queues[queue, place, 1]), int(queues[queue, place, 2])
        if so_far > distances[i, j]:
            continue
        for row in range(max(i - 1, 0), min(i + 2, rows)):
            for column in range(max(j - 1, 1), min(j + 2, columns)):  # the search shuns column 0
                slanting = row != i and column != j
                distance = so_far + (cell * sqrt(2.0) if slanting else cell)
                if distance < distances[row, column] and free[row, column]:
                    distances[row, column] = distance
                    if slanting:
                        queue, place, slanting_added = 1, slanting_added, slanting_added + 1
                    else:
                        queue, place, straight_added = 0, straight_added, straight_added + 1
                    queues[queue, place, 0] = distance
                    queues[queue, place, 1], queues[queue, place, 2] = row, column
    return straight_added + slanting_added


@dataclass(frozen=True)
class Detours:
    low: Array
    cell: float
    distances: Array  # infinite where the target cannot be reached

    def at(self, point: Array) -> float:
        i, j = ((point - self.low) / self.cell).astype(int)
        return float(self.distances[i, j])


def find_detours(edges: Array, radius: float, low: Array, high: Array, target: Array) -> Detours:
    area = float(np.prod(high - low))
    cell = max(
        min(radius / 1.5, max(radius / 4, sqrt(area / USUAL_CELLS))), sqrt(area / MOST_CELLS)
    )
    rows, columns = (ceil(size / cell) for size in high - low)
    distances = np.full((rows, columns), np.inf)
    i, j = ((target - low) / cell).astype(int).tolist()
    _flood(
        (edges - np.tile(low, 2)) / cell,
        max(radius / cell - sqrt(0.5), 0.0),
        (i, j),
        float(cell),
        distances,
        (np.ones((rows, columns)), np.empty((2, rows * columns, 3))),
    )
    return Detours(low, cell, distances)
