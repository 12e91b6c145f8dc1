"""Finds how far the robot really drove for each metre of odometry. Points are complex numbers.

Towards a wall, the range ahead falls by exactly the distance driven. A door's edge off to one
side comes nearer more slowly, so the map is asked what each echo came from.
"""

import numpy as np

from brickpilot.corridor.echoes import Drive, Points
from brickpilot.corridor.walls import SQUARE_WITHIN, Wall, off_square
from brickpilot.geometry import Array

SCALES = (0.75, 1.2)  # a slope outside these is no approach to a wall
STEEPEST = np.radians(13)
ECHO_AGE = 0.4  # of the time between two records; the front sonar fires a tick before each
UNMAPPED = 0.1  # the weight of an approach to something that is not on the map
AGREEING = 0.035  # between two slopes
WIDEST_BEAM = 0.45  # the sine of its half-angle


def odometry_scale(
    drive: Drive, places: Points, heading: Array, square: float, walls: list[Wall]
) -> tuple[float, float]:
    """Also gives the metres of approach that it rests on."""
    # Taking the record's own place would make a braking robot's range seem to fall too fast.
    places = places - ECHO_AGE * np.diff(places, prepend=places[0])
    ahead, slopes, weights, used = drive.ranges[0], [], [], []
    for stretch in drive.stretches(ahead + drive.travelled):
        facing = float(np.median(heading[stretch]))
        normal = facing - off_square(facing - square)
        forwards = np.exp(1j * normal)
        stretch = stretch[np.abs(heading[stretch] - normal) < STEEPEST]
        # In overlapping parts, as one thing's echo may give way to another's with no jump.
        for first in range(0, len(stretch) - 15, 8):
            at = stretch[first : first + 32]
            along = (places[at] / forwards).real
            aside = _offset_of_echo(places[at[-1]], forwards, ahead[at[-1]], walls)
            to_go = np.sqrt(np.maximum(ahead[at] ** 2 - (aside or 0.0) ** 2, 0))
            slope, offset = np.polyfit(along, to_go, 1)
            misfit = np.std(to_go - slope * along - offset)
            if SCALES[0] < -slope < SCALES[1] and np.ptp(along) > 0.25:
                weight = np.var(along) * len(at) / (misfit**2 + 0.004**2)
                slopes.append(-slope)
                weights.append(UNMAPPED * weight if aside is None else weight)
                used.append(at)
    if not slopes:
        return 1.0, 0.0
    likeliest = np.quantile(slopes, 0.5, weights=weights, method="inverted_cdf")
    usual = np.abs(np.array(slopes) - likeliest) < AGREEING
    records = np.unique(
        np.concatenate([at for at, agrees in zip(used, usual, strict=True) if agrees])
    )
    scale = np.average(slopes, weights=np.array(weights) * usual)
    return float(scale), float(drive.steps[records].sum())


def _offset_of_echo(
    place: complex, forwards: complex, distance: float, walls: list[Wall]
) -> float | None:
    """How far to one side its cause lies: zero for a wall across the way, more for the near end
    of a wall along the way, and None if the map does not say."""
    within, edges = 0.08 + 0.06 * distance, []
    for wall in walls:
        first, last = (wall.first - place) / forwards, (wall.last - place) / forwards
        along = wall.along / forwards
        if abs(along.real) < SQUARE_WITHIN:
            is_in_line = min(first.imag, last.imag) < 0.4 and max(first.imag, last.imag) > -0.4
            if is_in_line and abs(first.real - distance) < within:
                return 0.0
        elif abs(along.imag) < SQUARE_WITHIN:
            end = first if first.real < last.real else last
            is_in_beam = end.real > 0 and abs(end.imag) < WIDEST_BEAM * abs(end)
            if is_in_beam and abs(abs(end) - distance) < within + 0.1:
                edges.append(abs(end.imag))
    return edges[0] if edges and np.ptp(edges) < 0.1 else None
