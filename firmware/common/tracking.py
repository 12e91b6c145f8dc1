"""Path tracking by distance instead of time, so that it holds at rest and in reverse."""

from .kinds import Pose, Segment
from .maths import clamp, sign, sqrt
from .poses import to_frame, travel


def correction(sideways: float, heading: float, settling: float, steepest: float) -> float:
    """Curvature that removes both errors, critically damped over `settling` metres.

    The path is approached at no more than `steepest` radians. In reverse, negate `heading`.
    """
    approach = clamp(sideways / (2 * settling), steepest)
    return -2 * (heading + approach) / settling


def stopping_speed(remaining: float, deceleration: float) -> float:
    return sqrt(2 * deceleration * remaining) if remaining > 0 else 0.0


class SegmentTracker:
    """The car's errors against one straight or arc."""

    def __init__(self, start: Pose, segment: Segment) -> None:
        self.start = start
        self.curvature, self.length = segment
        self.direction = sign(self.length)
        self.sideways = self.heading = 0.0
        self.remaining = abs(self.length)
        self._progress = 0.0

    def update(self, pose: Pose) -> None:
        nearest = travel(self.start, self.curvature, self._progress)
        ahead, self.sideways, heading = to_frame(nearest, pose)
        self._progress += ahead
        self.heading = heading - self.curvature * ahead
        self.remaining = (self.length - self._progress) * self.direction

    def steer(self, settling: float, steepest: float) -> float:
        heading = self.direction * self.heading
        return self.curvature + correction(self.sideways, heading, settling, steepest)
