"""How far a rectangular car can drive before it touches something, solved exactly.

Two polygons first touch where a corner of one meets a side of the other. On an arc every
corner moves on a circle, so no motion is sampled, and nothing thin can slip between samples.

`body` is (back, front, half width). `edges` has rows of x1 y1 x2 y2 for every side.
"""

from math import atan2, cos, pi, sin, sqrt

from brickpilot_firmware.common.kinds import Pose

from brickpilot.geometry import Array
from brickpilot.planner.machine_code import inner_loop

Body = tuple[float, float, float]


@inner_loop
def advance(pose: Pose, curvature: float, length: float) -> Pose:
    x, y, heading = pose
    half_turn = curvature * length / 2
    chord = length if abs(half_turn) < 1e-9 else length * sin(half_turn) / half_turn
    midway = heading + half_turn
    return x + chord * cos(midway), y + chord * sin(midway), midway + half_turn


@inner_loop
def _travel_to_side(
    px: float, py: float, side: tuple[float, float, float, float], radius: float, sense: float
) -> float:
    """How far the axle goes until a point meets a side, both in the car's frame. The point
    moves as the car does if `sense` is 1, and against it if -1. A zero radius means straight."""
    ax, ay, bx, by = side
    dx, dy = bx - ax, by - ay
    if radius == 0.0:
        if dy == 0.0 or (ay - py) * (by - py) > 0.0:
            return 1e18
        distance = (ax + dx * (py - ay) / dy - px) * sense
        return distance if distance >= 0.0 else 1e18
    py, ay = py - radius, ay - radius  # now from the centre of the turn
    square = dx * dx + dy * dy
    along = -(ax * dx + ay * dy) / square
    reach = along * along + (px * px + py * py - ax * ax - ay * ay) / square
    nearest = 1e18
    if reach >= 0.0:
        for share in (along - sqrt(reach), along + sqrt(reach)):
            if 0.0 <= share <= 1.0:
                qx, qy = ax + share * dx, ay + share * dy
                turn = atan2(px * qy - py * qx, px * qx + py * qy) * (
                    sense if radius > 0 else -sense
                )
                nearest = min(nearest, (turn + 2 * pi if turn < 0 else turn) * abs(radius))
    return nearest


@inner_loop
def _misses_ring(side: tuple[float, float, float, float], inner: float, outer: float) -> bool:
    """The ring lies round the origin, and its two radii are given as squares."""
    ax, ay, bx, by = side
    if max(ax * ax + ay * ay, bx * bx + by * by) < inner:
        return True
    dx, dy = bx - ax, by - ay
    share = min(1.0, max(0.0, -(ax * dx + ay * dy) / (dx * dx + dy * dy)))
    x, y = ax + share * dx, ay + share * dy
    return x * x + y * y > outer


@inner_loop
def free_length(
    edges: Array, body: Body, pose: Pose, curvature: float, length: float, enough: float
) -> float:
    """The unsigned part of a signed `length` that is free, from a pose that is. Once it is known
    to be less than `enough`, the search for the very first contact is given up."""
    back, front, half = body
    x, y, heading = pose
    c, s = cos(heading), sin(heading)
    sense, free = (1.0 if length > 0 else -1.0), abs(length)
    radius = 0.0 if curvature == 0.0 else 1 / curvature
    # A box that holds the whole sweep, to pass over most edges quickly.
    longest = max(back, front)
    swing = min(abs(curvature) * free, 2.0)
    slack_x, slack_y = swing * half + swing * swing * longest / 2, swing * (longest + free / 2)
    if swing == 2.0:
        slack_x = slack_y = 2 * abs(radius) + longest + half
    low_x = -back - slack_x + min(length, 0.0)
    high_x, high_y = front + slack_x + max(length, 0.0), half + slack_y
    # On an arc, the car also stays in a ring round the centre of the turn. These are squares.
    nearest, furthest = max(abs(radius) - half, 0.0), abs(radius) + half
    inner, outer = nearest * nearest, furthest * furthest + longest * longest
    corners = ((-back, -half), (front, -half), (front, half), (-back, half))
    for index in range(edges.shape[0]):
        u, v = edges[index, 0] - x, edges[index, 1] - y
        ax, ay = c * u + s * v, c * v - s * u
        u, v = edges[index, 2] - x, edges[index, 3] - y
        bx, by = c * u + s * v, c * v - s * u
        if (
            max(ax, bx) < low_x
            or min(ax, bx) > high_x
            or max(ay, by) < -high_y
            or min(ay, by) > high_y
        ):
            continue
        if radius != 0.0 and _misses_ring((ax, ay - radius, bx, by - radius), inner, outer):
            continue
        qx, qy = corners[3]
        for px, py in corners:
            free = min(free, _travel_to_side(px, py, (ax, ay, bx, by), radius, sense))
            free = min(free, _travel_to_side(ax, ay, (px, py, qx, qy), radius, -sense))
            free = min(free, _travel_to_side(bx, by, (px, py, qx, qy), radius, -sense))
            qx, qy = px, py
        if free < enough:
            break
    return free


@inner_loop
def is_free(edges: Array, body: Body, pose: Pose, path: Array) -> bool:
    """`path` has rows of curvature and signed length."""
    for index in range(path.shape[0]):
        curvature, length = path[index, 0], path[index, 1]
        if length != 0.0:
            if free_length(edges, body, pose, curvature, length, abs(length)) < abs(length):
                return False
            pose = advance(pose, curvature, length)
    return True
