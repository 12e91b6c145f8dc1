"""What the map needs for a robot that stops to sweep its one sonar. Points are complex numbers."""

from collections.abc import Iterator

import numpy as np
from brickpilot_firmware.corridor.gyro_drift import WALL_WEIGHT
from brickpilot_firmware.corridor.spots import Spot, find_spots

from brickpilot.corridor.echoes import Drive, Indices, Points, Trace
from brickpilot.corridor.walls import direction
from brickpilot.geometry import Array

LEAST_RATE, LEAST_SWEEP = 0.3, 1.5  # rad/s, and rad
ECHO_AGE = 0.06  # s, in a record
FURTHEST = 0.9  # m; from further off, a bearing places an echo too roughly
CONFIRMED_WITHIN = 0.1  # m
RATES, USUAL_RATE = np.radians(np.linspace(-0.12, 0.12, 121)), np.radians(0.04)  # per second


def swept_points(drive: Drive, side: int, places: Points, heading: Array) -> Points:
    """The robot passes a bin or a chair in legs that are too short for a trace, but each sweep
    hears its nearest point. These are the points that another sweep confirms."""
    rate = np.gradient(drive.turned, drive.t)
    echoes = drive.sonar_ahead + 1j * side * drive.ranges[side]
    bearings = heading - ECHO_AGE * rate + np.angle(echoes)
    found, sweeps = [], []
    for number, sweep in enumerate(_sweeps(drive, rate)):
        heard = sweep[np.isfinite(echoes[sweep])]
        first, last = heading[sweep[[0, -1]]] + side * np.pi / 2
        place = places[sweep].mean()
        for spot in _spots(place, bearings[heard], np.abs(echoes[heard]), (first, last)):
            if spot.distance < FURTHEST and not spot.is_cut:
                found.append(complex(spot.x, spot.y))
                sweeps.append(number)
    points, numbers = np.array(found, complex), np.array(sweeps)
    near = np.abs(points - points[:, None]) < CONFIRMED_WITHIN
    is_confirmed = (near & (numbers != numbers[:, None])).any(axis=1)
    return np.array((near @ points / near.sum(axis=1))[is_confirmed])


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


def _spots(
    place: complex, bearings: Array, distances: Array, ends: tuple[float, float]
) -> list[Spot]:
    """By the firmware's own search, which takes a robot several ticks."""
    pose = (place.real, place.imag, 0.0)
    search = find_spots(pose, bearings.tolist(), distances.tolist(), ends, 0.0)
    while True:
        try:
            next(search)
        except StopIteration as finished:
            return list(finished.value)
