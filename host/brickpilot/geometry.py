"""Poses, footprints and tracks, a whole array at a time. A track has rows of t x y heading."""

import numpy as np
from brickpilot_firmware.common.vehicle import Vehicle
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
Image = NDArray[np.uint8]
Points = NDArray[np.complex128]  # x + iy

GAP = 4.0  # usual intervals, beyond which nothing is interpolated


def rotation(heading: float) -> Array:
    c, s = np.cos(heading), np.sin(heading)
    return np.array([[c, -s], [s, c]])


def points_in_frame(frame: ArrayLike, points: ArrayLike) -> Array:
    """Rows of x y, as seen from the pose `frame`."""
    pose = np.asarray(frame, dtype=float)
    shifted: Array = np.asarray(points, dtype=float) - pose[:2]
    return shifted @ rotation(pose[2])


def reckon_places(steps: Array, headings: Array) -> Points:
    """Where each step ends, by the midpoint rule, as x + iy."""
    midway = headings - np.diff(headings, prepend=headings[0]) / 2
    return np.cumsum(steps * np.exp(1j * midway))


def footprints(vehicle: Vehicle, poses: ArrayLike) -> Array:
    """The body's four corners at each row of x y heading, shaped (poses, 4, 2)."""
    x, y, heading = np.asarray(poses, dtype=float).reshape(-1, 3).T[:, :, None]
    ahead, aside = np.array(vehicle.corners((0.0, 0.0, 0.0))).T
    c, s = np.cos(heading), np.sin(heading)
    return np.stack([x + c * ahead - s * aside, y + s * ahead + c * aside], axis=-1)


def wrapped(angles: Array) -> Array:
    """Into -π to π."""
    return (angles + np.pi) % (2 * np.pi) - np.pi


def places_of(track: Array) -> Points:
    return track[:, 1] + 1j * track[:, 2]


def track_of_places(times: Array, places: Points, headings: Array) -> Array:
    return np.column_stack([times, places.real, places.imag, headings])


def interval(track: Array) -> float:
    """The usual time between two rows."""
    steps = np.diff(track[:, 0])
    return float(np.median(steps[steps > 0]))


def resample(track: Array, times: Array) -> tuple[Array, NDArray[np.bool_]]:
    """The track at `times`, and which of them fall neither outside it nor in a gap."""
    t = track[:, 0]
    after = np.clip(np.searchsorted(t, times), 1, len(t) - 1)
    exact = np.minimum(np.abs(t[after] - times), np.abs(t[after - 1] - times)) < 1e-6
    inside = (times >= t[0]) & (times <= t[-1]) & (t[after] - t[after - 1] <= GAP * interval(track))
    columns = [np.interp(times, t, column) for column in track.T[1:]]
    return np.column_stack([times, *columns]), inside | exact
