"""Notices wheels that ran while the robot stood: the next sweep hears what the last one did."""

from ..common.kinds import Task
from ..common.maths import DEGREE, cos, sin, wrap
from ..protocol.messages import DRIVING, MANOEUVRING
from ..rover.rover import Rover
from ..runtime.stops import Fault
from .legs import Leg
from .moves import drive, pause
from .spots import Spot

SAME_RANGE, SAME_BEARING = 0.025, 15 * DEGREE
NOTICEABLE = 0.09  # m by which a leg should have changed a range
CLEAR_ECHOES = 5
STRAIGHT_AHEAD = 20 * DEGREE
BACK_OFF = 0.07  # m; it has not looked behind it, but that much is always free
MOST_SLIPS = 4  # with less than two metres driven between them


class ProgressWatch:
    def __init__(self, rover: Rover) -> None:
        self.slips = 0
        self.is_proved = True  # whether anything showed that the latest leg was really driven
        self._rover = rover
        self._before = []  # type: list[tuple[float, float]]
        self._heading = self._began = 0.0
        self._lost, self._is_suspect = 0.0, False  # m that may not have been driven
        self._slips_here, self._slipped_at = 0, 0.0

    def begin(self, leg: Leg, spots: list[Spot], is_beside_wall: bool) -> None:
        clear = [spot for spot in spots if spot.echoes >= CLEAR_ECHOES and not spot.is_cut]
        if is_beside_wall and leg.followed.echoes and not leg.passed:
            clear.append(leg.followed)
        self._before = [(spot.bearing, spot.distance) for spot in clear]
        self._heading, self._began = leg.heading, self._rover.travelled

    def has_stood(self, spots: list[Spot]) -> Task[bool]:
        """`spots` are those that it hears after the leg."""
        driven, stood, moved, shortfall = self._rover.travelled - self._began, 0, 0, 0.0
        for bearing, distance in self._before:
            yield
            angle = wrap(bearing - self._heading)
            nearer = driven * cos(angle)
            if abs(nearer) < NOTICEABLE:
                continue
            same_way = [
                spot.distance
                for spot in spots
                if spot.echoes > 1 and abs(wrap(spot.bearing - bearing)) < SAME_BEARING
            ]
            if any([abs(now - distance) < SAME_RANGE for now in same_way]):
                stood += 1
            elif (
                abs(angle) < STRAIGHT_AHEAD
                and same_way
                and 0 < distance - min(same_way) < nearer - NOTICEABLE
            ):
                shortfall = nearer - (distance - min(same_way))
            else:
                moved += 1
        self.is_proved = moved > 0
        if stood <= moved:
            self._lost, self._is_suspect = shortfall, False
            return False
        # One range alone may stay the same by chance, so then the next leg has to agree.
        is_sure = self._is_suspect or stood > moved + 1
        self._lost, self._is_suspect = self._lost + driven, True
        return is_sure

    def back_off(self) -> Task[None]:
        """What it did not drive leaves the odometry."""
        rover = self._rover
        lost, (x, y, heading) = self._lost, rover.pose
        rover.pose = (x - lost * cos(heading), y - lost * sin(heading), heading)
        rover.travelled -= lost
        rover.phase = MANOEUVRING  # tells the map that distance was taken back here
        yield from pause(rover, 6)
        self._slips_here = self._slips_here + 1 if rover.travelled - self._slipped_at < 2 else 1
        self.slips, self._slipped_at = self.slips + 1, rover.travelled
        self._before, self._lost, self._is_suspect = [], 0.0, False
        if self._slips_here >= MOST_SLIPS:
            raise Fault("the robot is stuck: its wheels run, but the sonar shows no movement")
        rover.phase = DRIVING
        yield from drive(rover, -BACK_OFF, heading)
