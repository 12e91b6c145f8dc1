"""Where an obstacle ends, from the way its echo trails off."""

from firmware.common.echoes import Cell
from firmware.common.kinds import Point
from firmware.common.maths import median, sqrt

# At d past a corner the echo is late by LINEAR d + SQUARE d^2. That is 4 cm at 4 cm and
# 20 cm at 11 cm, as in the recording of Antonov and Artemov (2017).
TAIL_LINEAR = 0.53
TAIL_SQUARE = 11.7
DEEPEST_TAIL = 0.08  # beyond this, floor echoes mix in
FACE_CELLS = 6


def distance_past_corner(lateness: float) -> float:
    root = sqrt(TAIL_LINEAR**2 + 4 * TAIL_SQUARE * max(lateness, 0.0))
    return (root - TAIL_LINEAR) / (2 * TAIL_SQUARE)


def locate_corner(cells: list[Cell], tail: list[Cell], outward: int, slope: float) -> Point:
    """The corner at the +x (`outward` = 1) or -x end of the face that `cells` show.

    Each echo says how far the obstacle must reach, and the furthest claim wins. So a sonar
    with a wider beam than ours makes the gap look shorter, and one with no tail at all
    still gives the true corner.
    """
    face = sorted([cell for cell in cells if cell.flat], key=lambda cell: -outward * cell.x)
    edge = face[0].x
    level = median([cell.y + slope * (edge - cell.x) for cell in face[:FACE_CELLS]])
    reach = 0.0
    for cell in cells + tail:
        for x, y in cell.points:
            lateness = level + slope * (x - edge) - y
            if lateness < DEEPEST_TAIL:
                reach = max(reach, outward * (x - edge) - distance_past_corner(lateness))
    return edge + outward * reach, level + slope * outward * reach
