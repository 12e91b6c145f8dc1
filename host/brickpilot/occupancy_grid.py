"""A map as a grid of cells, each free, occupied or unknown."""

from dataclasses import dataclass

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
