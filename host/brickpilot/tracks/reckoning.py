"""Wheel odometry and planar inertial navigation, each alone (Amosov and Amosova 2023)."""

import numpy as np
from brickpilot_firmware.common.kinds import Pose

from brickpilot.geometry import Array


def rates_of(track: Array) -> Array:
    """Rows of t v omega, each for the interval that ends at t."""
    track = track[np.diff(track[:, 0], prepend=-np.inf) > 0]
    dt, dx, dy, turn = np.diff(track, axis=0).T
    midway = track[:-1, 3] + turn / 2
    rates = np.column_stack(
        [track[1:, 0], (dx * np.cos(midway) + dy * np.sin(midway)) / dt, turn / dt]
    )
    return np.vstack([(track[0, 0], 0.0, 0.0), rates])


def wheel_odometry(rates: Array, start: Pose) -> Array:
    """Eq. 3, the midpoint rule."""
    t, speed, turning = rates.T
    dt = np.diff(t, prepend=t[0])
    heading = start[2] + np.cumsum(turning * dt)
    steps = np.cumsum(speed * dt * np.exp(1j * (heading - turning * dt / 2)))
    return np.column_stack([t, start[0] + steps.real, start[1] + steps.imag, heading])


def inertial_navigation(imu: Array, start: Pose, speed: float) -> Array:
    """Eq. 4 and 5, from rows of t ax ay omega."""
    t, ax, ay, turning = imu.T
    dt = np.diff(t, prepend=t[0])
    heading = start[2] + np.cumsum(turning * dt)
    velocity = speed * np.exp(1j * start[2]) + np.cumsum((ax + 1j * ay) * np.exp(1j * heading) * dt)
    steps = np.cumsum(velocity * dt)
    return np.column_stack([t, start[0] + steps.real, start[1] + steps.imag, heading])
