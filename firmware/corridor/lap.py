"""Recognises a closed lap, whether or not it passes the start."""

from ..common.kinds import Pose
from ..common.maths import DEGREE, hypot, pi, wrap

SHORTEST_LAP = 2.0  # m
MOST_CRUMBS = 40
SAME_PLACE = 0.35  # m
FURTHEST_LANE = 1.3  # m; furniture may keep the robot this far from where it began


class Lap:
    """A lap ends where the robot passes an earlier place the same way, a whole turn later."""

    def __init__(self) -> None:
        self.passes_start = True
        self.length = 0.0
        self.turn = 0  # 1 for a lap to the left, and -1 for one to the right
        self._turns, self._began = 0, 0.0
        self._crumbs = []  # type: list[tuple[int, int, int, int]]
        self._spacing, self._dropped_at = 0.4, 0.0

    def is_complete(self, pose: Pose, travelled: float) -> bool:
        """Call it while the robot drives forwards."""
        x, y, heading = pose
        turns = round(heading / (2 * pi))
        # Odometry may put the last corner past the line, so being near is enough.
        near = hypot(x, y) < max(FURTHEST_LANE, 0.8 + 0.02 * (travelled - self._began))
        if (
            turns != self._turns
            and travelled - self._began > SHORTEST_LAP
            and near
            and x >= 0.1
            and abs(wrap(heading)) < 40 * DEGREE
        ):
            return self._close(True, travelled - self._began, turns - self._turns, travelled)
        here_x, here_y, degrees = round(100 * x), round(100 * y), round(heading / DEGREE)
        within = round(100 * SAME_PLACE)
        for crumb_x, crumb_y, crumb_degrees, then in self._crumbs:
            turned = degrees - crumb_degrees
            if 330 < abs(turned) < 390 and abs(here_x - crumb_x) + abs(here_y - crumb_y) < within:
                return self._close(then < 150, travelled - then / 100, turned, travelled)
        if travelled - self._dropped_at > self._spacing:
            self._dropped_at = travelled
            self._crumbs.append((here_x, here_y, degrees, round(100 * travelled)))
            if len(self._crumbs) > MOST_CRUMBS:
                self._crumbs, self._spacing = self._crumbs[::2], min(2 * self._spacing, 1.6)
        return False

    def _close(self, at_start: bool, length: float, turn: int, now: float) -> bool:
        self.passes_start, self.length, self.turn = at_start, length, 1 if turn > 0 else -1
        self._crumbs = []
        if at_start:
            self._turns, self._began = self._turns + self.turn, now
        return True
