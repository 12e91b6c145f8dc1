"""The paths of Reeds and Shepp (1990), among which is the shortest for a car that can reverse.

Lengths are in turning radii, so curvatures are 1, 0 or -1. The paper's conditions on the
signs only sort the solutions into its 48 words; every solution reaches the goal, so all are kept.
"""

from math import acos, asin, atan2, cos, pi, sin, sqrt

import numpy as np
from brickpilot_firmware.common.kinds import Pose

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
NONE = (np.inf, 0.0, 0.0, 0.0, 0.0)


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
def _solve(
    family: int, x: float, y: float, phi: float, s: float, c: float, limit: float
) -> Lengths:
    """Section 8. (xi, eta) leads from the centre of the first circle to that of the last.

    A family is passed over if its middle pieces alone come to `limit`, which spares its angles.
    """
    xi, eta = (x - s, y - 1 + c) if family in (0, 1, 3) else (x + s, y - 1 - c)
    rho = sqrt(xi * xi + eta * eta)
    if family == 0 and rho <= 4 and rho / 2 < limit:
        u = -2 * asin(rho / 4)
        t = _wrap(atan2(eta, xi) + u / 2 + pi)
        return t, u, _wrap(phi - t + u), 0.0, 0.0
    if family == 3 and rho < limit:
        t = atan2(eta, xi)
        return t, rho, _wrap(phi - t), 0.0, 0.0
    if family == 5 and rho <= 2:
        u = acos((2 + rho) / 4)
        return _four_arcs(u, -u, xi, eta, phi) if 2 * u < limit else NONE
    if rho < 2:
        return NONE
    tangent = sqrt(rho * rho - 4)
    if family == 1 and QUARTER + abs(2 - tangent) < limit:
        t = _wrap(atan2(eta, xi) + atan2(tangent, -2.0))
        return t, -QUARTER, 2 - tangent, _wrap(phi - QUARTER - t), 0.0
    if family == 2 and QUARTER + abs(2 - rho) < limit:
        t = atan2(xi, -eta)
        return t, -QUARTER, 2 - rho, _wrap(t + QUARTER - phi), 0.0
    if family == 4 and tangent < limit:
        t = _wrap(atan2(eta, xi) + atan2(2.0, tangent))
        return t, tangent, _wrap(t - phi), 0.0, 0.0
    if family == 6 and rho * rho <= 20:
        u = -acos((20 - rho * rho) / 16)
        return _four_arcs(u, u, xi, eta, phi) if -2 * u < limit else NONE
    if family == 7 and pi + abs(4 - tangent) < limit:
        t = atan2(tangent * xi - 2 * eta, -2 * xi - tangent * eta)
        return t, -QUARTER, 4 - tangent, -QUARTER, _wrap(t - phi)
    return NONE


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
    s, c, count = sin(turn), cos(turn), 0
    for variant in range(MOST_PATHS):
        family, backwards = (variant // 4) % 8, variant >= 32
        gear, hand = 1.0 - 2 * (variant % 2), 1.0 - 2 * (variant // 2 % 2)
        u, v = (x * c + y * s, x * s - y * c) if backwards else (x, y)
        lengths = _solve(family, gear * u, hand * v, gear * hand * turn, gear * hand * s, c, limit)
        first, second, third, fourth, fifth = lengths
        if abs(first) + abs(second) + abs(third) + abs(fourth) + abs(fifth) < limit:
            for index, length in enumerate(lengths):
                row = 4 - index if backwards else index
                paths[count, row, 0] = hand * FAMILIES[family, index]
                paths[count, row, 1] = gear * length if abs(length) > 1e-10 else 0.0
            count += 1
    return count
