"""Listens, while the car scans, for two thin boards that stand out from a wall.

A thin board has no face for the gap finder to follow. It shows as a short dip in the range.
Ranges are in whole millimetres here.
"""

from ..common.kinds import Point, Pose, Task
from ..common.maths import DEGREE, atan2, hypot, tan
from ..common.poses import from_frame
from ..ev3.car import Car
from .echoes import side_sonars
from .lot_passes import LONG_LOT, survey_lot
from .slot import OPEN, Slot
from .survey import Survey

SPREAD = tan(27 * DEGREE)  # of the widest beam
TAILS = 0.08  # m that the board and its late echoes add to a dip
RISE = 100  # a dip has ended once the range has grown by this much
WALL_BEHIND = (RISE, 300)  # the floor's false echoes may come before the wall's
HUMP = 12  # between two boards whose dips have run together
SILENCE = 0.08  # m without an echo; more than dropouts cover
LONGER_THAN_A_GHOST = 0.025  # m
KEPT_READINGS = 60
SAME_BOARD = 0.17  # m
LONGEST_LOT = 2.5  # m
OUT_OF_LINE = 0.06  # m
STEEPEST_LOT = 15 * DEGREE


class DipFinder:
    """For one sonar. A reading is a range, and the car's pose."""

    def __init__(self, position: Point, side: int) -> None:
        self.latest = 0
        self.repeat_at = 0.0  # the x at which a steady range counts as a new reading
        self._position = position
        self._side = side
        self._before = self._earlier = 0
        self._pose_before = (0.0, 0.0, 0.0)
        self._readings = []  # type: list[tuple[int, Pose]]
        self._least = 9999

    def add(self, distance: int, pose: Pose) -> list[Point] | None:
        """When a dip ends, the tips of the boards that made it; none if it was too long."""
        self.latest, self.repeat_at = distance, pose[0] + LONGER_THAN_A_GHOST
        if not distance:
            if self._readings and pose[0] > self._pose_before[0] + SILENCE:
                return self._end_dip()
            return None
        # The middle one of three readings is no ghost.
        low, high = self._earlier, self._before
        if low > high:
            low, high = high, low
        middle = low if distance < low else high if distance > high else distance
        self._earlier, self._before = self._before, distance
        pose, self._pose_before = self._pose_before, pose
        if not low:
            return None
        self._readings.append((middle, pose))
        if middle < self._least:
            self._least = middle
        elif middle > self._least + RISE:
            return self._end_dip()
        if len(self._readings) > KEPT_READINGS:
            self._readings = self._readings[::2]
        return None

    def follows_a_face(self, wall: float) -> bool:
        """Whether the present dip is already too long for a board. `wall` is a wall's range."""
        return self._least < wall - RISE and not self._is_short(self._bottom())

    def _bottom(self) -> list[tuple[int, Pose]]:
        deepest = self._least + 15 + self._least // 10  # a cone's edge hears a tenth further
        return [reading for reading in self._readings if reading[0] < deepest]

    def _is_short(self, bottom: list[tuple[int, Pose]]) -> bool:
        length = bottom[-1][1][0] - bottom[0][1][0] if bottom else 0.0
        return length < TAILS + 2 * SPREAD * self._least / 1000

    def _end_dip(self) -> list[Point] | None:
        bottom, readings, least = self._bottom(), self._readings, self._least
        short = self._is_short(bottom)
        self._readings, self._least = [], 9999
        nearest, furthest = least + WALL_BEHIND[0], least + WALL_BEHIND[1]
        if not bottom or not any([nearest < distance < furthest for distance, _ in readings]):
            return None
        if short:
            return [self._tip(bottom)]
        first, last = bottom[0][1][0], bottom[-1][1][0]
        halfway = (first + last) / 2
        halves = (
            [reading for reading in bottom if reading[1][0] < halfway],
            [reading for reading in bottom if reading[1][0] >= halfway],
        )
        between = [distance for distance, pose in readings if abs(pose[0] - halfway) < 0.03]
        lows = [min([distance for distance, _ in half]) for half in halves]
        if between and last - first < 0.9 and min(between) > max(lows) + HUMP:
            return [self._tip(half) for half in halves]
        return []

    def _tip(self, bottom: list[tuple[int, Pose]]) -> Point:
        distance = sorted([distance for distance, _ in bottom])[len(bottom) // 4]
        nearest = [pose for other, pose in bottom if other < distance + 10]
        ahead, aside = self._position
        aside += self._side * distance / 1000
        return from_frame(nearest[len(nearest) // 2], (ahead, aside, 0.0))[:2]


class LotWatch:
    def __init__(self, car: Car, side: int) -> None:
        self.lot = None  # type: Slot | None
        self._car = car
        self._side = side
        self._board = None  # type: Point | None
        self._board_range = 0.0
        self._heard_to = -1.0
        self._dips = []  # type: list[DipFinder]
        self._boards_assumed = False

    def during(self, search: Task[Survey]) -> Task[Survey | None]:
        """Runs the search for an ordinary gap, and gives its result. Two boards end it early:
        then the result is None, and `lot` runs roughly from one's tip to the other's."""
        car, self.lot = self._car, None
        sonars = side_sonars(car.profile["sonars"], self._side)
        self._dips = [DipFinder((sonar.x, sonar.y), self._side) for sonar in sonars]
        front, rear = self._dips[0], self._dips[-1]
        while not self.lot:
            try:
                next(search)
            except StopIteration as finished:
                survey = finished.args[0]  # type: Survey
                return survey
            pose = car.pose
            if car.front_range != front.latest or pose[0] > front.repeat_at:
                tips = front.add(car.front_range, pose)
                if tips:
                    self._take(tips)
                elif tips is not None:
                    self._board = None  # something long follows it, so that was no lot
            if rear is not front and (car.rear_range != rear.latest or pose[0] > rear.repeat_at):
                tips = rear.add(car.rear_range, pose)
                if tips:
                    self._take(tips)
            yield
        search.close()
        self._dips = []
        return None

    def measure(self, rough: Slot) -> Task[Slot | None]:
        slot, self._boards_assumed = yield from survey_lot(self._car, rough)
        return slot

    def where_parked(self, rough: Slot, slot: Slot) -> str:
        words = "in a lot of %.2f m" % slot.length
        if rough.length > LONG_LOT:
            words = "at the far end of a lot of %.1f m" % rough.length
        if self._boards_assumed:
            thickness = 1000 * self._car.profile["parking"]["lot_boards"]
            words += ", between boards taken to be %.0f mm thick" % thickness
        return words

    def may_be_a_lot(self, gap: Slot) -> bool:
        """The space after one board is no ordinary gap, until something else is seen to end it."""
        if not self._board or abs(gap.frame[0] - self._board[0]) > SAME_BOARD:
            return False
        return not self._dips[0].follows_a_face(1000 * self._board_range + 2 * RISE)

    def _take(self, tips: list[Point]) -> None:
        for x, y in tips:
            if x > self._heard_to + SAME_BOARD:
                self._take_board(x, y)

    def _take_board(self, x: float, y: float) -> None:
        car, side = self._car, self._side
        if self._board:
            first_x, first_y = self._board
            length, heading = hypot(x - first_x, y - first_y), atan2(y - first_y, x - first_x)
            further = side * (heading - car.pose[2])
            in_line = (
                abs(further) < STEEPEST_LOT and length * abs(further) < OUT_OF_LINE + length / 20
            )
            if in_line and length < LONGEST_LOT:
                self.lot = Slot((first_x, first_y, heading), length, 0.0, OPEN, side, 0.0)
            elif further > 0 and length < LONGEST_LOT:
                return  # a late echo, or something by the wall
        self._board, self._heard_to = (x, y), x
        aside = car.profile["sonars"]["front"]["position"][1]
        self._board_range = abs(y - car.pose[1] - aside)
