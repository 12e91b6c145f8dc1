"""Tells a sensor's noise, and its single wild readings, from the motion."""

import numpy as np
from scipy.ndimage import median_filter, percentile_filter

from brickpilot.geometry import Array, Points, places_of


def noise_of(values: Array) -> float:
    """The standard deviation, from second differences, which smooth motion hardly affects."""
    bends = np.abs(np.diff(values, 2))
    return 0.605 * float(np.median(bends)) if len(bends) > 3 else 0.0


def running_median(points: Points, size: int) -> Points:
    """Of x and y. They are taken along the points' own main axis, so the frame does not matter."""
    size = min(size, len(points) - 1) | 1
    axis = np.exp(0.5j * np.angle(np.sum((points - points.mean()) ** 2)))
    along, across = (
        median_filter(part, size, mode="mirror")
        for part in ((points / axis).real, (points / axis).imag)
    )
    return np.asarray((along + 1j * across) * axis)


def without_spikes(track: Array) -> Array:
    """Leaves out the rows that jump away from their neighbours and back."""
    if len(track) < 10:
        return track
    has_heading = np.isfinite(track[:, 3]).all()
    sound = np.ones(len(track), dtype=bool)
    for points in [places_of(track), *([np.exp(1j * track[:, 3])] if has_heading else [])]:
        strides = np.abs(np.diff(points, prepend=points[1]))
        usual = np.maximum(percentile_filter(strides, 30, 15), np.percentile(strides, 30))
        sound &= np.abs(points - running_median(points, 7)) <= 4 * usual + 1e-3
    kept = track[sound]
    return np.column_stack([kept[:, :3], np.unwrap(kept[:, 3])])
