"""A floor plan from a rover's odometry and its side sonars.

Odometry alone would bend and stretch it. Walls that are nearly square to each other correct the
heading, the front sonar's approach to walls gives the scale, and the first wall closes the loop.
Points are complex numbers here.
"""

from dataclasses import replace

import numpy as np

from brickpilot.corridor.echoes import Drive, Points, Trace, find_traces
from brickpilot.corridor.floor_plan import FloorPlan
from brickpilot.corridor.heading_errors import WITH_A_GYRO, WITHOUT, HeadingErrors
from brickpilot.corridor.odometry_scale import odometry_scale
from brickpilot.corridor.sweeps import heard_in_sweeps, steady_drift, swept_points, swept_scale
from brickpilot.corridor.walls import (
    QUARTER,
    SQUARE_WITHIN,
    direction,
    fit_wall,
    joined,
    off_square,
    straight_parts,
)
from brickpilot.geometry import Array, reckon_places

SPACING = 0.05
WORST_DRIFT = np.radians(0.15)  # a second
FURTHEST_FURNITURE = 1.5  # m; from further off, an echo's place is too rough


def map_corridor(drive: Drive, followed: int, closed: bool) -> FloorPlan:
    steps, heading = drive.steps, drive.turned
    places = reckon_places(steps, heading)
    traces = [trace for side in (1, -1) for trace in find_traces(drive, side, places, heading)]
    faces = [face for trace in traces for face in straight_parts(trace, places, heading)]
    faces.sort(key=lambda face: face.indices[0])
    if drive.has_one_sonar:
        drive = replace(drive, turned=drive.turned - steady_drift(drive, faces, places))
        places = reckon_places(steps, drive.turned)
    heading, square = _straightened(drive, faces, places)
    places = reckon_places(steps, heading)
    walls = [fit_wall(face, places, heading, square) for face in faces]
    scale, approached = odometry_scale(drive, places, heading, square, walls)
    swept = heard_in_sweeps(drive, followed, heading) if drive.has_one_sonar else None
    places = places * (swept_scale(swept, places, square) if swept else scale)
    misclosure = None
    if closed:
        beside = [face for face in faces if face.side == followed]
        places, misclosure = _closed(drive, beside, places, heading, square)

    lines = []
    for side in (1, -1):
        walls = [fit_wall(face, places, heading, square) for face in faces if face.side == side]
        lines += joined(walls, closed, side == followed, places)
    on_walls = [np.linspace(a, b, int(abs(b - a) / SPACING) + 2) for a, b in lines]
    furniture = _furniture(traces, faces, places, heading)
    if swept:
        furniture = np.append(furniture, swept_points(swept, places))
    sights = [np.column_stack([places[f.indices], f.points(places, heading)]) for f in faces]
    return FloorPlan(
        _real(np.concatenate([*on_walls, furniture])),
        [_real(np.array(line)) for line in lines],
        _real(places),
        _real(np.concatenate(sights)) if sights else None,
        _real(furniture),
        misclosure,
        approached if np.isfinite(drive.ranges[0]).any() else None,
    )


def _real(points: Points) -> Array:
    return np.stack([points.real, points.imag], axis=-1)


def _furniture(traces: list[Trace], faces: list[Trace], places: Points, heading: Array) -> Points:
    """The echoes that belong to no straight face, one for each small square of the floor."""
    found = [np.zeros(0, complex)]
    for trace in traces:
        taken = [index for face in faces if face.side == trace.side for index in face.indices]
        rest = trace[~np.isin(trace.indices, taken) & (trace.ranges < FURTHEST_FURNITURE)]
        found.append(rest.points(places, heading))
    points = np.concatenate(found)
    _, firsts, counts = np.unique(np.round(points / SPACING), return_index=True, return_counts=True)
    return points[firsts[counts > 1]]


def _straightened(drive: Drive, faces: list[Trace], places: Points) -> tuple[Array, float]:
    """The heading, less a gyro's errors: scale, drift and wander. Also the building's direction."""
    pieces = [
        face[part]
        for face in faces
        for part in np.array_split(np.arange(2, len(face.indices) - 2), len(face.indices) // 60 + 1)
        if len(part) > 14
    ]
    if not pieces:
        return drive.turned, 0.0
    pieces.sort(key=lambda piece: piece.indices[0])
    errors = HeadingErrors(drive.t, drive.turned, drive.cruising)
    latest, is_any_square = 0.0, False  # the robot starts roughly parallel to a wall
    within = SQUARE_WITHIN * (1 if drive.has_gyro else 3)
    heard_at = drive.t[0]
    for piece in pieces:
        points = piece.points(places, drive.turned)
        off, length = off_square(direction(points) - latest), abs(points[-1] - points[0])
        # The gyro may have drifted since the last wall. Only a long one is sure to be no crate.
        now = drive.t[piece.indices[0]]
        drifted = min(WORST_DRIFT * (now - heard_at), within) if length > 0.8 else 0.0
        if abs(off) < (within + drifted if is_any_square or length < 0.8 else QUARTER):
            deviation = np.hypot(0.002, 0.003 / length**2)
            errors.add_wall(piece.indices, latest + off, deviation)
            latest += off * (min(length, 1.0) ** 2 if is_any_square else 1)
            is_any_square, heard_at = True, now if length > 0.8 else heard_at
    if not is_any_square:
        return drive.turned, 0.0
    correction, square = errors.solve(WITH_A_GYRO if drive.has_gyro else WITHOUT)
    return drive.turned + correction, square


def _closed(
    drive: Drive, faces: list[Trace], places: Points, heading: Array, square: float
) -> tuple[Points, float | None]:
    """The wall beside the end is the one beside the start. The gap between the two is shared
    out over all the driving that could have caused it. Also gives that gap, if both were heard."""
    if len(faces) < 2:
        return places, None
    first, last = (fit_wall(face, places, heading, square) for face in (faces[0], faces[-1]))
    apart = (last.last - first.first) / first.along
    unheard = abs(((first.first - places[0]) / first.along).real)
    unheard += max(((places[-1] - last.last) / first.along).real, 0)
    unheard = max(unheard, -apart.real) if drive.has_gyro else unheard
    gap, length = abs(apart.imag), np.abs(np.diff(places)).sum()
    # Unless both were heard from the same place, the last may be a cupboard's front.
    overlap = unheard < 0.3 and (apart.real > 0 or not drive.has_gyro)
    is_same = overlap or (unheard < 1.0 and gap < 0.05 + 0.003 * length)
    if abs(np.angle(last.along / first.along)) > SQUARE_WITHIN or not is_same:
        return places, None
    if gap > 1:
        return places, gap
    across = 1j * first.along
    blame = np.cumsum(np.abs((np.diff(places, prepend=0) / across).real))
    return np.array(places - apart.imag * across * blame / max(blame[-1], 1e-9)), gap
