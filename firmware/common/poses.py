"""Planar poses, and paths made of straights and arcs."""

from .kinds import Pose, Segment
from .maths import cos, sin, wrap


def from_frame(frame: Pose, local: Pose) -> Pose:
    """Where a pose given relative to `frame` lies in the frame's parent."""
    c, s = cos(frame[2]), sin(frame[2])
    x, y, heading = local
    return frame[0] + c * x - s * y, frame[1] + s * x + c * y, frame[2] + heading


def to_frame(frame: Pose, pose: Pose) -> Pose:
    """`pose` as seen from `frame`."""
    c, s = cos(frame[2]), sin(frame[2])
    x, y = pose[0] - frame[0], pose[1] - frame[1]
    return c * x + s * y, c * y - s * x, wrap(pose[2] - frame[2])


def travel(pose: Pose, curvature: float, distance: float) -> Pose:
    """The pose after a signed distance at constant curvature."""
    half_turn = curvature * distance / 2
    chord = distance if abs(half_turn) < 1e-4 else distance * sin(half_turn) / half_turn
    midway = pose[2] + half_turn
    return pose[0] + chord * cos(midway), pose[1] + chord * sin(midway), midway + half_turn


class Path:
    """A starting pose, and the segments driven from it."""

    def __init__(self, start: Pose, segments: list[Segment]) -> None:
        self.start = start
        self.segments = segments

    def joints(self) -> list[Pose]:
        """The pose before each segment, and the final one."""
        poses = [self.start]
        for curvature, length in self.segments:
            poses.append(travel(poses[-1], curvature, length))
        return poses

    def sample(self, spacing: float) -> list[Pose]:
        poses = [self.start]
        for curvature, length in self.segments:
            origin = poses[-1]
            count = int(abs(length) / spacing) + 1
            poses += [travel(origin, curvature, length * (i + 1) / count) for i in range(count)]
        return poses
