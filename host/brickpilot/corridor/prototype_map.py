"""The prototype map of Smirnov and Bezzubtsev (2016): from commands, distances and σ alone."""  # noqa: RUF002

from itertools import groupby

import numpy as np
from brickpilot_firmware.corridor.direction_motion import ROTATE_CCW, ROTATE_CW

from brickpilot.corridor.floor_plan import FloorPlan
from brickpilot.geometry import Array

REAL_TURN = 5  # commands in a row
STEADY = 0.05  # the deviation up to which the robot counts as parallel to the wall
SMALLEST_FEATURE = 1.0


def prototype_map(
    messages: Array, step: float, side: int, trusted: float, aside: float = 0.0
) -> FloorPlan:
    """`messages` has rows of command, distance and deviation, `step` metres apart. The paper had
    no odometry, so it takes all whole sides as equally long. Ranges over `trusted` are openings."""
    legs: list[list[int]] = [[]]
    turns = []
    for command, group in groupby(range(len(messages)), lambda index: messages[index, 0]):
        run = list(group)
        if command not in (ROTATE_CCW, ROTATE_CW):
            legs[-1] += run
        elif len(run) >= REAL_TURN:
            turns.append(1j if command == ROTATE_CCW else -1j)
            legs.append([])
    lengths = np.array([len(leg) * step for leg in legs])
    if len(turns) >= 2:
        lengths[1:-1] = lengths[1:-1].mean()
    if len(turns) == 4:
        # The first and last parts make one side. Only the first is whole: a lap may end short.
        lengths[0] = min(lengths[0], lengths[1])
        lengths[-1] = lengths[1] - lengths[0]

    start = float(np.median(messages[:REAL_TURN, 1]))
    place, forward, path, points = 0j, 1 + 0j, [0j], [np.zeros(0, complex)]
    for leg, length, turn in zip(legs, lengths, [*turns, 1], strict=True):
        if leg:
            along = np.linspace(0, length, len(leg))
            distances = _wall_distances(messages[leg], start, length / len(leg))
            points.append(
                (place + forward * (along + 1j * side * (distances + aside)))[distances <= trusted]
            )
        place, forward = place + forward * length, forward * turn
        path.append(place)
    walls = np.concatenate(points)
    return FloorPlan(
        np.column_stack([walls.real, walls.imag]),
        [],
        np.column_stack([np.real(path), np.imag(path)]),
    )


def _wall_distances(messages: Array, start: float, step: float) -> Array:
    """A feature lasts from a jump in the range until the range is back."""
    distances = np.full(len(messages), start)
    off = (messages[:, 2] > STEADY) | (np.abs(messages[:, 1] - start) > 4 * STEADY)
    for is_feature, group in groupby(range(len(off)), lambda index: off[index]):
        run = list(group)
        if is_feature and len(run) * step >= SMALLEST_FEATURE:
            distances[run] = messages[run, 1]
    return distances
