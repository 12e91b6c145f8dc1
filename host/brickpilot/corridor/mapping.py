"""A floor plan from a rover's odometry and its side sonars.

Odometry alone would bend and stretch it. Walls that are nearly square to the first correct the
heading, the front sonar's approach to walls gives the scale, and the first wall closes the loop.
Points are complex numbers here.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from brickpilot.corridor.floor_plan import FloorPlan
from brickpilot.corridor.heading_errors import HeadingErrors
from brickpilot.geometry import Array, reckon_places

Points = NDArray[np.complex128]
Indices = NDArray[np.intp]
QUARTER = np.pi / 2
JUMP = 0.05  # m between two echoes of one wall
LONGEST_SILENCE = 0.3
SHORTEST_WALL = 0.25
FURTHEST_WALL = 2.6
BEAM = 0.2  # past its end, a wall is still heard for this share of its range
SQUARE_WITHIN = np.radians(9)
SPACING = 0.05


@dataclass(frozen=True)
class Drive:
    t: Array
    travelled: Array
    turned: Array
    ranges: dict[int, Array]  # from the middle, by side (1 is left, 0 ahead); NaN is no echo


@dataclass(frozen=True)
class _Run:
    """Consecutive echoes from one straight wall."""

    side: int
    indices: Indices


@dataclass
class _Wall:
    first: complex
    last: complex
    run: _Run

    @property
    def along(self) -> complex:
        return (self.last - self.first) / abs(self.last - self.first)


def map_corridor(drive: Drive, followed: int, closed: bool) -> FloorPlan:
    steps = np.diff(drive.travelled, prepend=drive.travelled[0])
    heading = drive.turned
    cruising = (steps > 0.004) & (np.abs(np.gradient(heading)) < 0.03)
    steps = steps * _scale(drive, cruising)
    runs = [run for side in (1, -1) for run in _runs(drive, side, cruising, steps)]
    heading, square = _straightened(drive, runs, steps, heading)
    places = reckon_places(steps, heading)
    if closed:
        places = _closed(
            drive, [run for run in runs if run.side == followed], places, heading, square
        )

    walls = [_fit(drive, run, places, heading, square) for run in runs]
    walls = [wall for wall in walls if abs(wall.last - wall.first) > 0.1]
    lines = []
    for side in (1, -1):
        own = [wall for wall in walls if wall.run.side == side]
        lines += _joined(own, closed, side == followed)
    sights = [
        np.column_stack([places[r.indices], _echoes(drive, r, places, heading)]) for r in runs
    ]
    points = [np.linspace(a, b, int(abs(b - a) / SPACING) + 2) for a, b in lines]
    return FloorPlan(
        _real(np.concatenate([np.zeros(0), *points])),
        [_real(np.array(line)) for line in lines],
        _real(places),
        _real(np.concatenate(sights)) if sights else None,
    )


def _real(points: Points) -> Array:
    return np.stack([points.real, points.imag], axis=-1)


def _off_square(angle: float) -> float:
    """From the nearest whole number of right angles."""
    return (angle + QUARTER / 2) % QUARTER - QUARTER / 2


def _echoes(drive: Drive, run: _Run, places: Points, heading: Array) -> Points:
    """A sonar hears the nearest point, which lies square to the wall and not to the robot."""
    at, ranges = run.indices, drive.ranges[run.side][run.indices]
    rough = places[at] + 1j * run.side * ranges * np.exp(1j * heading[at].mean())
    return np.array(places[at] + 1j * run.side * ranges * np.exp(1j * _direction(rough)))


def _direction(points: Points) -> float:
    angle = np.angle(np.sum((points - points.mean()) ** 2)) / 2
    return float(
        angle if ((points[-1] - points[0]) * np.exp(-1j * angle)).real > 0 else angle + np.pi
    )


def _stretches(values: Array, along: Array, usable: NDArray[np.bool_]) -> list[Indices]:
    """Splits at jumps and silences, stepping over lone ghosts."""
    stretches: list[list[int]] = []
    for index in np.flatnonzero(usable & np.isfinite(values)).tolist():
        for stretch in stretches[:-3:-1]:
            if (
                abs(values[index] - values[stretch[-1]]) < JUMP
                and along[index] - along[stretch[-1]] < LONGEST_SILENCE
            ):
                if stretch is not stretches[-1] and len(stretches[-1]) < 3:
                    stretches.pop()
                stretch.append(index)
                break
        else:
            stretches.append([index])
    return [
        np.array(s) for s in stretches if along[s[-1]] - along[s[0]] > SHORTEST_WALL and len(s) > 5
    ]


def _progress(drive: Drive) -> Array:
    """Distance, with every turn counted as a long way, so that no stretch spans one."""
    moves = np.abs(np.diff(drive.travelled, prepend=drive.travelled[0]))
    return np.cumsum(moves + np.maximum(np.abs(np.gradient(drive.turned)) - 0.03, 0))


def _scale(drive: Drive, cruising: NDArray[np.bool_]) -> float:
    """True metres for each one of odometry. Towards a wall, range plus distance is fixed."""
    ahead, slopes, weights = drive.ranges[0], [], []
    for at in _stretches(ahead + drive.travelled, _progress(drive), cruising):
        if np.ptp(drive.travelled[at]) > 0.8:
            slopes.append(-np.polyfit(drive.travelled[at], ahead[at], 1)[0])
            weights.append(np.ptp(drive.travelled[at]) ** 3)
    if not slopes:
        return 1.0
    usual = (
        np.abs(np.array(slopes) - np.quantile(slopes, 0.5, weights=weights, method="inverted_cdf"))
        < 0.025
    )
    return float(np.average(slopes, weights=np.array(weights) * usual))


def _runs(drive: Drive, side: int, cruising: NDArray[np.bool_], steps: Array) -> list[_Run]:
    ranges, places = drive.ranges[side], reckon_places(steps, drive.turned)
    waiting = _stretches(ranges, _progress(drive), cruising & (ranges < FURTHEST_WALL))[::-1]
    runs = []
    while waiting:
        run = _Run(side, waiting.pop())
        points = _echoes(drive, run, places, drive.turned)
        chord = points[-3:].mean() - points[:3].mean()
        bulge = np.abs(((points - points[:3].mean()) * chord.conjugate()).imag) / max(
            abs(chord), 1e-9
        )
        bend = int(np.clip(bulge.argmax(), 6, len(points) - 6))
        if bulge.max() > 0.08 + 0.01 * abs(chord) and len(points) > 12:
            waiting += [run.indices[bend:], run.indices[:bend]]
        else:
            runs.append(run)
    return runs


def _straightened(
    drive: Drive, runs: list[_Run], steps: Array, heading: Array
) -> tuple[Array, float]:
    """The heading, less a gyro's errors: scale, drift and wander. Also the building's direction."""
    places = reckon_places(steps, heading)
    middles = [_without_ends(drive, run) for run in runs]
    pieces = [
        _Run(run.side, part)
        for run in middles
        for part in np.array_split(run.indices, len(run.indices) // 60 + 1)
    ]
    pieces = sorted((p for p in pieces if len(p.indices) > 20), key=lambda piece: piece.indices[0])
    if not pieces:
        return heading, 0.0
    errors = HeadingErrors(drive.t, drive.turned)
    latest = None
    for piece in pieces:
        angle = _direction(_echoes(drive, piece, places, heading))
        latest = angle if latest is None else latest
        off = _off_square(angle - latest)
        if abs(off) < SQUARE_WITHIN:
            latest += off
            deviation = np.hypot(0.002, 1.2 * len(piece.indices) ** -1.5)
            errors.add_wall(piece.indices, latest, deviation)
    correction, square = errors.solve()
    return heading + correction, square


def _without_ends(drive: Drive, run: _Run) -> _Run:
    """A corner's echo comes later and later, and would bend the wall."""
    along = drive.travelled[run.indices]
    tail = 1.5 * BEAM * np.median(drive.ranges[run.side][run.indices])
    return _Run(run.side, run.indices[(along > along.min() + tail) & (along < along.max() - tail)])


def _closed(
    drive: Drive, runs: list[_Run], places: Points, heading: Array, square: float
) -> Points:
    """The wall beside the end is the one beside the start. The gap between the two is shared
    out over all the driving that could have caused it."""
    if len(runs) < 2:
        return places
    first, last = (_fit(drive, run, places, heading, square) for run in (runs[0], runs[-1]))
    across = 1j * first.along
    gap = ((last.last - first.first) * across.conjugate()).real
    depths = [np.median(drive.ranges[run.side][run.indices]) for run in (runs[0], runs[-1])]
    if (
        abs(np.angle(last.along / first.along)) > SQUARE_WITHIN
        or abs(gap) > 1
        or np.ptp(depths) > 0.25
    ):
        return places
    blame = np.cumsum(np.abs((np.diff(places, prepend=0) * across.conjugate()).real))
    return np.array(places - gap * across * blame / max(blame[-1], 1e-9))


def _fit(drive: Drive, run: _Run, places: Points, heading: Array, square: float) -> _Wall:
    points = _echoes(drive, run, places, heading)
    angle = _direction(points)
    off = _off_square(angle - square)
    along = np.exp(1j * (angle - off * (abs(off) < SQUARE_WITHIN)))
    reach = ((points - points.mean()) / along).real
    ends, ranges = [reach.min(), reach.max()], drive.ranges[run.side]
    for end, (index, outward) in enumerate(((run.indices[0], -1), (run.indices[-1], 1))):
        beyond = ranges[np.clip(index + outward * np.arange(1, 6), 0, len(ranges) - 1)]
        # Where it hides what lies behind, it ends sooner than its echo; else, later.
        hidden = np.sum(beyond < ranges[index] - JUMP) >= 3
        if not np.all(np.abs(beyond - ranges[index]) < JUMP):
            ends[end] += outward * BEAM * (float(np.nanmin(beyond)) if hidden else -ranges[index])
    first, last = (
        points.mean() + along * ends[0],
        points.mean() + along * max(ends[1], ends[0] + 0.01),
    )
    return _Wall(complex(first), complex(last), run)


def _joined(walls: list[_Wall], closed: bool, near: bool) -> list[tuple[complex, complex]]:
    """Adds what side sonars cannot hear: walls run into their corners, and a recess has sides."""
    sides = []
    for before, after in pairwise(walls + walls[:1] if closed and len(walls) > 2 else walls):
        turn, gap = after.along / before.along, (after.first - before.last) / before.along
        if abs(turn.imag) > 0.4:
            corner = before.last + before.along * (gap.real - gap.imag * turn.real / turn.imag)
            if max(abs(corner - before.last), abs(corner - after.first)) < (0.85 if near else 0.5):
                before.last = after.first = corner
        elif near and turn.real > 0 and abs(gap.real) < 0.3 and abs(gap.imag) < 1:
            before.last += before.along * gap.real / 2
            after.first -= before.along * gap.real / 2
            sides.append((before.last, after.first))
    return [(wall.first, wall.last) for wall in walls] + sides
