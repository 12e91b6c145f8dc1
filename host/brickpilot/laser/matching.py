"""Lays a scan exactly over a map, by ICP to lines, and says which directions that settles."""

from dataclasses import dataclass

import numpy as np
from numba import njit
from numpy.typing import NDArray

from brickpilot.geometry import Array, Points
from brickpilot.laser.surfaces import Surfaces

NOISE = 0.04  # m
ON_THE_WALL = 0.07  # m
BUCKET = 0.4  # m: the furthest that a point's partner may be
CORRELATED = 0.1  # neighbouring points share their errors, so each is worth this much
FACING = 0.5  # the cosine from which a surface counts as facing along a corridor
FEWEST_FACING = 2.0  # points that must face along a corridor, to give a place along it
_STAY = np.diag([1 / 0.15**2, 1 / 0.15**2, 1 / 0.3**2])

Indices = NDArray[np.intp]


@dataclass(frozen=True)
class Match:
    pose: Array
    information: Array  # in the map's frame; none along a featureless corridor
    hits: int  # points that lie on the map
    overlap: float  # their share of the scan
    along: complex  # the direction that is settled least
    features: float  # how many hits face that way


@njit(cache=True)
def _pair_up(
    points: Points,
    normals: Points,
    reach: float,
    map_points: Points,
    map_normals: Points,
    starts: Indices,
    columns: int,
    partners: Indices,
) -> None:
    """The map's points are sorted into buckets, row by row; `starts` is where each one begins."""
    rows = (len(starts) - 1) // columns
    for k in range(len(points)):
        partners[k], least = -1, reach * reach
        column, row = int(points[k].real / BUCKET), int(points[k].imag / BUCKET)
        if column < 1 or row < 1 or column > columns - 2 or row > rows - 2:
            continue
        for near_row in range(row - 1, row + 2):
            bucket = near_row * columns + column
            for other in range(starts[bucket - 1], starts[bucket + 2]):
                gap = points[k] - map_points[other]
                squared = gap.real * gap.real + gap.imag * gap.imag
                # The two faces of a wall are close together, but face opposite ways.
                if squared < least and (normals[k] * map_normals[other].conjugate()).real > 0.5:
                    partners[k], least = other, squared


class Matcher:
    def __init__(self, walls: Surfaces) -> None:
        points = walls.points
        self._corner = complex(points.real.min(), points.imag.min()) - 2.5 * BUCKET * (1 + 1j)
        places = (points - self._corner) / BUCKET
        column, row = places.real.astype(np.intp), places.imag.astype(np.intp)
        self._columns = int(column.max()) + 3
        buckets = row * self._columns + column
        counts = np.bincount(buckets + 1, minlength=(int(row.max()) + 3) * self._columns + 1)
        self._starts = np.cumsum(counts)
        self._walls = walls[np.argsort(buckets)]
        self._from_corner = self._walls.points - self._corner

    def partners(self, points: Points, normals: Points, reach: float) -> Indices:
        """For each point, the nearest one of the map that faces the same way, or -1."""
        found = np.empty(len(points), np.intp)
        buckets = (self._from_corner, self._walls.normals, self._starts, self._columns)
        _pair_up(points - self._corner, normals, reach, *buckets, found)
        return found

    def refine(self, scan: Surfaces, guess: Array, anchor: Array | None = None) -> Match:
        """Where the scan leaves a direction open, the pose stays with `anchor`, or the guess."""
        pose, anchor, walls = guess.copy(), guess if anchor is None else anchor, self._walls
        for step in range(15):
            rough, turn = step < 2, np.exp(1j * pose[2])
            arms, facing = scan.points * turn, scan.normals * turn
            points = arms + complex(pose[0], pose[1])
            partners = self.partners(points, facing, BUCKET if rough else 0.25)
            paired = partners >= 0
            partners, arms = partners[paired], arms[paired]
            normals = walls.normals[partners]
            errors = ((points[paired] - walls.points[partners]) * normals.conj()).real
            sure = np.sqrt(walls.weights[partners] * scan.weights[paired])
            weights = sure / (1 + (errors / NOISE) ** 2 * (1 if rough else 3))
            on_map = np.abs(errors) < (BUCKET if rough else ON_THE_WALL)
            normals, along, features = _without_false_grip(
                normals, facing[paired], weights, sure * on_map
            )
            slopes = np.array([normals.real, normals.imag, (arms.conj() * normals).imag])
            weighted = slopes * (weights / NOISE**2)
            information = weighted @ slopes.T
            change = np.linalg.solve(
                information + _STAY, _STAY @ (anchor - pose) - weighted @ errors
            )
            pose += change
            if not rough and max(abs(change[0]), abs(change[1]), 5 * abs(change[2])) < 1e-3:
                break
        hits = int(on_map.sum())
        return Match(pose, CORRELATED * information, hits, hits / len(scan), along, features)


def _without_false_grip(
    normals: Points, scan_normals: Points, weights: Array, counts: Array
) -> tuple[Points, complex, float]:
    """Noise tilts each bit of a corridor's walls, and hundreds of such bits would seem to give a
    place along it. So these are made parallel, and only what faces along it is left to do that.

    Returns the normals, the corridor's direction, and the count of what faces along it."""
    moment = (weights * normals) @ normals
    along = complex(1j * np.exp(0.5j * np.angle(moment)))
    tilts = (normals * along.conjugate()).real
    facing = (np.abs(tilts) > FACING) & (np.abs((scan_normals * along.conjugate()).real) > FACING)
    features = float(counts @ facing)
    if abs(moment) < 0.6 * weights.sum():  # a room
        return normals, along, features
    if features >= FEWEST_FACING:
        tilts = np.where(facing, 0.0, tilts)
    return normals - tilts * along, along, features
