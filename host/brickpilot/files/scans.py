"""A laser scan, as every kind of log gives it."""

from dataclasses import dataclass

import numpy as np
from brickpilot_firmware.common.kinds import Pose

from brickpilot.geometry import Array, rotation


@dataclass(frozen=True)
class Scan:
    t: float
    odometry: Pose
    points: Array  # in the frame of that pose


def scan_of(
    t: float, odometry: Pose, ranges: Array, first: float, step: float, furthest: float
) -> Scan:
    angles = first + step * np.arange(len(ranges))
    real = (ranges > 0.02) & (ranges < furthest)
    return Scan(
        t, odometry, ranges[real, None] * np.column_stack([np.cos(angles), np.sin(angles)])[real]
    )


def as_mounted(points: Array, mount: Pose, upside_down: bool) -> Array:
    """From the frame of a laser at `mount` into the robot's."""
    x, y, heading = mount
    return np.array(points * (1, -1 if upside_down else 1) @ rotation(heading).T + (x, y))
