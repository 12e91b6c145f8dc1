"""An occupancy grid from laser scans at known poses."""

from collections.abc import Sequence

import numpy as np
from numba import njit

from brickpilot.geometry import Array, rotation
from brickpilot.laser.surfaces import FURTHEST
from brickpilot.occupancy_grid import FREE, OCCUPIED, Grid, blank_grid

STRUCK = 0.2  # of the beams that reach a cell; many only graze a wall


@njit(cache=True)
def _trace(x: float, y: float, ends: Array, hits: Array, passes: Array) -> None:
    for u, v in ends:
        steps = int(max(abs(u - x), abs(v - y))) + 1
        for step in range(steps - 1):
            passes[int(y + (v - y) * step / steps), int(x + (u - x) * step / steps)] += 1
        hits[int(v), int(u)] += 1


def occupancy(scans: Sequence[Array], poses: Array, cell: float, also: Array | None = None) -> Grid:
    """The grid covers the places in `also`, too."""
    clouds = [
        points[np.hypot(*points.T) < FURTHEST] @ rotation(pose[2]).T + pose[:2]
        for points, pose in zip(scans, poses, strict=True)
    ]
    grid = blank_grid(
        np.concatenate([*clouds, poses[:, :2], poses[:, :2] if also is None else also]), cell, 1.0
    )
    hits, passes = np.zeros((2, *grid.shades.shape), np.float32)
    for cloud, pose in zip(clouds, poses, strict=True):
        x, y = (pose[:2] - grid.origin) / grid.cell
        _trace(x, y, (cloud - grid.origin) / grid.cell, hits, passes)
    grid.shades[passes > 0] = FREE
    grid.shades[hits > STRUCK * (hits + passes)] = OCCUPIED
    return grid
