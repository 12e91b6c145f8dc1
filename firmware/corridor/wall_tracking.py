"""Tells the followed wall from recesses, furniture and openings, by the side sonar's echoes.

It thinks of the wall as being on the right; `mirror` is -1 if it is on the left.
"""

from ..common.maths import DEGREE, clamp, cos, sin
from ..rover.rover import Rover
from .compass import QUARTER, Compass
from .wall import Wall  # noqa: F401

STEEPEST_APPROACH = 12 * DEGREE  # any more, and the wall's echo is at risk
LOOK_AHEAD = 0.7  # m
DEEPEST_RECESS, LONGEST_RECESS = 1.0, 3.0
LONGEST_CUPBOARD = 1.7
SHORT_WALL = 0.3
STUB, FURNITURE = 0.75, 1.2  # m; a shorter face is furniture, or may be
SLIDING = 0.035  # m between two readings
INNER, OUTER = range(2)


class WallTracker:
    """Places along a leg of the way are in metres since its corner."""

    def __init__(self, rover: Rover, compass: Compass, distance: float) -> None:
        self._rover, self._compass = rover, compass
        self._distance = float(rover.profile["corridor"]["distance"])
        self.wall = compass.new_wall(distance)
        # The distance to each wall that it left to get round furniture, and where it did.
        self._left_walls = []  # type: list[tuple[float, float, float]]
        self._begin_leg(None, 0.0)

    def _begin_leg(self, corner: int | None, expected_at: float) -> None:
        self.corner, self.along, self.is_heard = corner, 0.0, False
        # Where the wall is expected, where it was last heard, and where it or a recess was.
        self._began = self.edge = self.solid_until = expected_at
        self._echo_since = self._echo_until = self._steady_since = 0.0
        self._near = self._near_until = self._last_reading = 0.0
        self._others = []  # type: list[float]
        self._recess = None  # type: Wall | None

    def turn_corner(self, corner: int) -> None:
        """Once the robot has turned. After a short face, it takes up the wall that it left."""
        compass, old, (x, y, _) = self._compass, self.wall, self._rover.pose
        self.wall = compass.new_wall(self._distance)
        if not self.is_short_face():
            self._left_walls = []
        if corner == INNER:
            self._left_walls = self._left_walls[-2:] + [
                (old.distance if old.length > SHORT_WALL else 9.0, x, y)
            ]
        elif self._left_walls:
            left, left_x, left_y = self._left_walls.pop()
            away = compass.mirror * (compass.course + QUARTER)
            distance = left + (x - left_x) * cos(away) + (y - left_y) * sin(away)
            if distance < 2 * DEEPEST_RECESS:
                self.wall.distance, self.wall.length = distance, SHORT_WALL + 0.01
        # Round an outer corner, the new wall begins where the old one stood.
        self._begin_leg(corner, min(old.distance, 1.0) if corner == OUTER else 0.0)

    def advance(self, step: float) -> None:
        heading = self._compass.heading()
        self.wall.advance(step, heading)
        if self._recess:
            self._recess.advance(step, heading)
        self.along += step * cos(heading - self._compass.course)

    def take_back(self, slipped: float) -> None:
        self.along -= slipped
        self.edge, self.solid_until = min(self.edge, self.along), min(self.solid_until, self.along)

    def is_stub(self) -> bool:
        return self.corner == INNER and self.edge < STUB

    def is_short_face(self) -> bool:
        return self.corner == INNER and self.edge < FURNITURE

    def has_long_wall(self) -> bool:
        return self.wall.length > STUB and self.along - self.edge < 0.1

    def hears_something(self) -> bool:
        return self.along - self._echo_until < 0.15

    def opening(self) -> float:
        """How long it is so far. It ends at an echo that may yet prove to be the wall."""
        return (self._echo_since if self.hears_something() else self.along) - self.solid_until

    def slant(self, other_side: float) -> float:
        """From the course, to hold the distance; or where the way narrows, to keep its middle."""
        wall, is_passing = self.wall, self.along < self._near_until
        distance = min(wall.distance, self._near) if is_passing else wall.distance
        wanted = min(self._distance, (distance + other_side) / 2)
        slant = clamp((wanted - distance) / LOOK_AHEAD, STEEPEST_APPROACH)
        if not self.is_heard or self.along - self.edge > 0.2:
            return slant if is_passing else 0.0
        if wall.length > SHORT_WALL:
            slant += clamp(wall.direction - self._compass.course, 8 * DEGREE)
        return clamp(slant, STEEPEST_APPROACH)

    def hear(self, reading: float) -> None:
        # The beam's edge hears walls that lie across the way, at a range that changes fast.
        surprise = min(abs(reading - self._last_reading), abs(reading - self.wall.distance))
        self._last_reading = reading
        if surprise < SLIDING and self.wall.observe(reading):
            self._others = []
        else:
            self._others = self._others[-2:] + [reading]
            self._hear_other(reading)
        if not self._others:
            if self._is_solid():
                self.edge = self.solid_until = self.along
            self.is_heard, self._recess, self._steady_since = True, None, self.along
            self._compass.learn_from(self.wall)
        elif self.along - self.edge > 0.2:
            self.wall.direction = self._compass.course

    def _is_solid(self) -> bool:
        """After an opening, an echo must last for longer than a chair leg's does."""
        if not self.hears_something():
            self._echo_since = self.along
        self._echo_until = self.along
        return self._echo_since - self.solid_until < 0.3 or self.along - self._echo_since > 0.5

    def _hear_other(self, reading: float) -> None:
        """An echo that is not the wall's: a recess, or something in front of the wall."""
        wall, others, along = self.wall, self._others, self.along
        if len(others) < 3 or max(others) - min(others) > 1.3 * SLIDING:
            self._steady_since += (along - self._steady_since) / 4
            return
        depth = 0.25 if self.is_stub() else 0.65 if self.is_short_face() else DEEPEST_RECESS
        if reading > max(self._distance + depth, wall.distance + 0.25):
            return
        if self._is_solid():
            self.solid_until = along
        if not self._rover.has_gyro():
            if not (self._recess and self._recess.observe(reading)):
                self._recess = self._compass.new_wall(reading)
            elif self._recess.length > 0.4:  # its back is as good a guide as the wall
                self._compass.learn_from(self._recess)
        # It becomes the wall only once it has proved to be no recess and no cupboard.
        longest = LONGEST_RECESS
        if reading < wall.distance:
            self._near, self._near_until = reading, along + 0.2
            longest = LONGEST_CUPBOARD if wall.length > SHORT_WALL else 0.0
        has_arrived = not self.is_heard and along > self._began and not wall.length
        if has_arrived or along - self._steady_since > longest:
            self.wall, self._others = self._compass.new_wall(reading), []
