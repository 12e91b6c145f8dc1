"""Three sonars with cone-shaped beams, which hear nothing from a wall at a slant."""

from math import cos, pi, radians

import numpy as np
from brickpilot_firmware.common.kinds import Pose

from brickpilot.geometry import Array
from brickpilot.sim.sonar import Surfaces

RAYS = 9
FACING = np.array([pi / 2, -pi / 2, 0.0])  # left, right, front
NEAREST, FURTHEST = 0.02, 4.0
CORNERS_WITHIN = 1.5  # an edge scatters too little to be heard from further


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
        self, ahead: float, aside: float, surfaces: Surfaces, rng: np.random.Generator
    ) -> None:
        self._mounts = np.array([1j * aside, -1j * aside, ahead])
        self._surfaces, self._rng = surfaces, rng
        self._beam = radians(rng.uniform(12, 18))
        self._fan = np.exp(1j * (FACING[:, None] + np.linspace(-self._beam, self._beam, RAYS)))
        self._least_cosine = cos(radians(rng.uniform(30, 42)))
        self._offsets = rng.uniform(-0.005, 0.005, 3)
        self._dropout, self._ghost = rng.uniform(0.01, 0.04), rng.uniform(0.002, 0.01)
        self._corners = surfaces.corners @ (1, 1j)

    def measure(self, pose: Pose) -> Array:
        """Metres, or zero for no echo."""
        turn = np.exp(1j * pose[2])
        origins = complex(pose[0], pose[1]) + self._mounts * turn
        lengths, cosines = cast(self._surfaces, origins[:, None], self._fan * turn)
        ranges = np.where(cosines > self._least_cosine, lengths, np.inf).min(axis=1)
        luck, noise = self._rng.random((3, 3)), self._rng.standard_normal(3)

        corners = (self._corners - origins[:, None]) / (self._fan[:, RAYS // 2, None] * turn)
        angles, distances = np.angle(corners), np.abs(corners)
        for sonar, corner in np.argwhere(
            (np.abs(angles) < self._beam) & (distances < CORNERS_WITHIN)
        ):
            ray = int((angles[sonar, corner] / self._beam + 1) / 2 * (RAYS - 1))
            visible = distances[sonar, corner] < lengths[sonar, ray : ray + 2].max() + 0.1
            if visible and luck[0, sonar] < 0.6:
                ranges[sonar] = min(ranges[sonar], distances[sonar, corner])

        heard = (ranges < FURTHEST) & (luck[1] > self._dropout)
        ranges = np.where(heard, ranges, 0.0)
        ranges = heard * np.maximum(
            ranges + self._offsets + noise * (0.003 + 0.002 * ranges), NEAREST
        )
        return np.array(np.where(luck[2] < self._ghost, 0.1 + 2 * luck[0], ranges))
