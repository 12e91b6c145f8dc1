"""Follows one wall at a steady distance, past doorways and recesses, and round corners.

It thinks of the wall as being on the right; `side` mirrors it.
"""

from ..common.kinds import Task
from ..common.maths import DEGREE, clamp, median, pi, sign
from ..common.ranger import FURTHEST
from ..rover.hardware import FRONT, LEFT, RIGHT
from ..rover.rover import Rover
from ..runtime.stops import Fault
from .direction_motion import ROTATE_CCW, ROTATE_CW
from .wall import STEP, Wall

QUARTER = pi / 2
STEEPEST_APPROACH = 12 * DEGREE  # any more, and the wall's echo is at risk
LOOK_AHEAD = 0.7  # m
SPIN = 1.1  # rad/s
DEEPEST_RECESS = 1.0
LONGEST_RECESS = 4.0
SHORT_WALL = 0.3
SQUARE_WITHIN = 8 * DEGREE
VEER = (0.5, 0.05)  # rad/m that a robot with no gyro may veer: without encoders, and with
INNER, OUTER = range(2)


def rotate_to(rover: Rover, heading: float) -> Task[None]:
    while abs(heading - rover.pose[2]) > 1.5 * DEGREE:
        error = heading - rover.pose[2]
        rover.move(0.0, sign(error) * min(SPIN, 0.25 + 2.5 * abs(error)))
        yield
    rover.move(0.0, 0.0)


class WallFollower:
    def __init__(self, rover: Rover, side: int) -> None:
        self.rotating = None  # type: int | None
        self._rover = rover
        self._mirror = -side
        self._settings = settings = rover.profile["corridor"]
        self._reference, self._control = (LEFT, RIGHT) if side > 0 else (RIGHT, LEFT)
        self._nose, self._flank = rover.profile["sonar_ahead"], rover.profile["sonar_aside"]
        self._distance = float(settings["distance"])
        self._turns_measured = 0
        self._veer_doubt = 0.0 if rover.has_gyro() else VEER["encoders" in rover.profile["fitted"]]
        self._square = None  # type: float | None

    def run(self) -> Task[None]:
        wall = self._new_wall(self._range(self._reference), self._heading())
        edge, corners_without_wall = None, 0  # type: float | None, int
        while True:
            corner, wall, edge = yield from self._follow(wall, edge)
            corners_without_wall = corners_without_wall + 1 if wall.length <= 0 else 0
            if corners_without_wall > 4:
                raise Fault("the wall is lost; check the sonars")
            command = ROTATE_CCW if (corner == INNER) == (self._mirror > 0) else ROTATE_CW
            if corner == INNER:
                self.rotating = command
                direction = yield from self._turn_away(wall.direction)
                wall, edge = self._new_wall(self._distance, direction), None
            else:
                yield from self._back_to(edge + self._distance, wall.direction)
                self.rotating = command
                yield from rotate_to(self._rover, self._mirror * (wall.direction - QUARTER))
                # The new wall begins where the old one stood.
                edge = self._rover.travelled + min(wall.distance, 1.0)
                wall = self._new_wall(self._distance, wall.direction - QUARTER)
            self.rotating = None

    def _new_wall(self, distance: float, direction: float) -> Wall:
        doubt = 6 if self._rover.has_gyro() or self._turns_measured else 12
        return Wall(distance, direction, doubt * DEGREE, self._veer_doubt)

    def _follow(self, wall: Wall, expected_at: float | None) -> Task[tuple[int, Wall, float]]:
        """Until a corner. Also returns how far the robot had come where the wall ended."""
        rover, settings = self._rover, self._settings
        edge = expected_at or rover.travelled
        began, heard, recess_until = edge, False, edge
        others = []  # type: list[float]
        recess = None  # type: Wall | None
        while True:
            wall.advance(rover.step, self._heading())
            if recess:
                recess.advance(rover.step, self._heading())
            if rover.pinged == self._reference and rover.ranges[self._reference]:
                reading = rover.ranges[self._reference] / 1000 + self._flank
                others = [] if wall.observe(reading) else others[-2:] + [reading]
                steady = len(others) == 3 and max(others) - min(others) < STEP
                if steady and others[-1] < wall.distance + DEEPEST_RECESS:
                    recess_until = rover.travelled
                    if not rover.has_gyro():
                        recess = self._hear_recess(recess, reading, wall)
                    # Step out at once; but step in only once it has proved to be no recess.
                    arrived = not heard and rover.travelled > began
                    is_long = rover.travelled - edge > LONGEST_RECESS
                    if others[-1] < wall.distance or arrived or is_long:
                        wall, others = self._new_wall(others[-1], wall.direction), []
                if not others:
                    edge = recess_until = rover.travelled
                    heard, recess = True, None
                    self._straighten(wall) if rover.has_gyro() else self._take_heading_from(wall)
            opening = rover.travelled - recess_until
            ahead = self._range(FRONT) - self._distance
            if ahead < 0.02 or opening > settings["doorway"]:
                wall.length = edge - began if heard else 0.0
                wide = opening + ahead + self._distance > settings["doorway"] + 0.1
                is_open = opening > 0.25 and (wide or wall.length < SHORT_WALL)
                # The beam still heard the wall a little way past its end.
                return (OUTER if is_open else INNER), wall, recess_until - 0.2 * wall.distance
            speed = min(settings["speed"], 0.06 + 0.8 * ahead)
            self._steer(speed, wall, rover.travelled - edge < 0.3)
            yield

    def _steer(self, speed: float, wall: Wall, in_touch: bool) -> None:
        # Where the corridor narrows, keep to its middle.
        wanted = min(self._distance, (wall.distance + self._range(self._control)) / 2)
        approach = clamp((wanted - wall.distance) / LOOK_AHEAD, STEEPEST_APPROACH)
        self._hold(speed, wall.direction + (approach if in_touch or approach > 0 else 0.0))

    def _hold(self, speed: float, heading: float) -> None:
        self._rover.move(speed, self._mirror * clamp(2.5 * (heading - self._heading()), SPIN))

    def _back_to(self, place: float, direction: float) -> Task[None]:
        """It has driven on to see whether the opening was only a doorway."""
        rover = self._rover
        while rover.travelled > place:
            self._hold(-min(self._settings["speed"], 0.06 + rover.travelled - place), direction)
            yield

    def _turn_away(self, direction: float) -> Task[float]:
        """Turns until the wall that was ahead is abeam, which is where its range is least."""
        rover, readings = self._rover, []  # type: Rover, list[tuple[float, float]]
        unknown_slip = not (rover.has_gyro() or self._turns_measured)
        while self._heading() - direction < (145 if unknown_slip else 125) * DEGREE:
            rover.move(0.0, self._mirror * SPIN)
            yield
            turned = self._heading() - direction
            if rover.pinged == self._reference and turned > 25 * DEGREE:
                readings.append((turned, self._range(self._reference, 1)))
        least = sorted([distance for _, distance in readings] + [FURTHEST] * 3)[2]
        abeam = median(
            [turned for turned, distance in readings if distance < least + 0.012] or [0.0]
        )
        is_square = -20 * DEGREE < abeam - QUARTER < (35 if unknown_slip else 20) * DEGREE
        if least > 2 * self._distance or (is_square and rover.has_gyro()):
            abeam = QUARTER
        yield from rotate_to(rover, self._mirror * (direction + abeam))
        if is_square and abeam != QUARTER:
            self._turns_measured += 1
            rover.correct_turn(
                self._mirror * abeam, self._mirror * QUARTER, 1 / self._turns_measured
            )
            abeam = QUARTER
        for _ in range(9):  # for the filters to forget the turn
            yield
        return direction + abeam

    def _straighten(self, wall: Wall) -> None:
        """Most buildings are square, so a wall that is nearly so shows the heading's drift."""
        if not wall.is_certain() or wall.length < 0.8:
            return
        if self._square is None:
            self._square = wall.direction
        error = (wall.direction - self._square + QUARTER / 2) % QUARTER - QUARTER / 2
        if abs(error) < SQUARE_WITHIN:
            x, y, heading = self._rover.pose
            self._rover.pose = (x, y, heading - self._mirror * 0.03 * error)
            wall.direction -= 0.03 * error

    def _take_heading_from(self, wall: Wall) -> None:
        """With no gyro, the wall is taken to be straight, and square to the last."""
        change = wall.first_direction - wall.direction
        self._rover.correct_heading(self._mirror * change, -self._mirror * wall.bend)
        wall.direction, wall.bend = wall.first_direction, 0.0
        self._veer_doubt = max(wall.bend_doubt(), 0.01)

    def _hear_recess(self, recess: Wall | None, reading: float, wall: Wall) -> Wall:
        """Its back is as good a guide as the wall."""
        if recess is None or not recess.observe(reading):
            return self._new_wall(reading, wall.direction)
        self._take_heading_from(recess)
        return recess

    def _heading(self) -> float:
        return self._mirror * self._rover.pose[2]

    def _range(self, sonar: int, samples: int = 3) -> float:
        """From the middle of the robot."""
        reading = median(self._rover.rangers[sonar].readings[-samples:])
        return reading + float(self._nose if sonar == FRONT else self._flank)
