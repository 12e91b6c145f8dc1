"""The cheapest way across a partly known map. What has not been seen is hoped to be free."""

import numpy as np
from scipy.ndimage import distance_transform_edt, gaussian_filter1d
from scipy.sparse import dia_array
from scipy.sparse.csgraph import dijkstra

from brickpilot.geometry import Array
from brickpilot.occupancy_grid import OCCUPIED, Grid

COMFORT = 0.45  # m of room, beyond the least, that is still worth a detour
STEPS = [(i, j) for i in range(-2, 3) for j in range(-2, 3) if np.gcd(i, j) == 1]


def room_in(grid: Grid) -> Array:
    """Each cell's distance from the nearest obstacle."""
    free = grid.shades != OCCUPIED
    return (
        np.full(free.shape, np.inf)
        if free.all()
        else np.array(distance_transform_edt(free) * grid.cell)
    )


def find_way(grid: Grid, room: Array, start: Array, goal: Array, least_room: float) -> Array | None:
    """A start with too little room may be left, but such a place is never entered."""
    (first, last), columns = grid.index(np.array([start, goal])), room.shape[1]
    costs = 1 + 6 * np.clip(1 - (room - least_room) / COMFORT, 0, None) ** 2
    rows_of, columns_of = np.indices(room.shape)
    at_start = np.hypot(rows_of - first[1], columns_of - first[0]) * grid.cell < least_room
    costs[(room < least_room) & ~(at_start & (room >= room[first[1], first[0]]))] = 0.0  # no step
    costs[:, :2] = 0.0  # or each row's end would be a neighbour of the next one's start
    diagonals = [costs.ravel() * np.hypot(i, j) for i, j in STEPS]
    graph = dia_array(
        (diagonals, [i * columns + j for i, j in STEPS]), shape=(room.size, room.size)
    )
    origin, cell = first[1] * columns + first[0], last[1] * columns + last[0]
    previous = dijkstra(graph.tocsr(), indices=origin, return_predecessors=True)[1]
    cells = [cell]
    while cells[-1] != origin:
        if previous[cells[-1]] < 0:
            return None
        cells.append(previous[cells[-1]])
    way = (
        grid.origin + (np.column_stack(np.divmod(cells[::-1], columns))[:, ::-1] + 0.5) * grid.cell
    )
    return np.vstack([gaussian_filter1d(way, 1.0, axis=0, mode="nearest"), goal])
