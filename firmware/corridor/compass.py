"""Keeps the direction of the building's walls, and corrects the robot's heading by them.

Angles here are as if the followed wall were on the right; `mirror` turns them into real ones.
"""

from ..common.kinds import Task
from ..common.maths import DEGREE, median, pi
from ..common.ranger import FURTHEST
from ..rover.rover import Rover
from .moves import range_of, rotate_to
from .wall import Wall

QUARTER = pi / 2
SQUARE_WITHIN = 8 * DEGREE
VEER = (0.5, 0.05)  # rad/m that a robot with no gyro may veer: without encoders, and with


class Compass:
    def __init__(self, rover: Rover, side: int) -> None:
        self.mirror = -side
        self._rover = rover
        self.course = self.heading()  # the way that the wall runs
        self._turns_measured = 0
        self._veer_doubt = 0.0 if rover.has_gyro() else VEER["encoders" in rover.profile["fitted"]]
        self._square = None  # type: float | None
        self._checked = (0.0, 0.0, 0)

    def heading(self) -> float:
        return self.mirror * self._rover.pose[2]

    def new_wall(self, distance: float) -> Wall:
        doubt = 6 if self._rover.has_gyro() or self._turns_measured else 12
        self._checked = (0.0, self.course, 0) if self._rover.has_gyro() else self._checked
        return Wall(distance, self.course, doubt * DEGREE, self._veer_doubt)

    def learn_from(self, wall: Wall) -> None:
        if self._rover.has_gyro():
            self._straighten(wall)
            return
        # With no gyro, the wall is taken to be straight, and square to the last.
        change = self.course - wall.direction
        self._rover.correct_heading(self.mirror * change, -self.mirror * wall.bend)
        wall.direction, wall.bend = self.course, 0.0
        self._veer_doubt = max(wall.bend_doubt(), 0.01)

    def _straighten(self, wall: Wall) -> None:
        """Most buildings are square, so a wall that is nearly so shows the heading's drift.
        Any other must keep its direction for longer than a door or a crate does."""
        length, direction, agreements = self._checked
        if wall.length - length > 0.3:
            agreements = agreements + 1 if abs(wall.direction - direction) < 3 * DEGREE else 0
            self._checked = (wall.length, wall.direction, agreements)
        if not wall.is_certain() or wall.length < 0.8 or not agreements:
            return
        if self._square is None and abs(wall.direction - self.course) < 2 * SQUARE_WITHIN:
            self._square = wall.direction
        error = (wall.direction - (self._square or 0.0) + QUARTER / 2) % QUARTER - QUARTER / 2
        if abs(error) < SQUARE_WITHIN:
            x, y, heading = self._rover.pose
            self._rover.pose = (x, y, heading - self.mirror * 0.03 * error)
            wall.direction -= 0.03 * error
        if abs(error) < SQUARE_WITHIN or agreements > 4:
            self.course = wall.direction

    def turn_away(self, sonar: int) -> Task[None]:
        """Turns left by a right angle. With no gyro, it goes on until the wall that was ahead
        is abeam, which is where its range is least, and so learns how much the tracks slip."""
        rover, before, turns, ranges = self._rover, self.course, [], []
        self.course += QUARTER
        if rover.has_gyro():
            yield from rotate_to(rover, self.mirror * self.course, 10 * DEGREE)
            return
        furthest = 125 if self._turns_measured else 145
        yield from rotate_to(rover, self.mirror * before)
        for _ in rotate_to(rover, self.mirror * (before + furthest * DEGREE + 0.3), 0.3):
            yield
            turned = round((self.heading() - before) / DEGREE)
            if rover.pinged == sonar and turned > 25:
                turns.append(turned)
                ranges.append(range_of(rover, sonar, 1))
        least = sorted(ranges + [FURTHEST] * 3)[2]
        abeam = median([t for t, distance in zip(turns, ranges) if distance < least + 0.012] or [0])
        is_square = 70 < abeam < furthest - 15 and least < 2 * rover.profile["corridor"]["distance"]
        turn = abeam * DEGREE if is_square else QUARTER
        yield from rotate_to(rover, self.mirror * (before + turn))
        if is_square:
            self._turns_measured += 1
            rover.correct_turn(self.mirror * turn, self.mirror * QUARTER, 1 / self._turns_measured)
