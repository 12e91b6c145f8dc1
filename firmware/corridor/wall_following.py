"""Follows one wall, past doorways and recesses, and round corners and furniture.

Whatever blocks the way counts as a corner, unless a small step aside clears it. So the robot
goes round a cupboard by right angles, and keeps the wall's direction meanwhile.
It thinks of the wall as being on the right; `side` mirrors it.
"""

from ..common.kinds import Task
from ..common.maths import DEGREE, clamp, cos, median, pi, sin
from ..common.ranger import FURTHEST
from ..protocol.messages import DRIVING, MANOEUVRING
from ..rover.hardware import FRONT, LEFT, RIGHT
from ..rover.rover import Rover
from ..runtime.stops import Fault
from .direction_motion import ROTATE_CCW, ROTATE_CW
from .lookout import TIGHT, Lookout
from .moves import drive, hold, pause, rotate_to
from .slip import SlipWatch
from .wall import STEP, Wall

QUARTER = pi / 2
STEEPEST_APPROACH = 12 * DEGREE  # any more, and the wall's echo is at risk
LOOK_AHEAD = 0.7  # m
DEEPEST_RECESS = 1.0
LONGEST_RECESS = 3.0
LONGEST_CUPBOARD = 1.7
FURTHEST_LANE = 2.0
SHORT_WALL = 0.3
STUB = 0.75
FURNITURE = 1.2  # m; a shorter face may not be a wall at all
SQUARE_WITHIN = 8 * DEGREE
VEER = (0.5, 0.05)  # rad/m that a robot with no gyro may veer: without encoders, and with
SLIDING = 0.035  # m between two readings
BACK_OFF = 0.25  # m
MOST_SLIPS = 4  # with less than FURNITURE driven between them
INNER, OUTER = range(2)


class WallFollower:
    def __init__(self, rover: Rover, side: int) -> None:
        self.rotating = None  # type: int | None
        self.slips = 0
        self.is_adrift = False  # set it, and the robot leaves its wall for the next one ahead
        self._rover = rover
        self._mirror = -side
        self._settings = settings = rover.profile["corridor"]
        self._reference, self._control = (LEFT, RIGHT) if side > 0 else (RIGHT, LEFT)
        self._distance = float(settings["distance"])
        self._turns_measured = 0
        self._veer_doubt = 0.0 if rover.has_gyro() else VEER["encoders" in rover.profile["fitted"]]
        self._square = None  # type: float | None
        self._lookout = Lookout(rover, side)
        self._slip = SlipWatch(rover, side)
        self._slips_here, self._slipped_at = 0, 0.0
        self._course = self._heading()  # the direction of the last long wall
        self._may_slant, self._last_reading = False, 0.0
        self._wall = self._new_wall(self._range(self._reference), self._course)
        self._along = 0.0  # metres since the last corner
        # The walls that it left at furniture, and where it did.
        self._left_walls = []  # type: list[tuple[Wall, float, float]]
        self._begin_leg(None, 0.0)

    def run(self) -> Task[None]:
        rover = self._rover
        for _ in self._go_round():
            yield
            self._wall.advance(rover.step, self._heading())
            self._along += rover.step * cos(self._heading() - self._wall.direction)
            self._lookout.surroundings.listen(abs(rover.speed) < 0.06)

    def _go_round(self) -> Task[None]:
        rover, without_wall, on_the_spot, gap_failed = self._rover, 0, 0, False
        while True:
            corner = yield from self._follow(gap_failed)
            has_moved = self._along > 0.2
            gap_failed = self._corner == OUTER and not has_moved
            on_the_spot = 0 if has_moved else on_the_spot + 1
            without_wall = 0 if self._is_heard or corner == INNER else without_wall + 1
            if on_the_spot > 6:
                raise Fault("the robot is boxed in; it finds no way that is wide enough")
            if without_wall > 4:
                raise Fault("the wall is lost; check the sonars")
            direction, expected_at = self._direction(), 0.0
            if corner == OUTER:
                yield from self._back_to_corner(direction)
                # The new wall begins where the old one stood.
                expected_at = min(self._wall.distance, 1.0)
            self.rotating = ROTATE_CCW if (corner == INNER) == (self._mirror > 0) else ROTATE_CW
            if corner == INNER:
                self._course, self.is_adrift = direction + QUARTER, False
                yield from self._turn_away(direction)
            else:
                self._course = direction - QUARTER
                yield from rotate_to(rover, self._mirror * self._course)
            self.rotating = None
            self._wall = self._next_wall(corner)
            self._begin_leg(corner, expected_at)

    def _next_wall(self, corner: int) -> Wall:
        """After a short face, it is the wall that the robot left to get round it."""
        x, y, _ = self._rover.pose
        if not self._is_short_face():
            self._left_walls = []
        if corner == INNER:
            self._left_walls = self._left_walls[-2:] + [(self._wall, x, y)]
        elif self._left_walls:
            wall, left_x, left_y = self._left_walls.pop()
            away = self._mirror * (self._course + QUARTER)
            distance = wall.distance + (x - left_x) * cos(away) + (y - left_y) * sin(away)
            if wall.length > SHORT_WALL and distance < FURTHEST_LANE:
                resumed = self._new_wall(distance, self._course)
                resumed.length = SHORT_WALL + 0.01
                return resumed
        return self._new_wall(self._distance, self._course)

    def _begin_leg(self, corner: int | None, expected_at: float) -> None:
        self._corner, self._along, self._straight_since = corner, 0.0, 0.0
        # Where the wall is expected, where it was last heard, and where it or a recess was.
        self._began = self._edge = self._recess_until = expected_at
        self._is_heard, self._silent_for = False, 0
        self._near, self._near_until, self._steady_since = FURTHEST, 0.0, 0.0
        self._echo_since = self._echo_until = 0.0
        self._checked = (0.0, self._course, 0)
        self._others = []  # type: list[float]
        self._recess = None  # type: Wall | None
        self._lookout.look_now()

    def _follow(self, gap_failed: bool) -> Task[int]:
        """Until a corner, and says which kind."""
        rover, settings = self._rover, self._settings
        while True:
            if self._recess:
                self._recess.advance(rover.step, self._heading())
            opening = self._along - self._recess_until
            may_be_wall = self._along - self._echo_until < 0.15
            is_stub = self._corner == INNER and self._edge < STUB
            # Once furniture has ended, whatever comes next is something else.
            if rover.pinged == self._reference and (self.is_adrift or not is_stub or opening < 0.3):
                self._hear_wall()
            if opening > (self._distance if is_stub else settings["doorway"]):
                if not (self.is_adrift or may_be_wall):
                    return OUTER
            room = self._lookout.room()
            if rover.pinged == FRONT:
                travelled, slant = rover.travelled, self._heading() - self._direction()
                if (yield from self._slip.is_stuck(slant, self._wall.distance)):
                    yield from self._back_off(travelled - rover.travelled)
                    room, opening = 0.0, 0.0
            if room < 0.02:
                if not (yield from self._find_way()):
                    if may_be_wall:
                        opening = self._echo_since - self._recess_until - self._lookout.stand_off
                    is_wide = opening + self._lookout.stand_off > settings["doorway"] + 0.1
                    is_gap = opening > 0.15 and self._is_short_face() and not gap_failed
                    return OUTER if (is_wide or is_gap) and not self.is_adrift else INNER
                self._slip.restart()
            else:
                self._steer(min(settings["speed"], 0.08 + 1.2 * room))
            yield

    def _is_short_face(self) -> bool:
        return self._corner == INNER and self._edge < FURNITURE

    def _hear_wall(self) -> None:
        rover, wall = self._rover, self._wall
        if not rover.ranges[self._reference]:
            self._silent_for += 1
            if self._silent_for == 3 and self._is_heard and self._along - self._edge < 0.2:
                self._lookout.look_soon()  # a door's leaf may be hiding the wall
            return
        self._silent_for, reading = 0, self._range(self._reference, 1)
        # The beam's edge hears walls that lie across the way, at a range that changes fast.
        is_sliding = abs(reading - self._last_reading) > SLIDING
        self._last_reading = reading
        if not (is_sliding and abs(reading - wall.distance) > SLIDING) and wall.observe(reading):
            self._others = []
        else:
            self._others = self._others[-2:] + [reading]
            self._hear_other(reading)
        if not self._others:
            if self._is_wall_again():
                self._edge = self._recess_until = self._along
            self._is_heard, self._recess, self._steady_since = True, None, self._along
            self._straighten() if rover.has_gyro() else self._take_heading_from(self._wall)
        elif self._along - self._edge > 0.2:
            self._wall.direction = self._direction()

    def _is_wall_again(self) -> bool:
        """After an opening, an echo must last for longer than a chair leg's does."""
        if self._along - self._echo_until > 0.15:
            self._echo_since = self._along
        self._echo_until = self._along
        return self._echo_since - self._recess_until < 0.3 or self._along - self._echo_since > 0.5

    def _hear_other(self, reading: float) -> None:
        """An echo that is not the wall's: a recess, or something in front of the wall."""
        wall, others = self._wall, self._others
        if len(others) < 3 or max(others) - min(others) > 1.3 * SLIDING:
            self._steady_since += (self._along - self._steady_since) / 4
            return
        depth = DEEPEST_RECESS
        if self._is_short_face():
            depth = 0.25 if self._edge < STUB else 0.65
        if reading > max(self._distance + depth, wall.distance + 0.25):
            return
        if reading < wall.distance:
            self._near, self._near_until = reading, self._along + 0.2
        if self._is_wall_again():
            self._recess_until = self._along
        if not self._rover.has_gyro():
            if self._recess and self._recess.observe(reading):
                self._take_heading_from(self._recess)  # its back is as good a guide as the wall
            else:
                self._recess = self._new_wall(reading, wall.direction)
        # It becomes the wall only once it has proved to be no recess and no cupboard.
        has_arrived = not self._is_heard and self._along > self._began and not wall.length
        longest = LONGEST_CUPBOARD if reading < wall.distance else LONGEST_RECESS
        if reading < wall.distance and wall.length < SHORT_WALL:
            longest = 0.0
        if has_arrived or self._along - self._steady_since > longest:
            self._wall, self._others = self._new_wall(reading, self._direction()), []

    def _new_wall(self, distance: float, direction: float) -> Wall:
        doubt = 6 if self._rover.has_gyro() or self._turns_measured else 12
        return Wall(distance, direction, doubt * DEGREE, self._veer_doubt)

    def _direction(self) -> float:
        """A bin or a crate says nothing about the way that the wall runs."""
        return self._course if self._rover.has_gyro() else self._wall.direction

    def _steer(self, speed: float) -> None:
        wall, direction = self._wall, self._direction()
        is_passing = self._along < self._near_until
        distance = min(wall.distance, self._near) if is_passing else wall.distance
        # Where the corridor narrows, keep to its middle.
        wanted = min(self._distance, (distance + self._range(self._control)) / 2)
        slant = clamp((wanted - distance) / LOOK_AHEAD, STEEPEST_APPROACH)
        if self._is_heard and self._along - self._edge < 0.2:
            slant += clamp(wall.direction - direction, 8 * DEGREE) * (wall.length > SHORT_WALL)
        elif not is_passing:
            slant = 0.0
        slant = self._slip.swerve or clamp(slant, STEEPEST_APPROACH)
        if slant:
            self._straight_since = self._along
        if self._rover.pinged == RIGHT:
            self._may_slant = self._lookout.is_clear(self._mirror * (direction + slant))
        hold(self._rover, speed, self._mirror * (direction + slant * self._may_slant))

    def _find_way(self) -> Task[bool]:
        """Looks round, and steps aside if that frees the way."""
        rover = self._rover
        for attempt in range(3):
            heading = self._mirror * self._direction()
            aside = yield from self._lookout.look(heading)
            if not aside or attempt == 2:
                break
            way = heading + (QUARTER if aside > 0 else -QUARTER)
            yield from rotate_to(rover, way)
            yield from drive(rover, abs(aside), way)
            yield from rotate_to(rover, heading, 10 * DEGREE)
            self._straight_since = self._along
            self._lookout.look_now()
        return aside == 0.0

    def _back_to_corner(self, direction: float) -> Task[None]:
        """It has driven on to see whether the opening was only a doorway."""
        # The beam still heard the wall a little way past its end.
        end = self._recess_until - 0.2 * min(self._wall.distance, 1.0)
        gap = self._along + self._lookout.stand_off - end
        place = max(end + min(self._distance, gap / 2), self._straight_since)
        heading = self._mirror * direction
        radius = self._rover.profile["radius"] + TIGHT
        back = min(self._along - place, self._lookout.surroundings.free_run(heading + pi, radius))
        if back > 0.08:
            yield from rotate_to(self._rover, heading, 3 * DEGREE)
            yield from drive(self._rover, -back, heading)

    def _back_off(self, slipped: float) -> Task[None]:
        """Something that no sonar hears holds the robot. It remembers the place as blocked."""
        rover = self._rover
        self._along -= slipped
        self._edge = min(self._edge, self._along)
        self._recess_until = min(self._recess_until, self._along)
        is_same_place = rover.travelled - self._slipped_at < FURNITURE
        self._slips_here = self._slips_here + 1 if is_same_place else 1
        self.slips, self._slipped_at = self.slips + 1, rover.travelled
        yield from pause(rover, 9)
        if self._slips_here >= MOST_SLIPS:
            raise Fault("the robot is stuck: its tracks run, but the sonars show no movement")
        heading, ahead = self._mirror * self._direction(), self._range(FRONT)
        for step in range(-3, 4):
            bearing = step * 22 * DEGREE
            self._lookout.surroundings.mark(heading + bearing, 0.11 + 0.04 * step * step)
        rover.phase, stuck_at = DRIVING, (rover.pose, rover.travelled)
        yield from drive(rover, -BACK_OFF, rover.pose[2])
        yield from pause(rover, 6)
        if self._slip.hears_ahead and abs(self._range(FRONT) - ahead) < 0.03:
            (rover.pose, rover.travelled), rover.phase = stuck_at, MANOEUVRING
            yield from pause(rover, 3)
            raise Fault("the robot is stuck, and cannot back away")
        self._lookout.look_now()

    def _turn_away(self, direction: float) -> Task[None]:
        """Turns left by a right angle. With no gyro, it goes on until the wall that was ahead
        is abeam, which is where its range is least, and so learns how much the tracks slip."""
        rover, readings = self._rover, []  # type: Rover, list[tuple[float, float]]
        if rover.has_gyro():
            yield from rotate_to(rover, self._mirror * (direction + QUARTER), 10 * DEGREE)
            return
        furthest = (125 if self._turns_measured else 145) * DEGREE
        yield from rotate_to(rover, self._mirror * direction)
        for _ in rotate_to(rover, self._mirror * (direction + furthest + 0.3), 0.3):
            yield
            turned = self._heading() - direction
            if rover.pinged == self._reference and turned > 25 * DEGREE:
                readings.append((turned, self._range(self._reference, 1)))
        least = sorted([distance for _, distance in readings] + [FURTHEST] * 3)[2]
        abeam = median(
            [turned for turned, distance in readings if distance < least + 0.012] or [0.0]
        )
        is_square = -20 * DEGREE < abeam - QUARTER < furthest - QUARTER - 15 * DEGREE
        if least > 2 * self._distance or not is_square:
            abeam = QUARTER
        yield from rotate_to(rover, self._mirror * (direction + abeam))
        if abeam != QUARTER:
            self._turns_measured += 1
            rover.correct_turn(
                self._mirror * abeam, self._mirror * QUARTER, 1 / self._turns_measured
            )

    def _straighten(self) -> None:
        """Most buildings are square, so a wall that is nearly so shows the heading's drift."""
        wall = self._wall
        length, direction, agreements = self._checked
        if not 0 <= wall.length - length < 0.3:
            agreements = agreements + 1 if abs(wall.direction - direction) < 3 * DEGREE else 0
            self._checked = (wall.length, wall.direction, agreements)
        if not wall.is_certain() or wall.length < 0.8 or not agreements:
            return
        if self._square is None:
            self._square = wall.direction
        error = (wall.direction - self._square + QUARTER / 2) % QUARTER - QUARTER / 2
        if abs(error) < SQUARE_WITHIN:
            x, y, heading = self._rover.pose
            self._rover.pose = (x, y, heading - self._mirror * 0.03 * error)
            wall.direction -= 0.03 * error
        if abs(error) < SQUARE_WITHIN or (agreements > 2 and wall.length > FURNITURE):
            self._course = wall.direction

    def _take_heading_from(self, wall: Wall) -> None:
        """With no gyro, the wall is taken to be straight, and square to the last."""
        change = wall.first_direction - wall.direction
        self._rover.correct_heading(self._mirror * change, -self._mirror * wall.bend)
        wall.direction, wall.bend = wall.first_direction, 0.0
        self._veer_doubt = max(wall.bend_doubt(), 0.01)

    def _heading(self) -> float:
        return self._mirror * self._rover.pose[2]

    def _range(self, sonar: int, samples: int = 3) -> float:
        """From the middle of the robot."""
        mount = self._rover.profile["sonar_ahead" if sonar == FRONT else "sonar_aside"]
        return median(self._rover.rangers[sonar].readings[-samples:]) + float(mount)
