"""Turns the robot on the spot, so that a sonar that is fixed to its side sweeps the room.

Places and angles here are as if the sonar faced right. `mirror` is -1 if it faces left.
"""

from ..common.kinds import Pose, Task
from ..common.maths import DEGREE, atan2, clamp, hypot, pi, sign, wrap
from ..rover.hardware import RIGHT, SONAR_NAMES
from ..rover.rover import Rover
from .moves import rotate_to
from .spot_sorting import SAME_RANGE, Beam, add_spot
from .spots import SURE, Spot, find_spots

QUARTER = pi / 2
SWEEP_RATE, CAREFUL_RATE = 1.7, 0.55  # rad/s
ECHO_AGE = 0.045  # s, for a typical new reading
HELD_FOR = 4  # ticks; an EV3's sonar gives one ping's reading for up to 0.07 s
LONGEST_STICK = 8 * DEGREE
WIDEST_ARC = 84 * DEGREE
SECOND_LOOK = 16 * DEGREE  # each way
AHEAD = 9 * DEGREE  # each way
LATEST_CORNER = 0.2  # m by which a corner's echo may come late
FURTHEST = 2.4  # m


class Sweeper:
    def __init__(self, rover: Rover) -> None:
        self._rover, self._sonar = rover, rover.sonars[0]
        self.mirror = 1 if self._sonar == RIGHT else -1
        ahead, left = rover.profile["sonar_places"][SONAR_NAMES[self._sonar]]
        self._ahead, self._aside = float(ahead), -self.mirror * float(left)
        self._reading, self._read_at = 0, 0
        self.spots = []  # type: list[Spot]
        self._turns = []  # type: list[tuple[list[float], list[float]]]
        self.beam = Beam()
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
        found = yield from self._listen(bearing, SWEEP_RATE, self.beam.usual_arc)
        self.spots = self._earlier[:]
        for spot in found:
            add_spot(self.spots, spot, self.pose())
            yield
        self.spots = yield from self.beam.without_flanks(self.spots)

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
            is_there = (
                -LATEST_CORNER < heard.distance - spot.distance < SAME_RANGE and heard.echoes > 1
            )
            if is_there and (heard.arc > SECOND_LOOK or not is_flank):
                heard.echoes, heard.is_cut = max(heard.echoes, SURE), False
                self.spots.append(heard)
        self.spots.remove(spot)
        self.spots = yield from self.beam.without_flanks(self.spots)

    def range_towards(self, heading: float) -> Task[float]:
        """By the echoes themselves, as what seemed the flank of a wall may be something else."""
        nearest = FURTHEST
        for bearings, distances in self._turns:
            yield
            for index, bearing in enumerate(bearings):
                aside, distance = abs(bearing - heading), distances[index]
                if aside < AHEAD:
                    # It is no ghost if the echo before it or after it is much the same.
                    around = distances[max(index - 1, 0) : index + 2]
                    if len([d for d in around if abs(d - distance) < 0.25 * distance]) > 1:
                        # A wall beside the way is heard from nearer by, the further aside.
                        nearest = min(nearest, distance * (1 + 1.5 * aside))
        return nearest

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
