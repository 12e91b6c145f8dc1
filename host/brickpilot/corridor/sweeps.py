"""What the map needs for a robot that stops to sweep its one sonar. Points are complex numbers."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from brickpilot_firmware.corridor.gyro_drift import WALL_WEIGHT
from brickpilot_firmware.corridor.spots import Spot, find_spots

from brickpilot.corridor.echoes import Drive, Indices, Points, Trace
from brickpilot.corridor.walls import QUARTER, direction
from brickpilot.geometry import Array

LEAST_RATE, LEAST_SWEEP = 0.3, 1.5  # rad/s, and rad
ECHO_AGE = 0.06  # s, in a record
FURTHEST = 0.9  # m; from further off, a bearing places an echo too roughly
CONFIRMED_WITHIN = 0.1  # m
SQUARE_ON = np.radians(10)
SWEEPS_APART, SHORTEST_APPROACH, LEAST_APPROACHES = 8, 0.5, 5  # the second in metres
WORST_SCALE = 0.05
RATES, USUAL_RATE = np.radians(np.linspace(-0.12, 0.12, 121)), np.radians(0.04)  # per second


@dataclass(frozen=True)
class Heard:
    """The nearest point of each thing that a sweep heard, for all sweeps."""

    sweeps: Indices  # which of them
    records: Indices  # the middle record of that sweep
    offsets: Points  # from the robot


def heard_in_sweeps(drive: Drive, side: int, heading: Array) -> Heard:
    rate = np.gradient(drive.turned, drive.t)
    echoes = drive.sonar_ahead + 1j * side * drive.ranges[side]
    bearings = heading - ECHO_AGE * rate + np.angle(echoes)
    sweeps, records, offsets = [], [], []
    for number, sweep in enumerate(_sweeps(drive, rate)):
        heard = sweep[np.isfinite(echoes[sweep])]
        first, last = heading[sweep[[0, -1]]] + side * np.pi / 2
        for spot in _spots(bearings[heard], np.abs(echoes[heard]), (first, last)):
            if not spot.is_cut:
                sweeps.append(number)
                records.append(sweep[len(sweep) // 2])
                offsets.append(complex(spot.x, spot.y))
    return Heard(np.array(sweeps, np.intp), np.array(records, np.intp), np.array(offsets, complex))


def swept_points(heard: Heard, places: Points) -> Points:
    """The robot passes a bin or a chair in legs that are too short for a trace, but each sweep
    hears its nearest point. These are the points that another sweep confirms."""
    is_near = np.abs(heard.offsets) < FURTHEST
    points, sweeps = (places[heard.records] + heard.offsets)[is_near], heard.sweeps[is_near]
    agree = np.abs(points - points[:, None]) < CONFIRMED_WITHIN
    is_confirmed = (agree & (sweeps != sweeps[:, None])).any(axis=1)
    return np.array((agree @ points / agree.sum(axis=1))[is_confirmed])


def swept_scale(heard: Heard, places: Points, square: float) -> float:
    """True metres for each one of odometry. Between two stops, a wall across the way comes
    nearer by exactly the distance that was driven towards it."""
    angles, ranges, scales, weights = np.angle(heard.offsets), np.abs(heard.offsets), [], []
    sides = np.round((angles - square) / QUARTER)
    is_square = np.abs(angles - square - sides * QUARTER) < SQUARE_ON
    for side in range(4):
        at = np.flatnonzero(is_square & (sides % 4 == side))
        moves = (places[heard.records[at]] - places[heard.records[at], None]) / np.exp(
            1j * (square + side * QUARTER)
        )
        later = heard.sweeps[at] - heard.sweeps[at, None]
        is_approach = (later > 0) & (later <= SWEEPS_APART) & (moves.real > SHORTEST_APPROACH)
        is_approach &= np.abs(moves.imag) < moves.real
        scales.append((ranges[at, None] - ranges[at])[is_approach] / moves.real[is_approach])
        weights.append(moves.real[is_approach] ** 2)
    scale, weight = np.concatenate(scales), np.concatenate(weights)
    # The others compare two things, or are from a corner that is off to one side.
    is_likely = np.abs(scale - 1) < WORST_SCALE
    if is_likely.sum() < LEAST_APPROACHES:
        return 1.0
    return float(
        np.quantile(scale[is_likely], 0.5, weights=weight[is_likely], method="inverted_cdf")
    )


def steady_drift(drive: Drive, faces: list[Trace], places: Points) -> Array:
    """What a steady drift has added to the heading. The robot may spend minutes among furniture
    with no long wall, so this tries every rate, as the firmware's gyro_drift.py does."""
    elapsed, arrows = drive.t - drive.t[0], np.zeros(len(RATES), complex)
    for face in faces:
        points = face.points(places, drive.turned)
        trust = min(abs(points[-1] - points[0]), 1.0) ** 2
        arrows += trust * np.exp(4j * (direction(points) - RATES * elapsed[face.indices].mean()))
    scores = WALL_WEIGHT * np.abs(arrows) - (RATES / USUAL_RATE) ** 2 / 2
    return np.array(RATES[scores.argmax()] * elapsed)


def _sweeps(drive: Drive, rate: Array) -> Iterator[Indices]:
    way = np.sign(rate) * (np.abs(rate) > LEAST_RATE) * ~drive.cruising
    for records in np.split(np.arange(len(way)), np.flatnonzero(np.diff(way)) + 1):
        if way[records[0]] and np.ptp(drive.turned[records]) > LEAST_SWEEP:
            yield records


def _spots(bearings: Array, distances: Array, ends: tuple[float, float]) -> list[Spot]:
    """By the firmware's own search, which takes a robot several ticks."""
    search = find_spots((0.0, 0.0, 0.0), bearings.tolist(), distances.tolist(), ends, 0.0)
    while True:
        try:
            next(search)
        except StopIteration as finished:
            return list(finished.value)
