"""Tracks and files for the tests of `compare` and `fuse`."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from brickpilot.tracks.reckoning import wheel_odometry

NO_HEADING = (1, 1, 1, np.nan)
POSES = "t,x,y,theta"


def save(name, header, rows):
    np.savetxt(name, rows, "%.6f", ",", header=header, comments="")
    return name


def driven(t, speed, turning, start=(0, 0, 0)):
    return wheel_odometry(np.column_stack(np.broadcast_arrays(t, speed, turning)), start)


def wandering(seed, duration=30):
    """A drive that never repeats itself."""
    t = np.arange(0, duration, 0.05)
    noise = np.random.default_rng(seed).normal(size=(2, len(t)))
    speed, turning = 6 * gaussian_filter1d(noise, 10)
    return driven(t, 0.2 + 0.05 * speed, 0.4 * turning)


def filmed(track, noise=0.003, seed=0):
    return track + np.random.default_rng(seed).normal(0, (0, noise, noise, 3 * noise), track.shape)


def without(rows, start, end):
    return rows[(rows[:, 0] < start) | (rows[:, 0] > end)]
