"""Where an obstacle ends, from the way its echo trails off."""

from ..common.kinds import Point
from ..common.maths import sqrt

# At d past a corner the echo is late by LINEAR d + SQUARE d^2. That is 4 cm at 4 cm and
# 20 cm at 11 cm, as in the recording of Antonov and Artemov (2017).
TAIL_LINEAR = 0.53
TAIL_SQUARE = 11.7
STRETCH = 0.3  # how far one sonar's tail may differ from that, as a share of its length
ON_FACE = 0.012  # four times the noise along a face
DEEPEST_TAIL = 0.10  # beyond this, floor echoes mix in
ECHO_VARIANCE = 0.0035**2
NO_TAIL_VARIANCE = 0.007**2
LONGEST_DROPOUT = 0.045
STRAY = 0.012


def distance_past_corner(lateness: float) -> float:
    root = sqrt(TAIL_LINEAR**2 + 4 * TAIL_SQUARE * max(lateness, 0.0))
    return (root - TAIL_LINEAR) / (2 * TAIL_SQUARE)


def sight_corner(echoes: list[Point]) -> tuple[float, float, float] | None:
    """One sonar's pass by a corner. An echo is how far past the supposed corner it was heard,
    and how late against the face. Returns how far past that the real corner is, the
    variance, and how far the obstacle reaches at the least.

    A sonar whose beam is wider than this model's makes the gap look shorter, never longer.
    """
    # The face goes on for as long as its echoes follow each other; a lone one is a ghost.
    least, face_end, heard = -0.05, 0.0, False
    for d, late in sorted(echoes):
        if abs(late) < ON_FACE and d < face_end + LONGEST_DROPOUT:
            least = max(least, d - distance_past_corner(late + 0.005))
            face_end, heard = max(face_end, d), True
    tail = [(distance_past_corner(late), d) for d, late in echoes if ON_FACE <= late < DEEPEST_TAIL]
    tail = [(nominal, d) for nominal, d in tail if -0.05 < d - nominal < face_end + 0.06]
    while tail:
        corner, stretch, variance = _fit_tail(tail)
        misses = [abs(corner + stretch * nominal - d) for nominal, d in tail]
        if max(misses) < STRAY:
            return max(corner, least), variance, least
        del tail[misses.index(max(misses))]
    return (least + 0.007, NO_TAIL_VARIANCE, least) if heard else None


def _fit_tail(tail: list[Point]) -> tuple[float, float, float]:
    """The line d = corner + stretch * nominal, with the stretch drawn towards one."""
    mean_nominal = sum([nominal for nominal, _ in tail]) / len(tail)
    mean = sum([d for _, d in tail]) / len(tail)
    weight = total = ECHO_VARIANCE / STRETCH**2
    for nominal, d in tail:
        weight += (nominal - mean_nominal) ** 2
        total += (nominal - mean_nominal) * (d - mean)
    stretch = total / weight
    variance = ECHO_VARIANCE * (1 / len(tail) + mean_nominal**2 / weight)
    return mean - stretch * mean_nominal, stretch, variance
