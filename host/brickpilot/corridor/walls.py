"""Straight walls among the echoes, and the corners between them. Points are complex numbers."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from brickpilot.corridor.echoes import Points, Trace
from brickpilot.geometry import Array

QUARTER = np.pi / 2
SQUARE_WITHIN = np.radians(9)
SHORTEST_WALL = 0.25
LONGEST_GAP = 0.3  # m between two echoes of one wall
BULGE = 0.03  # m from straight, and 1% of the length, as the heading may be in error


@dataclass
class Wall:
    first: complex
    last: complex
    trace: Trace

    @property
    def along(self) -> complex:
        return (self.last - self.first) / abs(self.last - self.first)


def off_square(angle: float) -> float:
    """From the nearest whole number of right angles."""
    return (angle + QUARTER / 2) % QUARTER - QUARTER / 2


def direction(points: Points) -> float:
    angle = np.angle(np.sum((points - points.mean()) ** 2)) / 2
    is_forwards = ((points[-1] - points[0]) * np.exp(-1j * angle)).real > 0
    return float(angle if is_forwards else angle + np.pi)


def straight_parts(trace: Trace, places: Points, heading: Array) -> list[Trace]:
    """The parts of a trace whose echoes move along a line as fast as the robot drives."""
    parts, waiting = [], [trace]
    while waiting:
        part = waiting.pop()
        if len(part.indices) < 8:
            continue
        points = part.points(places, heading)
        chord = points[-3:].mean() - points[:3].mean()
        bulges = np.abs(((points - points[:3].mean()) * np.exp(-1j * np.angle(chord))).imag)
        gaps = np.abs(np.diff(points))
        if gaps.max() > LONGEST_GAP:
            cut = int(gaps.argmax()) + 1
        elif bulges.max() > BULGE + 0.01 * abs(chord):
            cut = int(np.clip(bulges.argmax(), 2, len(points) - 2))
        else:
            moves, steps = (np.abs(z[4:] - z[:-4]) for z in (points, places[part.indices]))
            keeps_pace = np.mean(np.abs(moves / steps.clip(1e-6) - 1) < 0.5) > 0.5
            if keeps_pace and abs(chord) > SHORTEST_WALL * max(1.0, part.ranges.mean()):
                parts.append(part)
            continue
        waiting += [part[cut:], part[:cut]]
    return parts


def fit_wall(trace: Trace, places: Points, heading: Array, square: float) -> Wall:
    points = trace.points(places, heading)
    angle, middle = direction(points), points.mean()
    off = off_square(angle - square)
    along = np.exp(1j * (angle - off * (abs(off) < SQUARE_WITHIN)))
    reach = ((points - middle) / along).real
    return Wall(complex(middle + along * reach.min()), complex(middle + along * reach.max()), trace)


def joined(
    walls: list[Wall], closed: bool, followed: bool, path: Points
) -> list[tuple[complex, complex]]:
    """Adds what side sonars cannot hear: walls run into their corners, and a recess has sides."""
    sides = []
    for before, after in pairwise(walls + walls[:1] if closed and len(walls) > 2 else walls):
        turn, gap = after.along / before.along, (after.first - before.last) / before.along
        shorter = min(abs(before.last - before.first), abs(after.last - after.first))
        if abs(turn.imag) > 0.4:
            corner = before.last + before.along * (gap.real - gap.imag * turn.real / turn.imag)
            reach = (1.0 if followed else 0.5) if abs(turn.real) < 0.1 else 0.3
            unheard = max(abs(corner - before.last), abs(corner - after.first))
            if (
                unheard < reach
                and shorter > max(0.3, 0.6 * unheard)
                and np.abs(path - corner).min() > 0.25
            ):
                before.last = after.first = corner
        elif followed and turn.real > 0.99 and abs(gap.real) < 0.35 and abs(gap.imag) < 0.7:
            # The nearer one hides the end of the other.
            if gap.imag * before.trace.side < 0:
                before.last += before.along * gap.real
            else:
                after.first -= before.along * gap.real
            sides.append((before.last, after.first))
    return [(wall.first, wall.last) for wall in walls] + sides
