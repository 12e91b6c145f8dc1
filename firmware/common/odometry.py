"""Dead reckoning."""

from .kinds import Pose
from .maths import cos, sin

SKID = 1.25  # tracks turn as if they were this much further apart


def reckon(pose: Pose, distance: float, heading: float) -> Pose:
    """One step by the midpoint rule (Amosov and Amosova 2023, eq. 3). Headings do not wrap."""
    x, y, before = pose
    if not distance:
        return x, y, heading
    midway = (before + heading) / 2
    return x + distance * cos(midway), y + distance * sin(midway), heading
