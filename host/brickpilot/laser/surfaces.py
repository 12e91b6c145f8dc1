"""What a laser saw: points on surfaces, each with the way that its surface faces."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numba import njit
from numpy.typing import NDArray

from brickpilot.geometry import Array, Points

FURTHEST = 30.0  # m
FEWEST_POINTS = 15
PATCH = 0.13  # m on each side of a point, over which its surface is taken to be straight
SECTORS = 240
FLAT = 0.85  # the straightness of a wall


@dataclass(frozen=True)
class Surfaces:
    points: Points
    normals: Points  # of length 1, towards the laser
    weights: Array  # 1 on a straight wall, and near 0 at a corner or a lone point

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, chosen: NDArray[np.bool_] | NDArray[np.intp]) -> "Surfaces":
        return Surfaces(self.points[chosen], self.normals[chosen], self.weights[chosen])

    def placed(self, pose: Array) -> "Surfaces":
        return Surfaces(
            placed(self.points, pose), self.normals * np.exp(1j * pose[2]), self.weights
        )

    def thinned(self, cell: float) -> "Surfaces":
        return self[first_in_each_cell(self.points, cell)]


@dataclass(frozen=True)
class View:
    """One scan, in the robot's frame."""

    seen: Surfaces  # where the beams struck
    walls: Surfaces  # the same, filled in along walls where the beams lie far apart
    free: Points  # the outline of the space that the beams crossed
    clear: Array  # m of that space in each of SECTORS directions from -π; 0 where none came back


def placed(points: Points, pose: Array) -> Points:
    return np.array(points * np.exp(1j * pose[2]) + complex(pose[0], pose[1]))


def sectors_of(points: Points) -> NDArray[np.intp]:
    return ((np.angle(points) + np.pi) * (SECTORS / 2 / np.pi)).astype(np.intp) % SECTORS


def first_in_each_cell(points: Points, cell: float) -> NDArray[np.intp]:
    cells = np.floor(points.real / cell) + 1e7 * np.floor(points.imag / cell)
    return np.sort(np.unique(cells, return_index=True)[1])


def joined(parts: Sequence[Surfaces]) -> Surfaces:
    return Surfaces(
        np.concatenate([part.points for part in parts]),
        np.concatenate([part.normals for part in parts]),
        np.concatenate([part.weights for part in parts]),
    )


def view_of(scan: Array) -> View:
    """`scan` has rows of x y, in the order of the beams."""
    points = scan[:, 0] + 1j * scan[:, 1]
    points = points[np.abs(points) < FURTHEST]
    clear = np.full(SECTORS, np.inf)
    np.minimum.at(clear, sectors_of(points), np.abs(points))
    # A wall at a slant comes much nearer between one beam and the next.
    clear = np.minimum(clear, np.minimum(np.roll(clear, 1), np.roll(clear, -1)))
    points = points[first_in_each_cell(points, 0.03)]
    spreads = np.zeros_like(points)
    _spreads(points, spreads)
    normals, straightness = 1j * np.exp(0.5j * np.angle(spreads)), np.abs(spreads)
    normals[(normals * points.conj()).real > 0] *= -1
    seen = Surfaces(points, normals, straightness**4)
    return View(
        seen[straightness > 0],
        _filled_in(seen),
        np.append(points, 0),
        np.nan_to_num(clear, posinf=0),
    )


@njit(cache=True)
def _spread(points: Points, first: int, last: int) -> complex:
    """Its angle is twice the direction of these points, and its length is how straight they lie."""
    if last - first < 2:
        return 0j
    middle, moment, size = 0j, 0j, 1e-12
    for k in range(first, last + 1):
        middle += points[k] / (last - first + 1)
    for k in range(first, last + 1):
        moment += (points[k] - middle) * (points[k] - middle)
        size += abs(points[k] - middle) ** 2
    return moment / size


@njit(cache=True)
def _patch_end(points: Points, k: int, side: int, least: int, radius: float) -> int:
    """Far away, or at a slant, even the next beam lies outside the radius: so `least` are taken,
    unless the range jumps."""
    end = k
    while 0 <= end + side < len(points):
        within = abs(points[end + side] - points[k]) < radius
        jumps = abs(points[end + side] - points[end]) > 0.1 + 0.15 * abs(points[k])
        if not within and (jumps or abs(end - k) >= least):
            break
        end += side
    return end


@njit(cache=True)
def _spreads(points: Points, spreads: Points) -> None:
    for k in range(len(points)):
        best = _spread(
            points, _patch_end(points, k, -1, 1, PATCH), _patch_end(points, k, 1, 1, PATCH)
        )
        if abs(best) < FLAT:  # near a corner, one side may still be straight
            before = _spread(points, _patch_end(points, k, -1, 2, 1.5 * PATCH), k)
            after = _spread(points, k, _patch_end(points, k, 1, 2, 1.5 * PATCH))
            one_side = before if abs(before) > abs(after) else after
            if abs(one_side) > FLAT:
                best = one_side
        spreads[k] = best


def _filled_in(seen: Surfaces) -> Surfaces:
    """Or a scan would fit best where its few far points lie on the last scan's: at a standstill."""
    gaps = np.diff(seen.points, append=seen.points[-1:])
    next_normals, next_weights = np.roll(seen.normals, -1), np.roll(seen.weights, -1)
    on_one_wall = (
        (np.minimum(seen.weights, next_weights) > FLAT**4)
        & (np.abs((gaps * seen.normals.conj()).real) < 0.06)
        & (np.abs((gaps * next_normals.conj()).real) < 0.06)
    )
    counts = np.where(on_one_wall, np.abs(gaps) // 0.1 + 1, seen.weights > 0).astype(np.intp)
    source = np.repeat(np.arange(len(seen)), counts)
    shares = (np.arange(len(source)) - (np.cumsum(counts) - counts)[source]) / counts[source]
    copies = seen[source]
    return Surfaces(copies.points + shares * gaps[source], copies.normals, copies.weights)
