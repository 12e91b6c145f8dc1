"""Keeps track of which thing a robot with one sonar is following: a wall, or furniture.

Places and angles here are as if the wall were on the right, as in sweeper.py.
"""

from ..common.kinds import Task
from ..common.maths import DEGREE, pi, wrap
from ..rover.rover import Rover
from .doorways import Doorways
from .gyro_drift import GyroDrift
from .legs import LONGEST_LEG, SHORTEST_LEG, Leg
from .spot_memory import SpotMemory
from .spots import Spot, spot_at
from .sweeper import Sweeper
from .wall import Wall

QUARTER = pi / 2
SAME_THING, SAME_AFTER_A_LEG = 0.25, 0.35  # m between two spots
STEADY = 0.03  # m between two echoes from beside the robot
LISTEN_EVERY = 0.015  # m
JUST_HEARD = 0.1  # m driven since the last echo
FACE, KNOWN_WALL = 0.15, 0.45  # m heard: it is no corner's late echo; its direction is known
DEEPEST_STEP = 0.15  # m; an echo from further behind the followed thing is from something else


class Boundary:
    def __init__(self, rover: Rover, sweeper: Sweeper, distance: float, wall: Spot) -> None:
        """`distance` is the one to keep, and `wall` is beside the robot."""
        self._rover, self._sweeper, self._distance = rover, sweeper, distance
        self.followed = wall
        self.doorways = Doorways(rover.profile["corridor"]["doorway"], wall)
        self._drift = GyroDrift(rover.now, rover.profile["gyro_rest"], wall.bearing)
        self._memory = SpotMemory()
        self._strangers, self._measured = 0, 0.0
        self._new_wall(wall.distance, wall.bearing + QUARTER)
        self._heard_at = self._advanced_to = -1.0  # values of `rover.travelled`
        self._latest = self._reach = 0.0
        self._steady_for = 0
        self._imagined = None  # type: Spot | None
        self._on_face = None  # type: tuple[Spot, Wall] | None

    def is_beside_wall(self) -> bool:
        """If so, the followed thing's direction is known with no sweep."""
        return self.doorways.is_open or (self._is_heard() and self._wall.length > KNOWN_WALL)

    def wall_beside(self) -> list[Spot]:
        """Its nearest point, if that is known with no sweep."""
        if self.doorways.is_open or not self.is_beside_wall():
            return []
        wall = self._wall
        return [spot_at(self._sweeper.pose(), wall.direction - QUARTER, wall.distance, 2)]

    def longest_leg(self) -> float:
        if self.doorways.is_open:
            return max(self.doorways.left_to_try(self._sweeper.pose()), SHORTEST_LEG)
        return LONGEST_LEG

    def survey(self, with_lone_echoes: bool) -> Task[tuple[list[Spot], Spot]]:
        """After a sweep: all that is in the way, and what to follow."""
        pose, doorways = self._sweeper.pose(), self.doorways
        inside = self._rover.profile["radius"] + 0.03  # a lone echo from there is a ghost
        spots = [
            spot
            for spot in self._sweeper.spots
            if spot.echoes > 1 or (with_lone_echoes and spot.distance > inside)
        ]
        followed, self._imagined = self.followed.seen_from(pose), None
        if doorways.is_open:
            if doorways.left_to_try(pose) > 0.1:
                self._imagined = doorways.imagined_wall(pose)
            followed = doorways.far_side(spots) or self._imagined or followed
        else:
            if self.is_beside_wall():
                followed = self.wall_beside()[0]
                # The sweep began in the middle of this wall's arc, and so misplaced it.
                spots = [spot for spot in spots if not _is_same_arc(spot, followed)]
            else:
                followed = _heard_again(followed, spots)
            yield
            followed = self._next_along(followed, spots)
        yield
        recalled = yield from self._memory.recall(pose, spots, followed, self._rover.travelled)
        return spots + recalled, followed

    def begin(self, leg: Leg) -> None:
        for spot in leg.passed + [leg.followed]:
            if spot is not self._imagined:
                self._follow(spot)
        distance = leg.followed.distance
        direction = leg.heading + wrap(leg.followed.bearing + QUARTER - leg.heading)
        has_turned = abs(direction - self._wall.direction) > 20 * DEGREE
        if has_turned or abs(distance - self._wall.distance) > 0.08:
            self._new_wall(distance, direction)
        self._reach = max(distance, self._distance) + DEEPEST_STEP
        self._advanced_to, self._on_face = self._rover.travelled, None
        self._memory.keep(self._sweeper.spots)

    def listen(self) -> bool:
        """Call it every tick of a leg. True if the sonar has just heard the followed thing."""
        echo, travelled = self._sweeper.echo(), self._rover.travelled
        if echo is None or travelled - self._heard_at < LISTEN_EVERY:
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
        self._strangers = 0 if wall.observe(distance) else self._strangers + 1
        if self._strangers > 2:
            self._new_wall(distance, pose[2])
        elif self._strangers and distance > wall.distance:
            return False
        direction = wall.direction if wall.length > KNOWN_WALL else pose[2]
        self._follow(spot_at(pose, direction + angle, distance, 2))
        if wall.length > FACE and abs(distance - wall.distance) < STEADY:
            self._on_face = (self.followed, wall)
        self._heard_at, self._reach = travelled, max(distance, self._distance) + DEEPEST_STEP
        return True

    def end_leg(self) -> Task[None]:
        rover, wall, doorways = self._rover, self._wall, self.doorways
        wall.advance(rover.travelled - self._advanced_to, self._sweeper.pose()[2])
        if wall.length > self._measured + 0.6:
            self._measured = wall.length
            yield from self._drift.observe(rover.now, wall.direction, min(wall.length, 1.0) ** 2)
        error, (x, y, heading) = self._drift.take_error(rover.now), rover.pose
        rover.pose = (x, y, heading - self._sweeper.mirror * error)
        wall.direction -= error
        if self._on_face:
            spot, face = self._on_face
            doorways.extend(spot, face.direction if face.length > KNOWN_WALL else None, face.length)
        if not self._is_heard():
            doorways.lose(self.followed, self._drift.off_square(doorways.direction()))

    def follow_unheard(self, spot: Spot) -> None:
        """A dead end, or something that stopped the robot but is too low for the sonar."""
        self._memory.add_unheard(spot)
        self.followed, self.doorways.is_open, self._heard_at = spot, False, -1e3

    def _follow(self, spot: Spot) -> None:
        if self.followed.echoes and spot.apart(self.followed) > SAME_THING:
            self._memory.add_fence(self.followed, spot, self._rover.travelled)
        self.followed, self.doorways.is_open = spot, False

    def _is_heard(self) -> bool:
        return self._rover.travelled - self._heard_at < JUST_HEARD

    def _new_wall(self, distance: float, direction: float) -> None:
        self._wall = Wall(distance, direction, 12 * DEGREE, 0.0)
        self._strangers = 0  # echoes in a row that were not this wall's
        self._measured = 0.0  # its length when it last corrected the gyro

    def _next_along(self, followed: Spot, spots: list[Spot]) -> Spot:
        """It need not go round a thing to find that it cannot pass behind it."""
        for spot in spots:
            further_on = wrap(spot.bearing - followed.bearing)
            if spot.is_sure() and not spot.is_cut and 0 < further_on < 60 * DEGREE:
                further = spot.distance - followed.distance
                if further < 0 or (further < 0.3 and spot.apart(followed) < 1.7 * self._distance):
                    followed = spot
        return followed


def _heard_again(followed: Spot, spots: list[Spot]) -> Spot:
    """The followed thing's nearest point; or a neighbour's, if it may have been a ghost."""
    same = [s for s in spots if s.echoes > 1 and s.apart(followed) < SAME_AFTER_A_LEG]
    others = [
        spot
        for spot in spots
        if spot.is_sure()
        and spot.apart(followed) < 2 * SAME_AFTER_A_LEG
        and spot.distance < followed.distance + SAME_THING
    ]
    return min(same or others or [followed], key=lambda spot: spot.distance)


def _is_same_arc(spot: Spot, other: Spot) -> bool:
    angle = wrap(spot.bearing - other.bearing)
    return abs(spot.distance - other.distance) < 0.05 and abs(angle) < 35 * DEGREE
