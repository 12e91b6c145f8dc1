"""Where a long wall ends, the robot drives straight on to see whether it is only a doorway.

Places and angles here are as if the wall were on the right, as in sweeper.py.
"""

from ..common.kinds import Pose
from ..common.maths import DEGREE, hypot, pi, wrap
from ..common.poses import to_frame
from .spots import Spot, spot_at

QUARTER = pi / 2
LONG_WALL = 0.8  # m; a shorter face has no doors
SQUARE_WITHIN, PARALLEL_WITHIN = 13 * DEGREE, 20 * DEGREE
DEEPEST_RECESS = 1.0  # m
HEARD_AHEAD = 0.3  # m; a door's far side is sure to be heard from this far before it


class Doorways:
    def __init__(self, widest: float, wall: Spot) -> None:
        """The robot starts beside `wall`, which is taken to be a long one."""
        self.is_open = False  # whether the robot is passing an opening
        self._widest = widest
        self._end = (wall.x, wall.y, wall.bearing + QUARTER)  # of the straight wall, so far
        self._length, self._was_tried = LONG_WALL, False

    def direction(self) -> float:
        return self._end[2]

    def extend(self, heard: Spot, direction: float | None, length: float) -> None:
        """With the last echo of a face that was heard for so long. A wall may come in pieces."""
        along, inside, _ = to_frame(self._end, (heard.x, heard.y, 0.0))
        direction = self._end[2] if direction is None else direction
        is_in_line = abs(inside) < 0.12 + 0.06 * abs(along) and along > -0.2
        if is_in_line and abs(wrap(direction - self._end[2])) < PARALLEL_WITHIN:
            length = max(length, self._length + along)
        self._end, self._length, self._was_tried = (heard.x, heard.y, direction), length, False

    def lose(self, followed: Spot, off_square: float) -> None:
        """The followed thing has ended. An open door's leaf is short, and seldom square."""
        is_long = self._length > (LONG_WALL if abs(off_square) < SQUARE_WITHIN else 2 * LONG_WALL)
        is_that_wall = hypot(followed.x - self._end[0], followed.y - self._end[1]) < 0.45
        if is_long and is_that_wall and not self._was_tried:
            self.is_open = self._was_tried = True

    def left_to_try(self, pose: Pose) -> float:
        return self._widest - HEARD_AHEAD - to_frame(self._end, pose)[0]

    def far_side(self, spots: list[Spot]) -> Spot | None:
        """The nearest thing that goes on where the wall left off."""
        beyond = []
        for spot in spots:
            along, inside, _ = to_frame(self._end, (spot.x, spot.y, 0.0))
            is_in_line = -DEEPEST_RECESS < inside < 0.2
            if spot.echoes > 1 and is_in_line and 0.15 < along < self._widest + 0.1:
                beyond.append(spot)
        return min(beyond, key=lambda spot: spot.distance) if beyond else None

    def imagined_wall(self, pose: Pose) -> Spot:
        """Where the wall would be, if it went on."""
        return spot_at(pose, self._end[2] - QUARTER, to_frame(self._end, pose)[1])
