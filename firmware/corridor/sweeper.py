"""Turns the robot on the spot, so that a sonar that is fixed to its side sweeps the room.

Places and angles here are as if the sonar faced right. `mirror` is -1 if it faces left.
"""

from ..common.kinds import Pose, Task
from ..common.maths import DEGREE, acos, atan2, clamp, hypot, pi, sign, wrap
from ..rover.hardware import RIGHT, SONAR_NAMES
from ..rover.rover import Rover
from .moves import rotate_to
from .spots import NARROW_ARC, SURE, Spot, find_spots, spot_at

QUARTER = pi / 2
SWEEP_RATE, CAREFUL_RATE = 1.7, 0.55  # rad/s
ECHO_AGE = 0.045  # s, for a typical new reading
HELD_FOR = 4  # ticks; an EV3's sonar gives one ping's reading for up to 0.07 s
LONGEST_STICK = 8 * DEGREE
WIDEST_ARC = 84 * DEGREE
SECOND_LOOK = 16 * DEGREE  # each way
AHEAD = 9 * DEGREE
FURTHEST = 2.4  # m
SAME_RANGE, SAME_BEARING = 0.04, 22 * DEGREE  # of one thing, heard in two turns
SAME_IF_CUT = 36 * DEGREE


class Sweeper:
    def __init__(self, rover: Rover) -> None:
        self._rover, self._sonar = rover, rover.sonars[0]
        self.mirror = 1 if self._sonar == RIGHT else -1
        ahead, left = rover.profile["sonar_places"][SONAR_NAMES[self._sonar]]
        self._ahead, self._aside = float(ahead), -self.mirror * float(left)
        self._reading, self._read_at = 0, 0
        self.spots = []  # type: list[Spot]
        self._turns = []  # type: list[tuple[list[float], list[float]]]
        self._usual_arc, self._hears_slants = 0.0, False
        self._begin_turn(0)

    def pose(self) -> Pose:
        x, y, heading = self._rover.pose
        return x, self.mirror * y, self.mirror * heading

    def echo(self) -> tuple[float, float] | None:
        """A new echo's angle from the heading, and its distance from the robot's middle."""
        rover, reading = self._rover, self._rover.ranges[self._sonar]
        if reading == self._reading and rover.ticks - self._read_at < HELD_FOR:
            return None
        self._reading, self._read_at = reading, rover.ticks
        aside = self._aside + reading / 1000
        if not reading or aside > FURTHEST:
            return None
        return atan2(-aside, self._ahead), hypot(aside, self._ahead)

    def face(self, heading: float, within: float = 2 * DEGREE) -> Task[None]:
        yield from rotate_to(self._rover, self.mirror * heading, within, SWEEP_RATE)

    def sweep_to(self, bearing: float) -> Task[None]:
        """Turns until the sonar points that way, and adds what it hears to `spots`."""
        way = sign(bearing + QUARTER - self.pose()[2])
        if way != self._way:  # or else the latest turn goes on, and its arcs stay whole
            self._begin_turn(way)
        found = yield from self._listen(bearing, SWEEP_RATE, self._usual_arc)
        self.spots = self._earlier[:]
        for spot in found:
            # Where a turn ends, a narrow arc is the flank of something that lies beyond.
            is_flank = spot.arc < NARROW_ARC / 2 and spot.distance > 0.45
            if not (spot.is_cut and is_flank):
                self._add(spot)
                yield
        yield from self._drop_flanks()

    def hears_something(self) -> bool:
        return any([spot.echoes > 1 for spot in self.spots])

    def forget(self) -> None:
        self.spots, self._turns, self._way = [], [], 0

    def _begin_turn(self, way: int) -> None:
        self._way, self._began, self._earlier = way, self.pose()[2] - QUARTER, self.spots
        self._bearings, self._distances = [], []  # type: list[float], list[float]
        self._turns.append((self._bearings, self._distances))

    def look_again(self, spot: Spot) -> Task[None]:
        """Slowly, to tell a ghost from a thin thing. A ghost is taken out of `spots`."""
        pointing = self.pose()[2] - QUARTER
        bearing = pointing + wrap(spot.bearing - pointing - QUARTER) + QUARTER
        way = SECOND_LOOK if bearing > pointing else -SECOND_LOOK
        yield from self.face(bearing - way + QUARTER, 4 * DEGREE)
        self._begin_turn(0)
        for heard in (yield from self._listen(bearing + way, CAREFUL_RATE, 0.0)):
            is_flank = abs(heard.bearing - bearing) + heard.arc / 2 > SECOND_LOOK - 3 * DEGREE
            is_there = -0.2 < heard.distance - spot.distance < SAME_RANGE and heard.echoes > 1
            if is_there and (heard.arc > SECOND_LOOK or not is_flank):
                heard.echoes, heard.is_cut = max(heard.echoes, SURE), False
                self.spots.append(heard)
        self.spots.remove(spot)
        yield from self._drop_flanks()

    def learn_beam(self, wall: Spot) -> None:
        self._usual_arc = wall.arc - 6 * DEGREE
        self._hears_slants = wall.flank > 3

    def range_towards(self, heading: float) -> Task[float]:
        """By the echoes themselves, as what seemed the flank of a wall may be something else."""
        nearest = FURTHEST
        for bearings, distances in self._turns:
            yield
            for index, bearing in enumerate(bearings):
                aside, distance = abs(bearing - heading), distances[index]
                if aside < AHEAD:
                    around = distances[max(index - 1, 0) : index + 2]
                    if len([d for d in around if abs(d - distance) < 0.25 * distance]) > 1:
                        # A wall beside the way is heard from nearer by, the further aside.
                        nearest = min(nearest, distance * (1 + 1.5 * aside))
        return nearest

    def _drop_flanks(self) -> Task[None]:
        """A dropout, or the end of a turn, can part a flank from the arc that it belongs to."""
        for face in [spot for spot in self.spots if spot.arc > 2 * NARROW_ARC - 4 * DEGREE]:
            self.spots = [spot for spot in self.spots if not self._is_flank(spot, face)]
            yield

    def _is_flank(self, spot: Spot, face: Spot) -> bool:
        ratio = spot.distance / face.distance
        if ratio < 1 or spot.arc >= face.arc:
            return False
        aside = abs(wrap(spot.bearing - face.bearing))
        if (
            ratio < 1.14
            and spot.distance - face.distance < 0.035
            and aside < 40 * DEGREE
            and spot.arc < 0.6 * face.arc
        ):
            return True
        widest = 0.55 * self._usual_arc if ratio < 1.25 else NARROW_ARC / 2
        if not self._hears_slants or spot.arc > widest:
            return False
        # The angle between the sonar's axis and where the face is at that range.
        return bool(-10 * DEGREE < aside - acos(1 / ratio) < self._usual_arc / 2 + 8 * DEGREE)

    def _listen(self, bearing: float, rate: float, usual_arc: float) -> Task[list[Spot]]:
        rover, bearings, distances = self._rover, self._bearings, self._distances
        heading, wheels, stuck = self.pose()[2], self._wheel_turn(), 0.0
        # It aims further, so as not to slow down before it is there.
        beyond = rate / 5 if bearing + QUARTER > heading else -rate / 5
        goal = self.mirror * (bearing + QUARTER + beyond)
        for _ in rotate_to(rover, goal, abs(beyond), rate):
            yield
            before, heading = heading, self.pose()[2]
            wheels_before, wheels = wheels, self._wheel_turn()
            # While the gyro's count sticks, the wheels say how far the robot has turned.
            has_counted = abs(heading - before) > DEGREE / 2
            stuck = 0.0 if has_counted else clamp(stuck + wheels - wheels_before, LONGEST_STICK)
            echo = self.echo()
            if echo:
                late = ECHO_AGE * (wheels - wheels_before) / rover.dt
                bearings.append(heading + stuck - late + echo[0])
                distances.append(echo[1])
        ends = (self._began, heading - QUARTER)
        return (yield from find_spots(self.pose(), bearings, distances, ends, usual_arc))

    def _wheel_turn(self) -> float:
        left, right = self._rover.rolled or (0.0, 0.0)
        return self.mirror * (right - left) / float(self._rover.profile["track"])

    def _add(self, new: Spot) -> None:
        alike = [
            (abs(wrap(new.bearing - old.bearing)), index)
            for index, old in enumerate(self.spots)
            if abs(new.distance - old.distance) < SAME_RANGE
        ]
        if alike:
            index = min(alike)[1]
            old = self.spots[index]
            angle = wrap(new.bearing - old.bearing)
            if abs(angle) < (SAME_IF_CUT if old.is_cut or new.is_cut else SAME_BEARING):
                # The errors of a turn to the left and of one to the right cancel in their mean.
                share = 0.5 if old.is_cut == new.is_cut else float(old.is_cut)
                if min(old.echoes, new.echoes) == 1:
                    share = new.echoes / (old.echoes + new.echoes)
                distance = min(old.distance, new.distance)
                both = spot_at(self.pose(), old.bearing + share * angle, distance)
                both.echoes, both.is_cut = old.echoes + new.echoes + 1, old.is_cut and new.is_cut
                both.arc, both.flank = max(old.arc, new.arc), old.flank + new.flank
                self.spots[index] = both
                return
        self.spots.append(new)
