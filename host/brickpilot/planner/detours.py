"""How far it is to the target round the obstacles, for the largest disc inside the car.

The grid errs on the side of free space, so where it finds no way, there is none.
"""

from dataclasses import dataclass
from math import ceil, sqrt

import numpy as np
from numba import njit
from scipy.sparse import dia_array
from scipy.sparse.csgraph import dijkstra

from brickpilot.geometry import Array

USUAL_CELLS, MOST_CELLS = 6_000, 400_000


@njit(cache=True)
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
                if (u - share * dx) ** 2 + (v - share * dy) ** 2 < radius * radius:
                    free[i, j] = 0.0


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
    free = np.ones((rows, columns))
    _mark_blocked((edges - np.tile(low, 2)) / cell, max(radius / cell - sqrt(0.5), 0.0), free)
    free[:, 0] = 0.0  # or each row's end would be a neighbour of the next one's start

    # A diagonal holds the cost of stepping into each cell; zero means that there is no step.
    steps = [(i, j) for i in (-1, 0, 1) for j in (-1, 0, 1) if i or j]
    costs = [free.ravel() * cell * sqrt(i * i + j * j) for i, j in steps]
    graph = dia_array((costs, [i * columns + j for i, j in steps]), shape=(free.size, free.size))
    i, j = ((target - low) / cell).astype(int)
    distances = dijkstra(graph.tocsr(), indices=i * columns + j)
    return Detours(low, cell, distances.reshape(rows, columns))
