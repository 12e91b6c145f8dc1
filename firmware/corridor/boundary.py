"""Keeps track of which thing is followed, and of the gaps that the robot has left closed.

Places and angles here are as if the wall were on the right, as in sweeper.py.
"""

from ..common.kinds import Pose, Task
from ..common.maths import DEGREE, cos, pi, wrap
from ..common.poses import to_frame
from ..rover.rover import Rover
from .gyro_drift import GyroDrift
from .legs import LONGEST_LEG, Leg
from .spots import Spot, spot_at
from .sweeper import Sweeper
from .wall import Wall

QUARTER = pi / 2
SAME_THING = 0.25  # m between two spots
STEADY = 0.03  # m between two echoes from beside the robot
KNOWN_WALL, LONG_WALL = 0.45, 0.8  # m heard: its direction is known; it may have doors
DEEPEST_RECESS = 1.0
REMEMBERED_WITHIN, MOST_REMEMBERED = 0.8, 8  # m; from further off, a spot's place is too rough
MOST_FENCES, FENCE_AFTER = 6, 1.0  # m driven before a fence counts


class Boundary:
    def __init__(self, rover: Rover, sweeper: Sweeper, distance: float) -> None:
        self._rover, self._sweeper, self._distance = rover, sweeper, distance
        self._doorway = float(rover.profile["corridor"]["doorway"])
        self._new_wall(distance, 0.0)
        self.followed = Spot(0.0, 0.0)
        self.opening = None  # type: Pose | None
        self._fences = []  # type: list[tuple[Spot, Spot, float]]
        self._remembered = []  # type: list[Spot]
        self._unheard = []  # type: list[Spot]
        self._heard_at = self._advanced_to = -1.0
        self._latest = self._reach = self._measured = 0.0
        self._steady_for = 0
        self._line = None  # type: Spot | None

    def start_at(self, wall: Spot) -> None:
        self.followed, self._drift = wall, GyroDrift(wall.bearing, self._rover.now)
        # It starts beside a wall, which is taken to be a long one.
        self._straight = (wall.x, wall.y, wall.bearing + QUARTER)
        self._straight_length, self._has_opened = LONG_WALL, False

    def follow(self, spot: Spot) -> None:
        if self.followed.echoes and spot.apart(self.followed) > SAME_THING:
            fence = (self.followed, spot, self._rover.travelled)
            self._fences = self._fences[1 - MOST_FENCES :] + [fence]
        self.followed, self.opening = spot, None

    def is_beside_wall(self) -> bool:
        is_heard = self._rover.travelled - self._heard_at < 0.1
        return bool(self.opening) or (is_heard and self._wall.length > KNOWN_WALL)

    def longest_leg(self) -> float:
        if not self.opening:
            return LONGEST_LEG
        return max(self._doorway - 0.3 - to_frame(self.opening, self._sweeper.pose())[0], 0.15)

    def begin(self, leg: Leg) -> None:
        for spot in leg.passed + [leg.followed]:
            if spot is not self._line:
                self.follow(spot)
        direction = leg.heading + wrap(leg.followed.bearing + QUARTER - leg.heading)
        wall = self._wall
        if abs(direction - wall.direction) > 20 * DEGREE or (
            abs(leg.followed.distance - wall.distance) > 0.08
        ):
            self._new_wall(leg.followed.distance, direction)
        self._reach = max(leg.followed.distance, self._distance) + 0.15
        heard = [
            spot
            for spot in self._sweeper.spots
            if spot.distance < REMEMBERED_WITHIN and spot.echoes > 2 and not spot.is_cut
        ]
        self._remembered = (heard + self._remembered)[:MOST_REMEMBERED]
        self._advanced_to = self._rover.travelled

    def add_unheard(self, spot: Spot) -> None:
        """Something that stopped the robot. The leg that ended there tells nothing."""
        self._unheard = self._unheard[-3:] + [spot]
        self.followed, self.opening, self._heard_at = spot, None, -1.0
        self._remembered, self._fences = [], []

    def _new_wall(self, distance: float, direction: float) -> None:
        self._wall, self._strangers = Wall(distance, direction, 12 * DEGREE, 0.0), 0
        self._measured = 0.0

    def listen(self) -> bool:
        """Call it every tick of a leg. True if the sonar has just heard the followed thing."""
        echo, travelled = self._sweeper.echo(), self._rover.travelled
        if echo is None or travelled - self._heard_at < 0.015:
            return False
        angle, distance = echo
        is_steady = abs(distance - self._latest) < STEADY
        self._steady_for, self._latest = self._steady_for + 1 if is_steady else 0, distance
        # A thing that it was not following must prove that it is no ghost.
        is_expected = abs(distance - self._wall.distance) < 2 * STEADY
        if self._steady_for < (1 if is_expected else 2) or distance > self._reach:
            return False
        pose, wall = self._sweeper.pose(), self._wall
        wall.advance(travelled - self._advanced_to, pose[2])
        self._advanced_to = travelled
        if wall.observe(distance):
            self._strangers = 0
        else:
            self._strangers += 1
            if self._strangers > 2:
                self._new_wall(distance, pose[2])
            elif distance > wall.distance:
                return False
        direction = wall.direction if wall.length > KNOWN_WALL else pose[2]
        self.follow(spot_at(pose, direction + angle, distance, 2))
        self._heard_at, self._reach = travelled, max(distance, self._distance) + 0.15
        return True

    def end_leg(self) -> None:
        wall, travelled, followed = self._wall, self._rover.travelled, self.followed
        wall.advance(travelled - self._advanced_to, self._sweeper.pose()[2])
        if wall.length > max(LONG_WALL, self._measured + 0.5):
            self._measured = wall.length
            self._drift.observe(wall.direction)
        error = self._drift.take_error(self._rover.now)
        x, y, heading = self._rover.pose
        self._rover.pose = (x, y, heading - self._sweeper.mirror * error)
        wall.direction -= error
        self._extend_straight(followed)
        if (
            self._may_have_doors()
            and self._rover.travelled - self._heard_at > 0.1
            and not self._has_opened
        ):
            self.opening, self._has_opened = (followed.x, followed.y, self._straight[2]), True

    def _extend_straight(self, heard: Spot) -> None:
        """A straight wall may be heard in several pieces, with doors between them."""
        wall = self._wall
        along, inside, _ = to_frame(self._straight, (heard.x, heard.y, 0.0))
        is_parallel = abs(wrap(wall.direction - self._straight[2])) < 20 * DEGREE
        is_on_line = abs(inside) < 0.12 + 0.06 * abs(along) and along > -0.2
        length = self._straight_length + along if is_on_line else 0.0
        if wall.length > KNOWN_WALL:
            self._straight = (heard.x, heard.y, wall.direction)
            self._straight_length = max(length if is_parallel else 0.0, wall.length)
        else:
            self._straight, self._straight_length = (heard.x, heard.y, self._straight[2]), length
        if along > 0.2 or not is_on_line:
            self._has_opened = False

    def _may_have_doors(self) -> bool:
        """An open door's leaf is short, and seldom square to the room."""
        is_square = abs(self._drift.off_square(self._straight[2])) < 13 * DEGREE
        return self._straight_length > (LONG_WALL if is_square else 2 * LONG_WALL)

    def survey(self, with_lone_echoes: bool) -> Task[tuple[list[Spot], Spot]]:
        """All that is in the way, and which of it to follow."""
        pose, radius = self._sweeper.pose(), self._rover.profile["radius"]
        spots = [
            spot
            for spot in self._sweeper.spots
            if spot.echoes > 1 or (with_lone_echoes and spot.distance > radius + 0.03)
        ]
        spots += [spot for spot in self._unheard if spot.seen_from(pose).distance < 1.0]
        self._line = None
        if self.is_beside_wall() and not self.opening:
            wall = self._wall
            followed = spot_at(pose, wall.direction - QUARTER, wall.distance, 2)
            # The sweep began in the middle of this wall's arc, and so misplaced it.
            spots = [spot for spot in spots if not _is_same_arc(spot, followed)]
        else:
            followed = self.followed.seen_from(pose)
            heard = [spot for spot in spots if spot.apart(followed) < SAME_THING + 0.1]
            heard = [spot for spot in heard if spot.echoes > 1] or [
                spot
                for spot in spots
                if spot.echoes > 2
                and -0.5 < wrap(spot.bearing - followed.bearing) < QUARTER
                and spot.distance < followed.distance + 0.5
                and not self.opening
            ]
            if heard:
                followed = min(heard, key=lambda spot: spot.distance)
        if self.opening:
            followed = self._across_opening(self.opening, spots) or followed
        else:
            followed = self._next_along(followed, spots)
        yield
        for old in self._remembered:
            old.seen_from(pose)
            if old.distance > REMEMBERED_WITHIN or _hides(followed, old):
                continue
            if not any([_hides(spot, old) for spot in spots]):
                spots.append(old)
            yield
        yield
        for first, last, made_at in self._fences:
            if self._rover.travelled - made_at > FENCE_AFTER:
                spot = _nearest_between(first, last, pose)
                if spot.distance < REMEMBERED_WITHIN and not _hides(followed, spot):
                    spots.append(spot)
        return spots, followed

    def _next_along(self, followed: Spot, spots: list[Spot]) -> Spot:
        """It need not go round a thing to find that it cannot pass behind it."""
        for spot in spots:
            further_on = wrap(spot.bearing - followed.bearing)
            if spot.echoes > 2 and not spot.is_cut and 0 < further_on < 60 * DEGREE:
                is_nearer = spot.distance < followed.distance
                if is_nearer or (
                    spot.apart(followed) < 1.7 * self._distance
                    and spot.distance < followed.distance + 0.3
                ):
                    followed = spot
        return followed

    def _across_opening(self, opening: Pose, spots: list[Spot]) -> Spot | None:
        """Where a long wall ends, the robot drives on to see whether it is only a doorway."""
        beyond = []
        for spot in spots:
            along, inside, _ = to_frame(opening, (spot.x, spot.y, 0.0))
            is_in_line = -DEEPEST_RECESS < inside < 0.2
            if spot.echoes > 1 and is_in_line and 0.15 < along < self._doorway + 0.1:
                beyond.append(spot)
        if beyond:
            return min(beyond, key=lambda spot: spot.distance)
        pose = self._sweeper.pose()
        along, inside, _ = to_frame(opening, pose)
        if along > self._doorway - 0.4:
            return None
        self._line = spot_at(pose, opening[2] - QUARTER, inside)
        return self._line


def _is_same_arc(spot: Spot, other: Spot) -> bool:
    angle = wrap(spot.bearing - other.bearing)
    return abs(spot.distance - other.distance) < 0.05 and abs(angle) < 35 * DEGREE


def _hides(spot: Spot, other: Spot) -> bool:
    """Whether keeping clear of `spot` keeps the robot clear of `other` too."""
    return other.distance * cos(other.bearing - spot.bearing) > spot.distance - 0.1


def _nearest_between(first: Spot, last: Spot, pose: Pose) -> Spot:
    east, north = last.x - first.x, last.y - first.y
    share = ((pose[0] - first.x) * east + (pose[1] - first.y) * north) / (east**2 + north**2)
    share = min(max(share, 0.0), 1.0)
    return Spot(first.x + share * east, first.y + share * north).seen_from(pose)
