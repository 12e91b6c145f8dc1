"""Steers along a line through points, by pure pursuit (Coulter 1992)."""

from ..common.kinds import Point, Pose
from ..common.maths import atan2, hypot
from ..common.poses import to_frame, travel


class PolylineTracker:
    def __init__(self, corners: list[Point], look_ahead: float) -> None:
        self._legs = []  # type: list[tuple[Pose, float]]
        self.remaining = 0.0
        for (x, y), (to_x, to_y) in zip(corners, corners[1:]):
            length = hypot(to_x - x, to_y - y)
            self._legs.append(((x, y, atan2(to_y - y, to_x - x)), length))
            self.remaining += length
        self._look_ahead = look_ahead
        self._leg = 0  # the one that the goal is on
        self._from_leg_on = self.remaining

    def curvature(self, pose: Pose) -> float:
        """Of the arc to the goal, which only ever moves on, so a path may cross itself."""
        while True:
            start, length = self._legs[self._leg]
            along = max(to_frame(start, pose)[0], -self._look_ahead)
            if along + self._look_ahead < length or self._leg == len(self._legs) - 1:
                break
            self._leg += 1
            self._from_leg_on -= length
        self.remaining = self._from_leg_on - along
        ahead, aside, _ = to_frame(pose, travel(start, 0.0, along + self._look_ahead))
        if ahead <= 0:  # the goal is behind, so turn as tightly as possible
            return (2 if aside >= 0 else -2) / self._look_ahead
        return 2 * aside / (ahead * ahead + aside * aside)
