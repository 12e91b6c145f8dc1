"""Notices tracks that run while the robot stays where it is.

A range ahead that stays the same is a sign, but no proof: the edge of a wide beam hears the
wall beside the robot at a steady range too. Driving on with a small turn tells the two apart.
Along a plain wall with nothing ahead, no range changes even if all is well. There the robot
swerves a little now and then, which must change its distance from the wall.
"""

from ..common.kinds import Task
from ..common.maths import DEGREE, clamp, cos, median, sin
from ..common.ranger import FURTHEST
from ..protocol.messages import DRIVING, MANOEUVRING
from ..rover.hardware import FRONT, LEFT, RIGHT
from ..rover.rover import Rover
from ..runtime.stops import Fault
from .moves import SPIN, drive, pause, range_of, rotate_to

SAME = 0.025  # m between two readings of one thing
SUSPECT_AFTER = 0.5  # s of driving towards an echo that comes no nearer
TRIAL, TRIAL_SPEED = 0.8, 0.14  # s and m/s
DULL_AFTER = 0.5  # m with no change in any sonar
PIVOT, SWERVE = 14 * DEGREE, 12 * DEGREE
FAR_OUT = 0.15  # m beyond its lane, from where it swerves inwards
SWERVE_BY = 0.055  # m sideways
LONGEST_SWERVE = 0.3  # m in which the robot must have turned
BACK_OFF = 0.25  # m
MOST_SLIPS = 4  # with less than a metre driven between them


class SlipWatch:
    def __init__(self, rover: Rover, side: int) -> None:
        self.swerve = 0.0  # the slant that it asks for, away from the wall
        self.slips, self.slipped = 0, 0.0  # how often it was stuck, and the metres lost last time
        self._slips_here, self._slipped_at = 0, 0.0
        self._rover, self._side = rover, side
        self._sonar = LEFT  # the one that judges a swerve
        # The wall's distance over the range at which the beam's edge hears it.
        self.beam_share = 0.0
        self._swerved = self._swerve_began = self._swerved_to = self._beside = 0.0
        self._ranges, self._travelled = [FURTHEST] * 3, 0.0
        self.restart()

    def restart(self) -> None:
        """The robot is known to be where it thinks."""
        self._remember_ranges()
        self._proved_at, self.swerve = self._travelled, 0.0

    def _remember_ranges(self) -> None:
        rover = self._rover
        self._before = (self._travelled, self._ranges[FRONT])
        self._ranges = [median(ranger.readings[-3:]) for ranger in rover.rangers]
        self._travelled, self._since = rover.travelled, rover.now

    def is_stuck(self, slant: float, wall: float) -> Task[bool]:
        """Once a round of the sonars. `slant` is the heading away from the wall, and `wall` the
        distance to it. If the robot is stuck, what it did not drive leaves the odometry."""
        rover, ranges = self._rover, self._ranges
        if self.swerve:
            stopped_at = self._proved_at + 0.3 * DULL_AFTER  # a guess
            return self._swerve_failed(slant) and self._take_back(stopped_at)
        left, right, ahead = [self._repeats(sonar, 3) for sonar in (LEFT, RIGHT, FRONT)]
        driven = rover.travelled - self._travelled
        if not (left and right and ahead):
            self._remember_ranges()
            # An echo that comes or goes is no proof that the robot moves.
            changes = [abs(old - new) for old, new in zip(ranges, self._ranges)]
            has_neared = abs(ranges[FRONT] - self._ranges[FRONT] - driven) < min(SAME, driven / 3)
            has_passed = (not left and changes[LEFT] < 1.0) or (not right and changes[RIGHT] < 1.0)
            if has_neared or has_passed:
                self._proved_at = rover.travelled
        elif ranges[FRONT] < FURTHEST and driven > 0.08 and self._repeats(FRONT, 5) > 3:
            share = wall / ranges[FRONT]
            if rover.now - self._since > SUSPECT_AFTER and abs(self.beam_share / share - 1) > 0.2:
                if (yield from self._stays_in_a_turn()):
                    return self._take_back(self._stopped_at())
                self.beam_share = share
                self._remember_ranges()
                return False
        astray = wall - rover.profile["corridor"]["distance"]
        # On its way back from one swerve, it waits longer for the next.
        patience = 2 * DULL_AFTER if 0.01 < astray < FAR_OUT else DULL_AFTER
        if rover.ignores_steering():
            patience = 0.5 * DULL_AFTER
        if rover.travelled - self._proved_at > patience and rover.has_gyro():
            self._sonar = LEFT if ranges[LEFT] < ranges[RIGHT] else RIGHT
            self._beside = median(rover.rangers[self._sonar].readings)
            if self._beside < 2.0:
                self.swerve = -SWERVE if astray > FAR_OUT else SWERVE
                self._swerved, self._swerve_began = 0.0, rover.travelled
                self._swerved_to = rover.travelled
        return False

    def back_off(self) -> Task[None]:
        rover = self._rover
        self._slips_here = self._slips_here + 1 if rover.travelled - self._slipped_at < 1 else 1
        self.slips, self._slipped_at = self.slips + 1, rover.travelled
        yield from pause(rover, 6)
        if self._slips_here >= MOST_SLIPS:
            raise Fault("the robot is stuck: its tracks run, but the sonars show no movement")
        rover.phase, stuck_at, ahead = (
            DRIVING,
            (rover.pose, rover.travelled),
            range_of(rover, FRONT),
        )
        yield from drive(rover, -BACK_OFF, rover.pose[2])
        yield from pause(rover, 6)
        # After a swerve, the range ahead proves nothing; but a robot that is free can turn.
        is_free = bool(self.swerve) or abs(range_of(rover, FRONT) - ahead) > 2 * SAME
        try:
            if self.swerve:
                yield from rotate_to(rover, rover.pose[2] - self._side * PIVOT, 4 * DEGREE)
        except Fault:
            is_free = False
        if not is_free:
            (rover.pose, rover.travelled), rover.phase = stuck_at, MANOEUVRING
            rover.brake()
            yield from pause(rover, 3)  # for a record to show it
            raise Fault("the robot is stuck: its tracks slip, and it cannot back away")
        self.restart()

    def _repeats(self, sonar: int, latest: int) -> int:
        """How many of its latest readings are the range that was remembered."""
        steady, readings = self._ranges[sonar], self._rover.rangers[sonar].readings[-latest:]
        return len([r for r in readings if abs(r - steady) < SAME + 0.005 * steady])

    def _stays_in_a_turn(self) -> Task[bool]:
        rover, heading, changes = self._rover, self._rover.pose[2], 0
        until, goal = rover.now + TRIAL, heading - self._side * PIVOT
        while rover.now < until and changes < 2:
            rover.move(TRIAL_SPEED, clamp(6 * (goal - rover.pose[2]), SPIN))
            yield
            if rover.pinged == FRONT and not self._repeats(FRONT, 1):
                changes += 1
        if changes < 2 and self._repeats(FRONT, 2):
            return True
        yield from rotate_to(rover, heading, 4 * DEGREE)
        return False

    def _swerve_failed(self, slant: float) -> bool:
        here, sonar = self._rover.travelled, self._sonar
        self._swerved += (here - self._swerved_to) * sin(slant)
        self._swerved_to = here
        change = median(self._rover.rangers[sonar].readings[-3:]) - self._beside
        if (self.swerve > 0) != ((sonar == LEFT) == (self._side > 0)):
            change = -change
        if change > 0.015 + 0.004 * self._beside or change < -0.03:
            self.restart()
            return False
        has_not_turned = here - self._swerve_began > LONGEST_SWERVE and abs(slant) < SWERVE / 3
        return has_not_turned or abs(self._swerved) > SWERVE_BY

    def _stopped_at(self) -> float:
        """The last range ahead that changed says exactly where."""
        travelled, ahead = self._before
        approach = ahead - self._ranges[FRONT]
        is_measured = 0 < approach < self._travelled - travelled + SAME
        return travelled + approach if is_measured else self._travelled

    def _take_back(self, stopped_at: float) -> bool:
        rover, (x, y, heading) = self._rover, self._rover.pose
        self.slipped = slipped = rover.travelled - stopped_at
        rover.pose = (x - slipped * cos(heading), y - slipped * sin(heading), heading)
        rover.travelled = stopped_at
        rover.phase = MANOEUVRING  # tells the map that distance was taken back here
        rover.brake()
        return True
