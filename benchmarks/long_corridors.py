"""Laser logs of buildings with long, alike corridors, with their true tracks."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import shapely
from brickpilot_firmware.common.poses import from_frame, to_frame

from brickpilot.config.scene import Scene
from brickpilot.files.scans import Scan, scan_of
from brickpilot.geometry import Array, places_of, wrapped
from brickpilot.sim.rover.hc_sr04 import cast
from brickpilot.sim.sonar import Surfaces

HALF_WIDTH = 1.2  # m
DOORS_EVERY = 4.0  # m
FIRST_BEAM, BEAM_STEP, BEAMS, FURTHEST = -np.pi / 2, np.pi / 180, 180, 30.0

# The corners that the robot drives through, in blocks. The corridors are wherever it drives.
ROUTES = {
    "ring": [(0, 0), (2, 0), (2, 1), (0, 1), (0, 0), (2, 0), (2, 0.5)],
    "nested": [
        *[(0, 0), (3, 0), (3, 2), (0, 2), (0, 0), (1, 0), (1, 2), (2, 2), (2, 1), (1, 1)],
        *[(1, 0), (2, 0), (2, 1), (3, 1), (3, 0), (1.5, 0)],
    ],
    # Corridors side by side, a tenth of a block apart, which invite a false closure.
    "hairpins": [
        *[(0, 0), (2, 0), (2, 1), (0, 1), (0, 0.1), (1.8, 0.1), (1.8, 0.2), (0.2, 0.2)],
        *[(0.2, 1), (2, 1), (2, 0), (1, 0)],
    ],
    "open": [(0, 0), (2, 0), (2, 1), (4, 1), (4, 3)],
}


@dataclass(frozen=True)
class OdometryErrors:
    scale: float  # the share by which distances and turns are off
    veer: float  # rad per m
    slip: float  # m per √m, at random
    wobble: float  # rad per √m, at random
    jitter: float = 0.0  # m in each pose, which does not add up


ODOMETRIES = {
    "corrected": OdometryErrors(0.0, 0.0, 0.0, 0.0, 0.02),
    "good": OdometryErrors(0.005, 0.0005, 0.01, 0.003),
    "poor": OdometryErrors(0.03, 0.02, 0.04, 0.03),
}


def _walls(corners: Array, fittings: str, rng: np.random.Generator) -> Surfaces:
    """`fittings`: "bare" walls, identical "doors" at equal distances, or "mixed" stretches."""
    legs = [shapely.LineString(leg) for leg in pairwise(corners)]
    floor = [leg.buffer(HALF_WIDTH, cap_style="square") for leg in legs]
    for corridor in shapely.get_parts(shapely.union_all(legs)):
        style = rng.choice(["bare", "doors", "alcoves"]) if fittings == "mixed" else fittings
        if style == "bare":
            continue
        for start in np.arange(3.0, corridor.length - 3, DOORS_EVERY):
            width, depth, sides = 0.9, 0.25, [1, -1]
            if style == "alcoves":
                start += rng.uniform(-1.5, 1.5)
                width, depth = rng.uniform(0.5, 2), rng.uniform(0.1, 0.8)
                sides = [rng.choice(sides)]
            door = shapely.LineString(corridor.interpolate([start, start + width]))
            floor += [door.buffer(side * (HALF_WIDTH + depth), single_sided=True) for side in sides]
    rings = shapely.get_rings(shapely.union_all(floor, grid_size=0.001).simplify(0.002))
    return Surfaces(Scene.model_construct(walls=[list(ring.coords) for ring in rings]))


def _drive(corners: Array, spacing: float, rng: np.random.Generator) -> Array:
    """It weaves a little, and turns on the spot at each corner."""
    poses: list[tuple[complex, float]] = []
    for start, end in pairwise(corners @ (1, 1j)):
        length, heading = abs(end - start), float(np.angle(end - start))
        if poses:
            turn = float(wrapped(np.array(heading - poses[-1][1])))
            poses += [(start, heading - share * turn) for share in (1, 0.67, 0.33)]
        along = np.cumsum(spacing * rng.uniform(0.85, 1.15, int(2 * length / spacing) + 1))
        along = np.append(0.0, along[along < length - 0.2])
        waves = np.pi * np.ceil(length / rng.uniform(6, 12)) / length
        aside, slope = 0.25 * np.sin(waves * along), 0.25 * waves * np.cos(waves * along)
        places = start + (along + 1j * aside) * np.exp(1j * heading)
        poses += zip(places, heading + slope, strict=True)
    return np.array([(t, at.real, at.imag, heading) for t, (at, heading) in enumerate(poses)])


def odometry_along(truth: Array, errors: OdometryErrors, rng: np.random.Generator) -> Array:
    scale, turn_scale, veer = rng.choice([-1, 1], 3) * (errors.scale, errors.scale, errors.veer)
    poses = [tuple(truth[0, 1:])]
    for before, after in pairwise(truth[:, 1:]):
        ahead, aside, turn = to_frame(tuple(before), tuple(after))
        turn = float(wrapped(np.array(turn)))
        noise = rng.normal(0, (errors.slip, errors.slip / 2, errors.wobble))
        step = np.array([ahead * (1 + scale), aside, turn * (1 + turn_scale) + veer * ahead])
        poses.append(from_frame(poses[-1], tuple(step + noise * np.hypot(ahead, turn) ** 0.5)))
    jitter = rng.normal(0, errors.jitter, (len(poses), 3)) * (1, 1, 0.25)
    return np.column_stack([truth[:, 0], poses + jitter])


def _ranges(walls: Surfaces, place: complex, heading: float, rng: np.random.Generator) -> Array:
    """With 1 cm of noise, in the 5 cm steps of an old scanner. Some beams get no echo, and now
    and then a person is in the way."""
    angles = FIRST_BEAM + BEAM_STEP * np.arange(BEAMS)
    ranges, cosines = cast(walls, np.array([place]), np.exp(1j * (heading + angles)))
    if rng.random() < 0.15:
        person = complex(rng.uniform(1, 6), rng.uniform(-0.8, 0.8)) * np.exp(-1j * angles)
        struck = (np.abs(person.imag) < 0.2) & (person.real > 0) & (person.real < ranges)
        ranges[struck] = person.real[struck] - np.sqrt(0.2**2 - person.imag[struck] ** 2)
    heard = (cosines > 0.05) & (rng.random(BEAMS) > 0.01) & (ranges < FURTHEST)
    return np.where(heard, np.round((ranges + rng.normal(0, 0.01, BEAMS)) / 0.05) * 0.05, 0.0)


def corridor_log(
    route: str, fittings: str, odometry: str, seed: int, block: float = 50.0, spacing: float = 1.0
) -> tuple[Array, list[Scan]]:
    """The true track, and scans about `spacing` metres apart."""
    rng, corners = np.random.default_rng(seed), block * np.array(ROUTES[route], dtype=float)
    walls, truth = _walls(corners, fittings, rng), _drive(corners, spacing, rng)
    ranges = [
        _ranges(walls, *pose, rng) for pose in zip(places_of(truth), truth[:, 3], strict=True)
    ]
    reckoned = odometry_along(truth, ODOMETRIES[odometry], rng).tolist()
    return truth, [
        scan_of(t, (x, y, heading), beams, FIRST_BEAM, BEAM_STEP, FURTHEST)
        for (t, x, y, heading), beams in zip(reckoned, ranges, strict=True)
    ]


def track_errors(truth: Array, track: Array) -> tuple[float, float]:
    """The RMS error after the best rigid fit; and the worst gap between two visits of one place,
    which is how far apart the map draws a corridor's two copies. Both in metres."""
    true, found = (places - places.mean() for places in (places_of(truth), places_of(track)))
    fitted = found * np.exp(1j * np.angle(np.vdot(found, true)))
    first, second = np.nonzero(np.triu(np.abs(true[:, None] - true) < 1.5, 25))
    errors = fitted - true
    gap = np.abs(errors[first] - errors[second]).max(initial=0)
    return float(np.sqrt(np.mean(np.abs(errors) ** 2))), float(gap)
