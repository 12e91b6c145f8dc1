"""A floor plan, and an occupancy grid."""

from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from brickpilot.geometry import Array

# The shades of a ROS map.
OCCUPIED, UNKNOWN, FREE = 0, 205, 254
MOST_CELLS = 6000  # along a side


@dataclass(frozen=True)
class Grid:
    shades: NDArray[np.uint8]  # rows run with y, from the bottom
    origin: Array  # the outer corner of the first cell
    cell: float

    def index(self, points: Array) -> NDArray[np.int32]:
        """Rows of column and row."""
        return np.floor((points - self.origin) / self.cell).astype(np.int32)


def blank_grid(points: Array, cell: float, border: float) -> Grid:
    """The cell grows if the grid would otherwise be huge."""
    low, high = points.min(axis=0) - border, points.max(axis=0) + border
    cell = max(cell, float((high - low).max()) / MOST_CELLS)
    low = np.floor(low / cell) * cell
    columns, rows = np.ceil((high - low) / cell).astype(int) + 1
    return Grid(np.full((rows, columns), UNKNOWN, np.uint8), low, cell)


@dataclass(frozen=True)
class FloorPlan:
    points: Array  # on the walls
    walls: list[Array]  # each its two ends
    path: Array
    sights: Array | None = None  # lines, shaped (lines, 2, 2), that a sonar found clear

    def grid(self, cell: float = 0.05) -> Grid:
        grid = blank_grid(np.concatenate([self.points, self.path]), cell, 0.5)
        clear = [self.path, *(self.sights if self.sights is not None else [])]
        cv2.polylines(grid.shades, [grid.index(line) for line in clear], False, (FREE,), 3)
        cv2.polylines(grid.shades, [grid.index(wall) for wall in self.walls], False, (OCCUPIED,), 1)
        columns, rows = grid.index(self.points).T
        grid.shades[rows, columns] = OCCUPIED
        return grid
