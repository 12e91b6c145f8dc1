"""The walls that a corridor run found."""

from dataclasses import dataclass

import cv2
import numpy as np

from brickpilot.geometry import Array
from brickpilot.occupancy_grid import FREE, OCCUPIED, Grid, blank_grid


@dataclass(frozen=True)
class FloorPlan:
    points: Array  # on the walls and the furniture
    walls: list[Array]  # each its two ends
    path: Array
    sights: Array | None = None  # lines, shaped (lines, 2, 2), that a sonar found clear
    furniture: Array | None = None  # those of the points that lie on no straight wall
    misclosure: float | None = None  # m between the first wall and itself a lap later
    approached: float | None = None  # m over which the front sonar checked the odometry's scale
    doubts: tuple[str, ...] | None = None  # why it cannot be trusted; None if nothing checked it

    @property
    def warning(self) -> str:
        return f"the map cannot be trusted: {'; '.join(self.doubts)}" if self.doubts else ""

    def verdict(self) -> dict[str, object]:
        trusted = None if self.doubts is None else not self.doubts
        return {"trusted": trusted, "doubts": list(self.doubts or ())}

    def grid(self, cell: float = 0.05) -> Grid:
        grid = blank_grid(np.concatenate([self.points, self.path]), cell, 0.5)
        clear = [self.path, *(self.sights if self.sights is not None else [])]
        cv2.polylines(grid.shades, [grid.index(line) for line in clear], False, (FREE,), 3)
        cv2.polylines(grid.shades, [grid.index(wall) for wall in self.walls], False, (OCCUPIED,), 1)
        columns, rows = grid.index(self.points).T
        grid.shades[rows, columns] = OCCUPIED
        return grid
