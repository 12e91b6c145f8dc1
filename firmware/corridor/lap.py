"""Recognises a closed lap, whether or not it passes the start."""

from ..common.kinds import Pose
from ..common.maths import DEGREE, hypot, pi, wrap
from ..runtime.heap import roomy_list

SHORTEST_LAP = 2.0  # m
MOST_CRUMBS, CRUMB_EVERY = 32, 0.5  # m
SAME_PLACE = 35  # cm
FURTHEST_LANE = 1.3  # m; furniture may keep the robot this far from where it began


class Lap:
    """A lap ends where the robot passes an earlier place the same way, a whole turn later."""

    def __init__(self) -> None:
        self.passes_start = True
        self.length = 0.0
        self.turn = 0  # 1 for a lap to the left, and -1 for one to the right
        self._turns, self._began = 0, 0.0
        # Four numbers for each: the heading in degrees, and x, y and distance driven in cm.
        self._crumbs = roomy_list(4 * MOST_CRUMBS)
        self._dropped_at = 0.0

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
        crumbs = self._crumbs
        for index in range(0, len(crumbs), 4):
            turned = degrees - crumbs[index]
            if 330 < abs(turned) < 390:
                crumb_x, crumb_y, then = crumbs[index + 1 : index + 4]
                if abs(here_x - crumb_x) + abs(here_y - crumb_y) < SAME_PLACE:
                    return self._close(then < 150, travelled - then / 100, turned, travelled)
        if travelled - self._dropped_at > CRUMB_EVERY:
            self._dropped_at = travelled
            if len(crumbs) == 4 * MOST_CRUMBS:
                # The older half is thinned out.
                for index in range(4, 4 + MOST_CRUMBS, 4):
                    del crumbs[index : index + 4]
            for value in (degrees, here_x, here_y, round(100 * travelled)):
                crumbs.append(value)  # `+=` would grow the list early
        return False

    def _close(self, at_start: bool, length: float, turn: int, now: float) -> bool:
        self.passes_start, self.length, self.turn = at_start, length, 1 if turn > 0 else -1
        del self._crumbs[:]
        if at_start:
            self._turns, self._began = self._turns + self.turn, now
        return True
