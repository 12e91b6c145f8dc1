"""Finds the nearest point of each thing that a turning sonar heard.

While a thing's nearest point is in the beam, the range stays the same. So each thing shows as
an arc of equal ranges, and the middle of the arc is its direction, however wide the beam is.
Some sonars also hear a face at a slant. On each side of its arc, the edge of the beam then hears
it from further and further off. Those echoes are the arc's flanks.
"""

from ..common.kinds import Pose, Task
from ..common.maths import DEGREE, atan2, cos, hypot, sign, sin, sqrt

SURE = 4  # echoes; fewer may be ghosts
ARCS_A_TICK = 3
SAME_ARC = 0.015  # m, and 1% of the range
LONGEST_DROPOUT = 22 * DEGREE
NARROW_ARC = 14 * DEGREE  # a wider one is no flank
NEXT_TO = 22 * DEGREE  # between two echoes of one flank
AT_THE_END = 17 * DEGREE  # of a turn; echoes come late, and some drop out


class Spot:
    """A point on the floor, and where it lies from the place at which the robot last stood."""

    def __init__(self, x: float, y: float, echoes: int = 0) -> None:
        self.x, self.y = x, y
        self.echoes = echoes  # none means that it is only imagined
        self.is_cut = False  # the sweep ended within its arc, so its bearing is rough
        self.bearing = self.distance = self.arc = 0.0
        self.flank = 0  # echoes in its flanks

    def seen_from(self, pose: Pose) -> "Spot":
        east, north = self.x - pose[0], self.y - pose[1]
        self.bearing, self.distance = atan2(north, east), hypot(east, north)
        return self

    def is_sure(self) -> bool:
        return self.echoes >= SURE

    def apart(self, other: "Spot") -> float:
        return hypot(self.x - other.x, self.y - other.y)


def spot_at(pose: Pose, bearing: float, distance: float, echoes: int = 0) -> Spot:
    spot = Spot(pose[0] + distance * cos(bearing), pose[1] + distance * sin(bearing), echoes)
    spot.bearing, spot.distance = bearing, distance
    return spot


def find_spots(
    pose: Pose,
    bearings: list[float],
    distances: list[float],
    ends: tuple[float, float],
    usual_arc: float,
) -> Task[list[Spot]]:
    """From the echoes of one turn, in the order that they came. `ends` are the bearings at which
    the turn began and ended, and `usual_arc` is the width of a wall's arc."""
    spots, arcs = [], 0
    causes = {}  # type: dict[int, Spot]
    for distance, nearest in sorted(zip(distances, range(len(distances)))):
        if nearest in causes:
            continue
        arcs += 1
        if arcs % ARCS_A_TICK == 0:
            yield
        arc = _arc(bearings, distances, nearest)
        first, last = bearings[arc[0]], bearings[arc[-1]]
        cause = None
        for beside in range(arc[0] - 2, arc[-1] + 3):
            if beside in causes and distance < 1.25 * distances[beside] + 0.06:
                is_next = min(abs(bearings[beside] - first), abs(bearings[beside] - last)) < NEXT_TO
                if is_next and _is_flank(causes[beside], distance, len(arc), abs(last - first)):
                    cause = causes[beside]
        if cause is None:
            middle, width, is_cut = _whole_arc(first, last, ends, usual_arc)
            cause = spot_at(pose, middle, distance, len(arc))
            cause.arc, cause.is_cut = width, is_cut
            spots.append(cause)
        elif distance > 1.05 * cause.distance:
            cause.flank += len(arc)
        for index in arc:
            causes[index] = cause
    return spots


def _arc(bearings: list[float], distances: list[float], nearest: int) -> list[int]:
    """The echoes on either side that are hardly further off. It steps over ghosts."""
    least = distances[nearest]
    arc, most = [nearest], 1.01 * least + SAME_ARC
    for way in (-1, 1):
        end, index = nearest, nearest + way
        while 0 <= index < len(bearings) and abs(bearings[index] - bearings[end]) < LONGEST_DROPOUT:
            if least <= distances[index] < most:
                arc.append(index)
                end = index
            index += way
    return sorted(arc)


def _whole_arc(
    first: float, last: float, ends: tuple[float, float], usual: float
) -> tuple[float, float, bool]:
    """Its middle, its width, and whether an end of the turn has cut it short."""
    width = abs(last - first)
    for end, edge, other in ((ends[0], first, last), (ends[1], last, first)):
        if abs(edge - end) < AT_THE_END:
            if NARROW_ARC < width < usual:
                return other + sign(edge - other) * usual / 2, usual, True
            return (first + last) / 2, width, True
    return (first + last) / 2, width, False


def _is_flank(cause: Spot, distance: float, echoes: int, arc: float) -> bool:
    """Ranges that stay level for longer than a flat face would give are from something else."""
    if echoes > cause.echoes + 1 or arc > NARROW_ARC:
        return False
    steepness = distance * sqrt(max((distance / cause.distance) ** 2 - 1, 0.01))  # m/rad
    return echoes < 3 or arc < 2 * SAME_ARC / steepness + 4 * DEGREE
