"""Follows one wall, past doorways and recesses, and round corners and furniture.

Whatever blocks the way counts as a corner, unless a small step aside clears it. So the robot
goes round a cupboard by right angles, and keeps the wall's direction meanwhile.
"""

from ..common.kinds import Task
from ..common.maths import DEGREE, pi
from ..rover.hardware import LEFT, RIGHT
from ..rover.rover import Rover
from ..runtime.stops import Fault
from .compass import QUARTER, Compass
from .direction_motion import ROTATE_CCW, ROTATE_CW
from .look_round import Lookout
from .moves import drive, hold, range_of, rotate_to
from .slip import SlipWatch
from .wall_tracking import INNER, OUTER, WallTracker
from .way_back import WayBack

MOST_ESCAPES = 4


class WallFollower:
    def __init__(self, rover: Rover, side: int) -> None:
        self.rotating = None  # type: int | None
        self.is_adrift = False  # set it, and the robot leaves its wall for the next one ahead
        self.is_trapped = False  # set it, and the robot goes back the way that it came
        self.slip = SlipWatch(rover, side)
        self._rover, self._settings = rover, rover.profile["corridor"]
        self._reference, self._control = (LEFT, RIGHT) if side > 0 else (RIGHT, LEFT)
        self._compass = Compass(rover, side)
        self._tracker = WallTracker(rover, self._compass, range_of(rover, self._reference))
        self._lookout, self._way_back = Lookout(rover, side), WayBack(rover)
        self._slant = self._straight_since = 0.0

    def run(self) -> Task[None]:
        rover = self._rover
        for _ in self._go_round():
            yield
            self._tracker.advance(rover.step)
            if rover.pinged == RIGHT and rover.speed > 0.04 and not self.is_trapped:
                self._way_back.extend(self._course())
            self._lookout.surroundings.listen(abs(rover.speed) < 0.06)

    def _course(self) -> float:
        return self._compass.mirror * self._compass.course

    def _go_round(self) -> Task[None]:
        tracker, compass = self._tracker, self._compass
        without_wall = on_the_spot = escapes = 0
        gap_failed = False
        while True:
            corner = yield from self._follow(gap_failed)
            on_the_spot = 0 if tracker.along > 0.2 else on_the_spot + 1
            gap_failed = tracker.corner == OUTER and on_the_spot > 0
            without_wall = 0 if tracker.is_heard or corner == INNER else without_wall + 1
            if without_wall > 4:
                raise Fault("the wall is lost; check the sonars")
            if on_the_spot > 4 or self.is_trapped:
                escapes, self.is_trapped = escapes + 1, True
                if escapes > MOST_ESCAPES:
                    raise Fault("the robot is boxed in; it finds no way that is wide enough")
                course = yield from self._way_back.retrace(0.4 + 0.4 * escapes, self._course())
                compass.course, tracker.corner = compass.mirror * course, None
                corner, on_the_spot, self.is_trapped = INNER, 0, False
            if corner == OUTER:
                yield from self._back_to_corner()
            self.rotating = ROTATE_CCW if (corner == INNER) == (compass.mirror > 0) else ROTATE_CW
            if corner == INNER:
                yield from compass.turn_away(self._reference)
            else:
                compass.course -= QUARTER
                yield from rotate_to(self._rover, self._course(), 10 * DEGREE)
            self.rotating, self.is_adrift, self._straight_since = None, False, 0.0
            tracker.turn_corner(corner)
            self.slip.restart()
            self._lookout.look_now()

    def _follow(self, gap_failed: bool) -> Task[int]:
        """Until a corner, and says which kind."""
        rover, tracker, lookout, silent_for = self._rover, self._tracker, self._lookout, 0
        while True:
            if rover.pinged == self._reference:
                silent_for = 0 if rover.ranges[self._reference] else silent_for + 1
                if silent_for == 3 and tracker.is_heard and tracker.along - tracker.edge < 0.2:
                    lookout.look_soon()  # a door's leaf may be hiding the wall
                is_stub, opening = tracker.is_stub() and not self.is_adrift, tracker.opening()
                # Once furniture has ended, whatever comes next is something else.
                if not silent_for and not (is_stub and opening > 0.3):
                    tracker.hear(range_of(rover, self._reference, 1))
                widest = self._settings["distance" if is_stub else "doorway"]
                if opening > widest and not self.is_adrift:
                    return OUTER
            room = lookout.room(self.slip.hears_slants)
            if rover.pinged == RIGHT:
                wanted = self._compass.mirror * tracker.slant(range_of(rover, self._control))
                if self.slip.is_stuck(
                    rover.pose[2] - self._course(), wanted, tracker.has_long_wall()
                ):
                    tracker.take_back(self.slip.slipped)
                    yield from self.slip.back_off()
                    tracker.corner = None
                    return INNER  # round whatever it was
                self._choose_slant(wanted)
            if room > 0.02:
                speed = min(self._settings["speed"], 0.08 + 1.2 * room)
                hold(rover, speed, self._course() + self._slant, 5.0 if self.slip.swerve else 2.5)
            elif not (yield from self._find_way()):
                return OUTER if self._has_gap(gap_failed) and not self.is_adrift else INNER
            yield

    def _has_gap(self, gap_failed: bool) -> bool:
        """Whether there may be a way between the followed wall and what blocks the robot."""
        tracker, opening = self._tracker, self._tracker.opening()
        if tracker.is_short_face() and not gap_failed:
            beside = range_of(self._rover, self._reference)
            if opening > 0.05 or beside > self._settings["distance"] + 0.15:
                return True
        width = opening if tracker.hears_something() else opening + self._lookout.stand_off
        return bool(width > self._settings["doorway"] + 0.1)

    def _choose_slant(self, wanted: float) -> None:
        slip, is_clear = self.slip, self._lookout.is_clear
        if wanted:
            self._straight_since = self._tracker.along
        if slip.swerve and not is_clear(self._course() + slip.swerve, 0.3):
            slip.swerve = 0.0
        self._slant = slip.swerve or (wanted if is_clear(self._course() + wanted, 0.5) else 0.0)

    def _find_way(self) -> Task[bool]:
        """Looks round, and steps aside if that frees the way."""
        rover, course = self._rover, self._course()
        for attempt in range(3):
            aside = yield from self._lookout.look(course)
            if not aside or attempt == 2:
                break
            way = course + (QUARTER if aside > 0 else -QUARTER)
            yield from rotate_to(rover, way)
            yield from drive(rover, abs(aside), way)
            yield from rotate_to(rover, course, 10 * DEGREE)
            self._straight_since = self._tracker.along
            self._lookout.look_now()
            self.slip.restart()
        self._slant = 0.0
        if not rover.has_gyro():
            self._tracker.wall.doubt_direction(3 * DEGREE)
        return aside == 0.0

    def _back_to_corner(self) -> Task[None]:
        """It has driven on to see whether the opening was only a doorway."""
        tracker, course = self._tracker, self._course()
        # The beam still heard the wall a little way past its end.
        end = tracker.solid_until - 0.2 * min(tracker.wall.distance, 1.0)
        gap = tracker.along + self._lookout.stand_off - end
        place = max(end + min(self._settings["distance"], gap / 2), self._straight_since)
        back = min(tracker.along - place, self._lookout.free_run(course + pi))
        if back > 0.08:
            yield from rotate_to(self._rover, course, 3 * DEGREE)
            yield from drive(self._rover, -back, course)
