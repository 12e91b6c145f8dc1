"""Notices wheels that ran while the robot stood: the next sweep hears what the last one did.

Beside a plain wall, a robot that moves hears the same too. But it cannot keep its distance from
the wall on two legs that have different headings.
"""

from ..common.kinds import Task
from ..common.maths import DEGREE, cos, sin, wrap
from ..protocol.messages import DRIVING, MANOEUVRING
from ..rover.rover import Rover
from ..runtime.stops import Fault
from .moves import drive, pause
from .spots import Spot

SAME_RANGE, AS_EXPECTED = 0.022, 0.06  # m
SAME_BEARING, SAME_SIDE = 15 * DEGREE, 35 * DEGREE
NOTICEABLE = 0.1  # m by which a range should have changed
BACK_OFF = 0.07  # m; it has not looked behind it, but that much is always free
MOST_SLIPS = 4  # with less than two metres driven between them


class ProgressWatch:
    def __init__(self, rover: Rover, mirror: int) -> None:
        """Headings are mirrored, as in sweeper.py."""
        self.slips = 0
        self._rover, self._mirror = rover, mirror
        self._before = []  # type: list[tuple[float, float]]
        self._heading = self._began = 0.0
        self._slips_here, self._slipped_at = 0, 0.0
        self._start_afresh(0.0)

    def is_in_doubt(self) -> bool:
        """Whether nothing showed that the latest leg was really driven."""
        return bool(self._doubted)

    def begin(self, heading: float, spots: list[Spot]) -> None:
        """`spots` are those that it hears before the leg."""
        self._before = [(spot.distance, spot.bearing) for spot in spots if spot.echoes > 1]
        self._heading, self._began = heading, self._rover.travelled

    def has_stood(self, spots: list[Spot]) -> Task[bool]:
        """`spots` are those that it hears after the leg."""
        if not self._before:
            return False
        driven, stood, moved, shortfall = self._rover.travelled - self._began, 0, 0, 0.0
        for distance, bearing in self._before:
            towards = cos(bearing - self._heading)
            if towards > 0.7 and driven * towards > 2 * NOTICEABLE:
                yield
                changes = _changes(spots, distance, bearing, SAME_BEARING)
                if any([abs(change - driven * towards) < AS_EXPECTED for change in changes]):
                    moved += 1
                elif any([abs(change) < SAME_RANGE for change in changes]):
                    stood += 1
                elif changes and towards > 0.94 and 0 < max(changes) < driven * towards:
                    shortfall = driven - max(changes) / towards
        distance, bearing = min(self._before)
        changes = _changes(spots, distance, bearing, SAME_SIDE)
        if moved > stood or not any([abs(change) < SAME_RANGE for change in changes]):
            self._start_afresh(0.0 if moved else shortfall)
            return False
        self._doubted.append((self._heading, driven))
        self._signs += stood - moved
        parting = [abs(self._heading - way) * min(driven, length) for way, length in self._doubted]
        return self._signs > 1 or max(parting) > NOTICEABLE

    def back_off(self) -> Task[None]:
        """What it did not drive leaves the odometry."""
        rover, (x, y, heading) = self._rover, self._rover.pose
        for way, length in self._doubted + [self._shortfall]:
            x, y = x - length * cos(way), y - self._mirror * length * sin(way)
            rover.travelled -= length
        rover.pose = (x, y, heading)
        rover.phase = MANOEUVRING  # tells the map that distance was taken back here
        yield from pause(rover, 6)
        self._slips_here = self._slips_here + 1 if rover.travelled - self._slipped_at < 2 else 1
        self.slips, self._slipped_at, self._before = self.slips + 1, rover.travelled, []
        self._start_afresh(0.0)
        if self._slips_here >= MOST_SLIPS:
            raise Fault("the robot is stuck: its wheels run, but the sonar shows no movement")
        rover.phase = DRIVING
        yield from drive(rover, -BACK_OFF, heading)

    def _start_afresh(self, shortfall: float) -> None:
        """A leg's `shortfall` counts only if the next legs show that the robot is stuck."""
        self._shortfall, self._signs = (self._heading, shortfall), 0
        self._doubted = []  # type: list[tuple[float, float]]


def _changes(spots: list[Spot], distance: float, bearing: float, within: float) -> list[float]:
    """How much nearer each spot in that direction is than `distance`."""
    return [
        distance - spot.distance
        for spot in spots
        if spot.echoes > 1 and abs(wrap(spot.bearing - bearing)) < within
    ]
