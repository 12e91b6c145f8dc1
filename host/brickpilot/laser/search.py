"""A small map of a few scans, and a search of all poses in it (Olson 2009)."""

from collections.abc import Sequence
from functools import cached_property

import cv2
import numpy as np
from numba import njit
from numpy.typing import NDArray

from brickpilot.geometry import Array, Points
from brickpilot.laser.matching import Matcher
from brickpilot.laser.surfaces import Surfaces, View, joined, placed, sectors_of

CELL = 0.1  # m
# What a point is worth where the map knows nothing, against 1 on a wall and 0 in free space.
# With less, the best pose would be whichever turns the scan back onto what is known.
UNSEEN = 0.45
BEHIND = 0.15  # m behind a surface, which no error of matching explains

Scores = NDArray[np.float32]


@njit(cache=True)
def _add_up(worth: Scores, points: Points, turns: Points, centre: complex, scores: Scores) -> None:
    """`scores` has a square of shifts for each turn. Lengths are in cells."""
    side = scores.shape[1]
    for k in range(len(turns)):
        for point in points:
            place = centre + point * turns[k]
            left, bottom = int(place.real) - side // 2, int(place.imag) - side // 2
            first, last = max(0, -left), min(side, worth.shape[1] - left)
            for i in range(max(0, -bottom), min(side, worth.shape[0] - bottom)):
                for j in range(first, last):  # with unsigned indices, numba adds many at once
                    scores[k, i, np.uintp(j)] += worth[bottom + i, np.uintp(left + j)]


class Submap:
    def __init__(self, views: Sequence[View], poses: Array) -> None:
        """Where views overlap, the earlier in the list counts."""
        self._views, self._poses = views, poses
        parts = [view.walls.placed(pose) for view, pose in zip(views, poses, strict=True)]
        self.walls = joined(parts).thinned(0.05)

    @cached_property
    def matcher(self) -> Matcher:
        return Matcher(self.walls)

    def _drawn(self, cell: float) -> tuple[complex, Scores, NDArray[np.uint8]]:
        """The corner, each cell's distance from a wall in cells, and whether beams crossed it."""
        points = self.walls.points
        corner = complex(points.real.min(), points.imag.min()) - 4 * cell * (1 + 1j)
        columns, rows = _cells(points, corner, cell).T
        empty = np.ones((rows.max() + 5, columns.max() + 5), np.uint8)
        crossed = np.zeros_like(empty)
        empty[rows, columns] = 0
        for view, pose in zip(self._views, self._poses, strict=True):
            cv2.fillPoly(crossed, [_cells(placed(view.free, pose), corner, cell)], (1,))
        return corner, np.asarray(cv2.distanceTransform(empty, cv2.DIST_L2, 3), np.float32), crossed

    def seen_through(self, surfaces: Surfaces) -> NDArray[np.bool_]:
        """Which of these cannot be there, because the beams of several scans went on past them."""
        behind = surfaces.points - BEHIND * surfaces.normals
        x, y, heading = self._poses.T[..., None]
        seen = (behind - (x + 1j * y)) * np.exp(-1j * heading)
        clear = np.take_along_axis(np.array([v.clear for v in self._views]), sectors_of(seen), 1)
        return np.array((np.abs(seen) < clear).sum(axis=0) >= 2)

    def lasting(self, spacing: float) -> Surfaces:
        """The walls, without people who walked by, or floor that a tilted laser struck."""
        walls = self.walls.thinned(spacing)
        return walls[~self.seen_through(walls)]

    def scores(
        self, scan: Surfaces, guess: Array, reach: float, turn: float, cell: float = CELL
    ) -> tuple[Scores, Array, Array]:
        """About how many points fit, by turn, shift in y and shift in x; the turns; the shifts."""
        corner, distances, crossed = self._drawn(cell)
        nearness = np.maximum(1 - distances * distances / np.float32(7), 0) ** 2
        worth = np.maximum(nearness, np.float32(UNSEEN) * (1 - crossed)) - np.float32(UNSEEN)
        turn_step = cell / max(float(np.percentile(np.abs(scan.points), 75)), 4.0)
        steps, count = int(turn / turn_step), int(reach / cell)
        turns, shifts = (
            np.arange(-steps, steps + 1) * turn_step,
            np.arange(-count, count + 1) * cell,
        )
        scores = np.zeros((len(turns), len(shifts), len(shifts)), np.float32)
        centre = (complex(guess[0], guess[1]) - corner) / cell
        _add_up(worth, scan.points / cell, np.exp(1j * (guess[2] + turns)), centre, scores)
        return scores, turns.astype(float), shifts.astype(float)


def _cells(points: Points, corner: complex, cell: float) -> NDArray[np.int32]:
    """Rows of column and row."""
    return np.array(np.floor(((points - corner) / cell).view(float).reshape(-1, 2)), np.int32)


def surprise(covariance: Array, turns: Array, shifts: Array) -> Array:
    """The squared Mahalanobis distance of each pose that `Submap.scores` tries."""
    offsets = (shifts, shifts[:, None], turns[:, None, None])
    whiten = np.linalg.inv(np.linalg.cholesky(covariance))  # lower triangular
    x, y, turn = (sum(whiten[i, j] * offsets[j] for j in range(i + 1)) for i in range(3))
    return np.array(x**2 + y**2 + turn**2)
