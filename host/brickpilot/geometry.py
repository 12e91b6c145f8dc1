"""Poses and footprints, a whole array at a time."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from firmware.common.vehicle import Vehicle

Array = NDArray[np.float64]


def rotation(heading: float) -> Array:
    c, s = np.cos(heading), np.sin(heading)
    return np.array([[c, -s], [s, c]])


def points_in_frame(frame: ArrayLike, points: ArrayLike) -> Array:
    """Rows of x y, as seen from the pose `frame`."""
    pose = np.asarray(frame, dtype=float)
    shifted: Array = np.asarray(points, dtype=float) - pose[:2]
    return shifted @ rotation(pose[2])


def reckon_places(steps: Array, headings: Array) -> NDArray[np.complex128]:
    """Where each step ends, by the midpoint rule, as x + iy."""
    midway = headings - np.diff(headings, prepend=headings[0]) / 2
    return np.cumsum(steps * np.exp(1j * midway))


def footprints(vehicle: Vehicle, poses: ArrayLike) -> Array:
    """The body's four corners at each row of x y heading, shaped (poses, 4, 2)."""
    x, y, heading = np.asarray(poses, dtype=float).reshape(-1, 3).T[:, :, None]
    ahead, aside = np.array(vehicle.corners((0.0, 0.0, 0.0))).T
    c, s = np.cos(heading), np.sin(heading)
    return np.stack([x + c * ahead - s * aside, y + s * ahead + c * aside], axis=-1)
