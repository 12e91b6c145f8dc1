"""Notices tracks that run while the robot stays where it is.

An echo ahead that comes nearer proves that the robot moves. Along a plain wall with no such
echo, no range changes even if all is well. There the robot weaves by a few centimetres: the gyro
must show each turn, and a side sonar the bend in the path. A range ahead that stays the same
is proof only in a turn, because the edge of a wide beam hears the wall beside the robot too.
"""

from ..common.kinds import Task
from ..common.maths import DEGREE, clamp, cos, median, sin
from ..protocol.messages import DRIVING, MANOEUVRING
from ..rover.hardware import FRONT, LEFT, RIGHT
from ..rover.rover import Rover
from ..runtime.stops import Fault
from .moves import drive, pause, range_of, rotate_to
from .recent_ranges import ALONG, ASIDE, HEADING, ROUNDS, RecentRanges, span

LEAST_STEP = 0.008  # m between two rounds that count
SWERVE = 11 * DEGREE  # any more, and the wall's echo is at risk
LANE = 0.03  # m to either side
SHORTEST_SWERVE = 8  # rounds
SURE = 3  # the stillness, summed over rounds, that is proof
UNPROVED = 0.3  # m that a moving robot may drive between two proofs of it
BACK_OFF = 0.25  # m
MOST_SLIPS = 4  # with less than a metre driven between them


class SlipWatch:
    """Slants are from the robot's course, and positive to the left."""

    def __init__(self, rover: Rover, side: int) -> None:
        self.swerve = 0.0  # the slant that it asks for
        self.slips, self.slipped = 0, 0.0  # how often it was stuck, and the metres lost last time
        self.hears_slants = False  # whether the front sonar has heard the wall beside the robot
        self._slips_here, self._slipped_at, self._slant_signs = 0, 0.0, 0
        self._rover, self._way = rover, side
        self._followed = LEFT if side > 0 else RIGHT
        self._witness = FRONT  # the sonar that showed no movement
        self.restart()

    def restart(self) -> None:
        """The robot is known to be where it thinks."""
        self._recent = RecentRanges()
        # Rounds since this swerve began, along a long wall, and with the swerve not yet made.
        self._rounds = self._walled = self._steered = 0
        self.swerve = self._slant = self._aside = self._astray = 0.0
        self._harmless = self._stillness = 0.0
        self._travelled = self._moved_at = self._rover.travelled

    def is_stuck(self, slant: float, wanted: float, has_wall: bool) -> bool:
        """Once a round of the sonars. `wanted` is the slant that it would hold without swerving.
        If the robot is stuck, what it did not drive leaves the odometry."""
        rover, recent = self._rover, self._recent
        step = rover.travelled - self._travelled
        if step < LEAST_STEP:
            return False
        self._aside += step * sin(self._slant)  # the earlier one, as the readings are a little old
        self._astray = clamp(self._astray + step * (slant - clamp(wanted, 0.7 * SWERVE)), 3 * LANE)
        self._travelled, self._slant, self._rounds = rover.travelled, slant, self._rounds + 1
        along, aside = round(1000 * rover.travelled), round(1000 * self._aside)
        left, right, ahead = rover.ranges
        recent.add([left, right, ahead, along, aside, round(rover.turned / DEGREE)])
        self._walled = self._walled + 1 if has_wall else 0
        if len(recent.rounds) < 6:
            return False
        if recent.is_nearing():
            self._moved_at = rover.travelled - 2 * step
            self.swerve = self._astray = self._stillness = 0.0
            return False

        wall, self._witness = min([(median(recent.column(k)) or 9999, k) for k in (LEFT, RIGHT)])
        change, expected = recent.change(self._witness), recent.change(ASIDE)
        # In a turn, ranges change even if the robot goes nowhere.
        if span(recent.column(HEADING, 8)) < 3 and 10 + wall / 300 < change < 2 * expected:
            self._moved_at = rover.travelled - 3 * step
        if self._walled > 8 and not self.hears_slants:
            self._slant_signs += recent.hears_wall_ahead(self._followed)
            self.hears_slants = self._slant_signs > 3
        stopped_at = self._stopped_at()
        if stopped_at is not None:
            self._take_back(stopped_at)
            return True
        self._choose_swerve(expected > 10 and change < 0.4 * expected)
        return False

    def _stopped_at(self) -> float | None:
        """The distance driven when the robot stopped moving, or None if it may still move."""
        recent, latest = self._recent, self._moved_at + UNPROVED
        headings, same = recent.column(HEADING, 8), recent.with_same_range_ahead()
        left, right = self._evidence(LEFT), self._evidence(RIGHT)
        began = recent.rounds[0][ALONG] / 1000
        if left + right < -2:
            self._moved_at = max(self._moved_at, began)
        self._stillness = self._stillness + left + right if left + right > 0.6 else 0.0
        is_steering = self.swerve and abs(self._slant - self.swerve) > 0.6 * SWERVE
        self._steered = self._steered + 1 if is_steering else 0
        if self._rounds > 7 and self._steered > 6 and max(headings) - min(headings) < 3:
            return max(self._moved_at, began)
        is_lasting = len(same) > 6 and same[1] in recent.rounds[:-11]
        if is_lasting and span([r[HEADING] for r in same]) > 5 and left + right > -2:
            self._witness = FRONT
            return min(same[0][ALONG] / 1000, latest)
        if self._stillness > SURE:
            self._witness = LEFT if left > right else RIGHT
            return min(began, latest)
        return None

    def _evidence(self, sonar: int) -> float:
        """A robot that bends towards a chair leg keeps its range from it, as if it stood."""
        stillness = self._recent.stillness(sonar)
        is_wall = sonar == self._followed and self._walled > ROUNDS
        return stillness if stillness < 0 or is_wall or self._recent.has_turned_from(sonar) else 0.0

    def _take_back(self, stopped_at: float) -> None:
        rover, (x, y, heading) = self._rover, self._rover.pose
        self.slipped = slipped = rover.travelled - stopped_at
        course = heading - self._slant
        rover.pose = (x - slipped * cos(course), y - slipped * sin(course), heading)
        rover.travelled = stopped_at
        rover.phase = MANOEUVRING  # tells the map that distance was taken back here
        rover.brake()

    def _choose_swerve(self, shows_nothing: bool) -> None:
        """It turns back at the edge of its lane, or sooner if the wall's range stays the same."""
        if self.swerve:
            is_over = shows_nothing or self._way * self._astray > LANE
            if self._rounds < SHORTEST_SWERVE or not is_over:
                return
        self._way, self._rounds = -self._way, 0
        if self._rover.has_gyro():
            may_swerve = self.swerve or self._way * self._astray < 2 * LANE
        else:  # weaving would spoil the heading, so it only tries each steady range ahead once
            is_steady = len(self._recent.with_same_range_ahead()) > 4
            ahead = self._rover.ranges[FRONT] if is_steady else 0
            may_swerve = ahead and abs(ahead - self._harmless) > 0.2 * ahead
            self._harmless = ahead or self._harmless
        self.swerve = self._way * SWERVE if may_swerve else 0.0

    def back_off(self) -> Task[None]:
        rover = self._rover
        self._slips_here = self._slips_here + 1 if rover.travelled - self._slipped_at < 1 else 1
        self.slips, self._slipped_at = self.slips + 1, rover.travelled
        self.hears_slants, self._slant_signs = False, 0  # nothing came nearer while it stood
        yield from pause(rover, 6)
        if self._slips_here >= MOST_SLIPS:
            raise Fault("the robot is stuck: its tracks run, but the sonars show no movement")
        heading, rover.phase = rover.pose[2], DRIVING
        if self._witness != FRONT and abs(self._slant) < 0.7 * SWERVE:
            # Only at a slant can a side sonar tell whether the robot gets away.
            heading += (SWERVE if self._witness == LEFT else -SWERVE) - self._slant
            yield from rotate_to(rover, heading, 2 * DEGREE)
            yield from pause(rover, 6)
        stuck_at, before = (rover.pose, rover.travelled), range_of(rover, self._witness)
        ahead = range_of(rover, FRONT) + BACK_OFF
        yield from drive(rover, -BACK_OFF, heading)
        yield from pause(rover, 6)
        is_same = abs(range_of(rover, self._witness) - before) < 0.02 and before < 3
        if is_same and abs(range_of(rover, FRONT) - ahead) > 0.06:
            (rover.pose, rover.travelled), rover.phase = stuck_at, MANOEUVRING
            rover.brake()
            yield from pause(rover, 3)  # for a record to show it
            raise Fault("the robot is stuck: its tracks slip, and it cannot back away")
        self.restart()
