"""Chooses the next straight leg: past the followed thing, which stays on the right.

A slanted face gives no echo, so silence does not show that a way is free. But a sweep hears the
nearest point of each face, and all of the face lies beyond the line through that point, square
to the line of sight. A leg ends before it comes near any such line.
"""

from ..common.kinds import Task
from ..common.maths import DEGREE, acos, atan, clamp, cos, pi, sin, sqrt, wrap
from .spots import Spot

QUARTER = pi / 2
MARGIN = 0.08  # m between the circle that the robot turns in and any such line
SHORTEST_LEG, LONGEST_LEG = 0.14, 1.0
STEEPEST_SLANT = 12 * DEGREE  # any more, and the wall's echo is at risk
LOOK_AHEAD = 1.0  # m in which it regains its distance from a wall
FAR_OUT = 0.3  # m beyond its distance, from where it heads more steeply for a wall
BEARING_DOUBT = 7 * DEGREE
STEPS, STEP = 24, 12 * DEGREE  # of the headings that it tries
SHARPEST_CORNER = 130 * DEGREE
SQUEEZE = 0.08  # m by which it passes other things nearer than the followed one


class Leg:
    def __init__(self, followed: Spot, heading: float) -> None:
        self.followed, self.heading = followed, heading
        self.length = LONGEST_LEG
        self.blocker = None  # type: Spot | None
        self.passed = []  # type: list[Spot]

    def causes(self) -> list[Spot]:
        """The spots that decided its heading and its length."""
        return self.passed + [self.followed] + ([self.blocker] if self.blocker else [])


class LegPlanner:
    def __init__(self, radius: float, distance: float) -> None:
        self.nearest = radius + MARGIN  # that its middle may come to anything
        self.distance = max(distance, self.nearest + SQUEEZE + 0.04)

    def plan(
        self, spots: list[Spot], followed: Spot, heading: float, swerve: float
    ) -> Task[Leg | None]:
        """What blocks the way becomes the followed thing. None if the robot is boxed in.
        `swerve` is how far it is to move away from a wall, or back to it."""
        spots = spots + [followed]
        bearing = heading - QUARTER + wrap(followed.bearing - heading + QUARTER)
        is_abeam = abs(bearing - heading + QUARTER) < 25 * DEGREE
        first = self._heading_past(followed, bearing, is_abeam)
        if swerve and is_abeam:
            outwards = followed.distance < self.distance + 0.06
            first = bearing + QUARTER + (swerve if outwards else -swerve) / LOOK_AHEAD
        for is_tight in (False, True):  # in a tight place, only safety counts
            leg = yield from self._turn_until_free(spots, followed, first, is_tight)
            if leg:
                return leg
        return None

    def _turn_until_free(
        self, spots: list[Spot], followed: Spot, first: float, is_tight: bool
    ) -> Task[Leg | None]:
        """Tries headings further and further to the left of `first`."""
        passed = []  # type: list[Spot]
        for step in range(STEPS):
            yield
            leg = self._leg(spots, followed, first + step * STEP, is_tight)
            blocker = leg.blocker
            if leg.length < SHORTEST_LEG and blocker and blocker is not followed:
                yield
                bearing = leg.heading + wrap(blocker.bearing - leg.heading)
                if blocker.apart(followed) > 2 * self.distance and bearing > leg.heading - STEP:
                    leg = yield from self._through_gap(spots, followed, bearing)
                if leg.length < SHORTEST_LEG:
                    leg = self._leg(spots, blocker, self._heading_past(blocker, bearing), is_tight)
                    if leg.heading > first + step * STEP + SHARPEST_CORNER:
                        continue  # the blocker is on its left, and is not the next thing along
                    passed.append(followed)
                    followed = blocker
            if leg.length >= SHORTEST_LEG:
                leg.passed = passed
                return leg
        return None

    def _through_gap(self, spots: list[Spot], followed: Spot, left_side: float) -> Task[Leg]:
        """A short leg between the followed thing and the bearing `left_side`."""
        gap = (left_side - followed.bearing) % (2 * pi)
        for share in (0.5, 0.7, 0.9):
            leg = self._leg(spots, followed, left_side - share * gap, True)
            leg.length = min(leg.length, self.distance)
            if leg.length >= SHORTEST_LEG:
                break
            yield
        return leg

    def _heading_past(self, spot: Spot, bearing: float, is_wall: bool = True) -> float:
        """Along a wall; or else so as to touch a circle round the spot."""
        spare = spot.distance - self.distance
        inwards = clamp(atan(spare / LOOK_AHEAD), STEEPEST_SLANT)
        if spare > (FAR_OUT if is_wall else 0.0):
            inwards = acos(self.distance / spot.distance)
        return bearing + QUARTER - inwards

    def _leg(self, spots: list[Spot], followed: Spot, heading: float, is_tight: bool) -> Leg:
        leg = Leg(followed, heading)
        for spot in spots:
            angle = abs(wrap(spot.bearing - heading))
            if angle > QUARTER + BEARING_DOUBT - DEGREE or (is_tight and not spot.echoes):
                continue
            is_far = spot is followed and spot.distance > self.distance + FAR_OUT
            nearest = self.distance - SQUEEZE if is_far else self.nearest
            length = (spot.distance - nearest) / cos(max(angle - BEARING_DOUBT, 0.0))
            # What it is not going round, it stops before at its usual distance.
            is_rounded = spot is followed and (angle > 40 * DEGREE or is_far)
            if angle < 70 * DEGREE and not (is_rounded or is_tight):
                aside = spot.distance * sin(angle)
                is_left = wrap(spot.bearing - heading) > 25 * DEGREE
                if is_left and spot.apart(followed) < 2 * self.distance - 0.04:
                    length = -1.0  # the gap is too narrow
                elif aside < self.distance - SQUEEZE:
                    stop = spot.distance * cos(angle) - sqrt(self.distance**2 - aside**2)
                    length = min(length, stop)
            if length < leg.length:
                leg.length, leg.blocker = length, spot
        return leg
