"""Notices tracks that run while the robot stays where it is.

A range ahead that stays the same is a sign, but no proof: the edge of a wide beam hears the
wall beside the robot at a steady range too. A small turn on the spot tells the two apart.
Along a plain wall with nothing ahead, no range changes even if all is well. There the robot
swerves a little now and then, which must change its distance from the wall.
"""

from ..common.kinds import Task
from ..common.maths import DEGREE, cos, median, sin
from ..common.ranger import FURTHEST
from ..protocol.messages import MANOEUVRING
from ..rover.hardware import FRONT, LEFT, RIGHT
from ..rover.rover import Rover
from ..runtime.stops import Fault
from .moves import pause, rotate_to

SAME = 0.025  # m between two readings of one thing
SUSPECT_AFTER = 0.6  # s of driving towards an echo that comes no nearer
DULL_AFTER = 0.9  # m with no change in any sonar
PIVOT, SWERVE = 14 * DEGREE, 15 * DEGREE
SWERVE_BY = 0.06  # m sideways
LONGEST_SWERVE = 0.6  # m; furniture may leave no room for one


class SlipWatch:
    def __init__(self, rover: Rover, side: int) -> None:
        self.swerve = 0.0  # the slant that it asks for, away from the wall
        self.hears_ahead = False  # whether it was the front sonar that showed the robot stuck
        self._rover, self._side = rover, side
        self._reference = LEFT if side > 0 else RIGHT
        # The wall's distance over the range at which the beam's edge hears it.
        self._beam_share = 0.0
        self._swerved = self._swerve_began = self._swerve_driven = self._beside = 0.0
        self._ranges, self._travelled = [FURTHEST] * 3, 0.0
        self.restart()

    def restart(self) -> None:
        """The robot is known to be where it thinks."""
        rover = self._rover
        self._before = (self._travelled, self._ranges[FRONT])
        self._ranges = [median(ranger.readings[-3:]) for ranger in rover.rangers]
        self._travelled, self._since, self.swerve = rover.travelled, rover.now, 0.0

    def is_stuck(self, slant: float, wall: float) -> Task[bool]:
        """Once a round of the sonars. `slant` is the heading away from the wall, and `wall` the
        distance to it. If the robot is stuck, what it did not drive leaves the odometry."""
        rover, ranges = self._rover, self._ranges
        driven = rover.travelled - self._travelled
        if self.swerve:
            self.hears_ahead = False
            return self._swerve_failed(slant, driven) and self._take_back()
        for sonar in (LEFT, RIGHT, FRONT):
            if not self._repeats(sonar, rover.rangers[sonar].readings[-3:]):
                self.restart()
                return False
        is_steady = self._repeats(FRONT, rover.rangers[FRONT].readings) > 3
        if ranges[FRONT] < FURTHEST and is_steady and driven > 0.09:
            share = wall / ranges[FRONT]
            if rover.now - self._since > SUSPECT_AFTER and abs(self._beam_share / share - 1) > 0.2:
                self.hears_ahead = yield from self._stays_in_a_turn()
                if self.hears_ahead:
                    return self._take_back()
                self._beam_share = share
                self.restart()
                return False
        if driven > DULL_AFTER and ranges[self._reference] < 1.5 and rover.has_gyro():
            is_far_out = wall > rover.profile["corridor"]["distance"] + 0.15
            self.swerve = -SWERVE if is_far_out else SWERVE
            self._swerved, self._swerve_began, self._swerve_driven = 0.0, driven, driven
            self._beside = median(rover.rangers[self._reference].readings)
        return False

    def _repeats(self, sonar: int, readings: list[float]) -> int:
        """How many of them are the range that it had at the restart."""
        steady = self._ranges[sonar]
        return len([r for r in readings if abs(r - steady) < SAME + 0.005 * steady])

    def _stays_in_a_turn(self) -> Task[bool]:
        rover, readings = self._rover, []
        heading = rover.pose[2]
        rover.brake()
        try:
            for _ in rotate_to(rover, heading - self._side * PIVOT, 4 * DEGREE):
                yield
        except Fault:
            self._take_back()
            yield from pause(rover, 3)  # for the record to show it
            raise
        for _ in pause(rover, 9):
            yield
            if rover.pinged == FRONT:
                readings.append(rover.rangers[FRONT].readings[-1])
        stays = self._repeats(FRONT, readings) > 1
        if not stays:
            yield from rotate_to(rover, heading, 3 * DEGREE)
        return stays

    def _swerve_failed(self, slant: float, driven: float) -> bool:
        self._swerved += (driven - self._swerve_driven) * sin(slant)
        self._swerve_driven = driven
        beside = median(self._rover.rangers[self._reference].readings[-3:])
        change = (beside - self._beside) * (1 if self.swerve > 0 else -1)
        if change > 0.018 or change < -0.025 or driven - self._swerve_began > LONGEST_SWERVE:
            self.restart()
            return False
        return abs(self._swerved) > SWERVE_BY

    def _take_back(self) -> bool:
        """The last range ahead that changed says exactly where the robot stopped."""
        rover, (travelled, ahead) = self._rover, self._before
        approach = ahead - self._ranges[FRONT]
        is_measured = 0 < approach < self._travelled - travelled + SAME
        slipped = rover.travelled - (travelled + approach if is_measured else self._travelled)
        x, y, heading = rover.pose
        rover.pose = (x - slipped * cos(heading), y - slipped * sin(heading), heading)
        rover.travelled -= slipped
        rover.phase = MANOEUVRING  # tells the map that distance was taken back here
        rover.brake()
        return True
