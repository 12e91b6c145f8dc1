"""Short ways from one pose to another for a robot that cannot turn on the spot.

Each is an arc, a straight and an arc (Dubins 1957), driven all forwards or all in reverse.
The robot may first go straight the other way, which spares it a whole circle to a near goal.
"""

from ..common.kinds import Point, Pose, Segment
from ..common.maths import atan2, cos, hypot, pi, sin, sqrt
from ..common.poses import to_frame

REVERSING_COSTS = 1.5  # times as much as driving forwards
RUN_UPS = (0.0, 0.7, 1.4, 2.5)  # turning radii
STOP_COSTS = 0.5  # turning radii, for the change of direction after a run-up
NO_TURN = 1e-4  # rad; a rounding error must not make a whole circle


def way_to(start: Pose, goal: Point, heading: float | None, radius: float) -> list[Segment]:
    """With no `heading`, any will do at the goal."""
    x, y, turn = to_frame(start, (goal[0], goal[1], heading or 0.0))
    arcs = [(1, 0), (-1, 0)] if heading is None else [(1, 1), (1, -1), (-1, 1), (-1, -1)]
    ways = []
    for direction in (1, -1):  # in reverse, it is the mirror image of a way forwards
        for run_up in RUN_UPS:
            mirrored = (direction * x + run_up * radius, y, direction * turn)
            for first, last in arcs:
                way = _forwards(mirrored, first, last, radius)
                if way:
                    way = [(0.0, -run_up * radius)] + way
                    way = [(curvature, direction * length) for curvature, length in way]
                    ways.append((_cost(way) + (STOP_COSTS * radius if run_up else 0.0), way))
    return min(ways, key=lambda costed: costed[0])[1]


def _cost(way: list[Segment]) -> float:
    return sum([length if length > 0 else -REVERSING_COSTS * length for _, length in way])


def _forwards(goal: Pose, first: int, last: int, radius: float) -> list[Segment] | None:
    """From the origin. `first` and `last` are the arcs' sides: 1 left, -1 right, 0 no arc."""
    x, y, heading = goal
    # From the first arc's centre to the last one's.
    across_x = x - last * radius * sin(heading)
    across_y = y + last * radius * cos(heading) - first * radius
    apart, offset = hypot(across_x, across_y), (first - last) * radius
    if apart < abs(offset):
        return None
    straight = sqrt(apart * apart - offset * offset)
    course = atan2(across_y, across_x) + atan2(offset, straight)
    return [
        (first / radius, radius * _turn(first * course)),
        (0.0, straight),
        (last / radius, radius * _turn(last * (heading - course))),
    ]


def _turn(angle: float) -> float:
    """The same direction, reached by turning forwards."""
    return max((angle + NO_TURN) % (2 * pi) - NO_TURN, 0.0)
