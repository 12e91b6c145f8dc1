"""A rover's sonars, with cone-shaped beams.

Half of all robots have the textbook's, which hear the nearest face or edge in the cone. The
others hear nothing from a face at a slant, and an edge only from close by and only at times.
"""

from dataclasses import dataclass
from math import cos, inf, radians

import numpy as np
from brickpilot_firmware.common.kinds import Point, Pose

from brickpilot.config.rover import FACING, SONARS
from brickpilot.geometry import Array
from brickpilot.sim.sonar import Surfaces

RAYS = 9
NEAREST, FURTHEST = 0.02, 4.0
FAINT_EDGES_WITHIN, FAINT_EDGE_CHANCE = 1.5, 0.6


@dataclass(frozen=True)
class Beam:
    half_angle: float
    steepest: float | None  # the slant past which a face gives no echo; None is the textbook's

    @classmethod
    def drawn(cls, rng: np.random.Generator) -> "Beam":
        half_angle, slant = rng.uniform(12, 25), rng.uniform(20, 70)
        return cls(radians(half_angle), radians(slant) if slant < 45 else None)


def cast(surfaces: Surfaces, origins: Array, directions: Array) -> tuple[Array, Array]:
    """Points and directions are complex. Returns each ray's length, and the cosine of the
    angle at which it strikes."""
    if not len(surfaces.spans):
        return np.full(directions.shape, np.inf), np.zeros(directions.shape)
    back = directions.conj()[..., None]
    starts, spans = (surfaces.firsts - origins[..., None]) * back, surfaces.spans * back
    share = -starts.imag / np.where(spans.imag == 0, 1e-300, spans.imag)
    reach = starts.real + share.clip(0, 1) * spans.real
    reach[(share < 0) | (share > 1) | (reach < 0)] = np.inf
    nearest = reach.argmin(axis=-1)
    struck = surfaces.spans[nearest] * back[..., 0]
    return reach.min(axis=-1), np.abs(struck.imag) / np.abs(struck)


class SonarRing:
    def __init__(
        self, places: dict[str, Point], surfaces: Surfaces, rng: np.random.Generator
    ) -> None:
        self._fitted = [index for index, name in enumerate(SONARS) if name in places]
        self._mounts = np.array([complex(*places[SONARS[index]]) for index in self._fitted])
        self._rng = rng
        self.fit(Beam.drawn(rng))
        self._offsets = rng.uniform(-0.005, 0.005, 3)
        self._dropout, self._ghost = rng.uniform(0.01, 0.04), rng.uniform(0.002, 0.01)
        self.hear(surfaces)

    def hear(self, surfaces: Surfaces) -> None:
        self._surfaces, self._corners = surfaces, surfaces.corners @ (1, 1j)

    def fit(self, beam: Beam) -> None:
        self.beam = beam
        facing = np.array([FACING[SONARS[index]] for index in self._fitted]).reshape(-1, 1)
        self._fan = np.exp(1j * (facing + beam.half_angle * np.linspace(-1, 1, RAYS)))

    def measure(self, pose: Pose) -> Array:
        """Left, right and front: metres, or zero for no echo or no sonar."""
        luck, noise = self._rng.random((3, 3)), self._rng.standard_normal(3)
        edge_luck, dropout_luck, ghost_luck = luck
        ranges = np.full(len(SONARS), inf)
        ranges[self._fitted] = self._nearest(pose, edge_luck[self._fitted])
        heard = (ranges < FURTHEST) & (dropout_luck > self._dropout)
        ranges = np.where(heard, ranges, 0.0)
        ranges = heard * np.maximum(
            ranges + self._offsets + noise * (0.003 + 0.002 * ranges), NEAREST
        )
        for index in self._fitted:
            if ghost_luck[index] < self._ghost:
                ranges[index] = 0.1 + 2 * edge_luck[index]
        return np.array(ranges)

    def _nearest(self, pose: Pose, edge_luck: Array) -> Array:
        x, y, heading = pose
        turn, steepest = np.exp(1j * heading), self.beam.steepest
        origins, fan = complex(x, y) + self._mounts * turn, self._fan * turn
        lengths, cosines = cast(self._surfaces, origins[:, None], fan)
        if steepest is not None:
            lengths = np.where(cosines > cos(steepest), lengths, inf)
        ranges = np.array(lengths.min(axis=1))
        reach = np.minimum(ranges, FURTHEST)
        if steepest is not None:
            reach = np.minimum(reach, FAINT_EDGES_WITHIN) * (edge_luck < FAINT_EDGE_CHANCE)

        edges = self._corners - origins[:, None]
        distances = np.abs(edges)
        in_beam = (edges / fan[:, RAYS // 2, None]).real > distances * cos(self.beam.half_angle)
        sonars, corners = np.nonzero(in_beam & (distances < reach[:, None]))
        if len(sonars):
            found = distances[sonars, corners]
            in_front, _ = cast(self._surfaces, origins[sonars], edges[sonars, corners] / found)
            np.minimum.at(ranges, sonars, np.where(in_front > found - 1e-6, found, inf))
        return ranges
