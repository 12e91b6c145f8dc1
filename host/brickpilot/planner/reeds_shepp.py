"""The paths of Reeds and Shepp (1990), among which is the shortest for a car that can reverse.

Lengths are in turning radii, so curvatures are 1, 0 or -1. The paper's conditions on the
signs only sort the solutions into its 48 words; every solution reaches the goal, so all are kept.
"""

from math import acos, asin, atan2, copysign, cos, pi, sin, sqrt

import numpy as np
from brickpilot_firmware.common.kinds import Point, Pose

from brickpilot.geometry import Array
from brickpilot.planner.machine_code import inner_loop

MOST_PATHS = 44
QUARTER = pi / 2
FAMILIES = np.array(
    [
        (1, -1, 1, 0, 0),  # the first three also have to be tried back to front
        (1, -1, 0, 1, 0),
        (1, -1, 0, -1, 0),
        (1, 0, 1, 0, 0),
        (1, 0, -1, 0, 0),
        (1, -1, 1, -1, 0),
        (1, -1, 1, -1, 0),
        (1, -1, 0, 1, -1),
    ],
    dtype=float,
)
Lengths = tuple[float, float, float, float, float]
ROUGHNESS = 0.04


@inner_loop
def _wrap(angle: float) -> float:
    angle += pi  # a remainder would cost as much as a sine
    while angle >= 2 * pi:
        angle -= 2 * pi
    while angle < 0:
        angle += 2 * pi
    return angle - pi


@inner_loop
def _four_arcs(u: float, v: float, xi: float, eta: float, phi: float) -> Lengths:
    a, b = sin(u) - sin(u - v), cos(u) - cos(u - v) - 1
    t = atan2(eta * a - xi * b, xi * a + eta * b)
    if 2 * (cos(u - v) - cos(v) - cos(u)) + 3 < 0:
        t = _wrap(t + pi)
    return t, u, v, _wrap(t - u + v - phi), 0.0


@inner_loop
def _solve(family: int, xi: float, eta: float, rho: float, phi: float) -> Lengths:
    """Section 8. (xi, eta) leads from the centre of the first circle to that of the last, which
    are `rho` apart. It must be in the family's range, as `_rough_lengths` has found."""
    if family == 0:
        u = -2 * asin(rho / 4)
        t = _wrap(atan2(eta, xi) + u / 2 + pi)
        return t, u, _wrap(phi - t + u), 0.0, 0.0
    if family == 2:
        t = atan2(xi, -eta)
        return t, -QUARTER, 2 - rho, _wrap(t + QUARTER - phi), 0.0
    if family == 3:
        t = atan2(eta, xi)
        return t, rho, _wrap(phi - t), 0.0, 0.0
    if family == 5:
        u = acos((2 + rho) / 4)
        return _four_arcs(u, -u, xi, eta, phi)
    if family == 6:
        u = -acos((20 - rho * rho) / 16)
        return _four_arcs(u, u, xi, eta, phi)
    tangent = sqrt(rho * rho - 4)
    if family == 1:
        t = _wrap(atan2(eta, xi) + atan2(tangent, -2.0))
        return t, -QUARTER, 2 - tangent, _wrap(phi - QUARTER - t), 0.0
    if family == 4:
        t = _wrap(atan2(eta, xi) + atan2(2.0, tangent))
        return t, tangent, _wrap(t - phi), 0.0, 0.0
    t = atan2(tangent * xi - 2 * eta, -2 * xi - tangent * eta)
    return t, -QUARTER, 4 - tangent, -QUARTER, _wrap(t - phi)


@inner_loop
def _rough_angle(y: float, x: float) -> float:
    """atan2 to within 0.004, for a fraction of its cost."""
    slope = min(abs(x), abs(y)) / max(abs(x), abs(y), 1e-300)
    angle = slope * (pi / 4 + 0.273 * (1 - slope))
    angle = QUARTER - angle if abs(y) > abs(x) else angle
    return copysign(pi - angle if x < 0 else angle, y)


@inner_loop
def _end_arcs(t: float, turn: float) -> float:
    """The length of a first arc of `t` and of a last one, which together make `turn`."""
    first, last = t / (2 * pi), (turn - t) / (2 * pi)
    turns: float = abs(first - np.rint(first)) + abs(last - np.rint(last))
    return 2 * pi * turns


@inner_loop
def _rough_lengths(left: Point, right: Point, phi: float) -> tuple[float, ...]:
    """Each family's length to within ROUGHNESS, or infinity where it has no path. `left` and
    `right` are (xi, eta) for a last circle to the left and to the right."""
    f0 = f1 = f2 = f4 = f5 = f6 = f7 = np.inf
    rho, bearing = sqrt(left[0] * left[0] + left[1] * left[1]), _rough_angle(left[1], left[0])
    f3 = rho + _end_arcs(bearing, phi)
    if rho <= 4:
        u = 2 * _rough_angle(rho, sqrt(16 - rho * rho))
        f0 = u + _end_arcs(bearing - u / 2 + pi, phi - u)
    if rho >= 2:
        tangent = sqrt(rho * rho - 4)
        t = bearing + _rough_angle(tangent, -2.0)
        f1 = QUARTER + abs(2 - tangent) + _end_arcs(t, phi - QUARTER)
    rho, bearing = sqrt(right[0] * right[0] + right[1] * right[1]), _rough_angle(right[1], right[0])
    if rho <= 2:
        u = _rough_angle(sqrt(16 - (2 + rho) * (2 + rho)), 2 + rho)
        f5 = 2 * u + _end_arcs(bearing + QUARTER + u, phi + 2 * u)
    if rho >= 2:
        tangent = sqrt(rho * rho - 4)
        t = bearing + _rough_angle(2.0, tangent)
        f2 = QUARTER + rho - 2 + _end_arcs(bearing + QUARTER, phi - QUARTER)
        f4 = tangent + _end_arcs(t, phi)
        f7 = pi + abs(4 - tangent) + _end_arcs(t + QUARTER, phi)
        if rho * rho <= 20:
            c = (20 - rho * rho) / 16
            s = sqrt(1 - c * c)
            f6 = 2 * _rough_angle(s, c) + _end_arcs(bearing - _rough_angle(c - 2, -s), phi)
    return f0, f1, f2, f3, f4, f5, f6, f7


@inner_loop
def _mirrored(mirror: int, goal: Pose, s: float, c: float) -> tuple[Point, Point, float]:
    """(xi, eta) to the left and to the right, and phi. The three bits of `mirror` swap the gears,
    left with right, and the start with the goal. `s` and `c` are of the goal's heading."""
    x, y, turn = goal
    gear, hand = 1.0 - 2 * (mirror % 2), 1.0 - 2 * (mirror // 2 % 2)
    if mirror >= 4:
        x, y = x * c + y * s, x * s - y * c
    x, y, s = gear * x, hand * y, gear * hand * s
    return (x - s, y - 1 + c), (x + s, y - 1 - c), gear * hand * turn


@inner_loop
def connect(start: Pose, goal: Pose, limit: float, paths: Array) -> int:
    """Fills `paths`, shaped (MOST_PATHS, 5, 2), with the curvatures and lengths of those that
    are shorter than `limit`. Returns how many."""
    dx, dy, turn = goal[0] - start[0], goal[1] - start[1], goal[2] - start[2]
    if abs(turn) > 4 * pi:
        turn %= 2 * pi
    if sqrt(dx * dx + dy * dy) >= limit or abs(_wrap(turn)) >= limit:
        return 0
    x, y = cos(start[2]) * dx + sin(start[2]) * dy, cos(start[2]) * dy - sin(start[2]) * dx
    s, c = sin(turn), cos(turn)
    # Most are too long, which rough angles show. Each of the others sets its variant's bit.
    worth_solving = 0
    for mirror in range(8):
        left, right, phi = _mirrored(mirror, (x, y, turn), s, c)
        for family, length in enumerate(_rough_lengths(left, right, phi)):
            if length < limit + ROUGHNESS:
                worth_solving |= 1 << (mirror // 4 * 32 + 4 * family + mirror % 4)
    count = 0
    for variant in range(MOST_PATHS if worth_solving else 0):
        if not worth_solving >> variant & 1:
            continue
        family, backwards = (variant // 4) % 8, variant >= 32
        gear, hand = 1.0 - 2 * (variant % 2), 1.0 - 2 * (variant // 2 % 2)
        left, right, phi = _mirrored(variant % 4 + 4 * backwards, (x, y, turn), s, c)
        xi, eta = left if family in (0, 1, 3) else right
        lengths = _solve(family, xi, eta, sqrt(xi * xi + eta * eta), phi)
        first, second, third, fourth, fifth = lengths
        if abs(first) + abs(second) + abs(third) + abs(fourth) + abs(fifth) < limit:
            for index, length in enumerate(lengths):
                row = 4 - index if backwards else index
                paths[count, row, 0] = hand * FAMILIES[family, index]
                paths[count, row, 1] = gear * length if abs(length) > 1e-10 else 0.0
            count += 1
    return count
