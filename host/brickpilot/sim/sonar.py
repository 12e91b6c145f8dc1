"""An EV3 ultrasonic sensor, by either account of what it hears, or by a blend of the two.

The textbook cone reports the nearest face or edge within its beam. In the recording of Antonov
and Artemov (2017) the echo of a corner lingers instead, and comes later and later, until the
floor and the obstacle's far corner look like a kerb.
"""

from collections import deque
from itertools import pairwise
from math import cos, inf, sin, tan

import numpy as np
import shapely
from brickpilot_firmware.common.kinds import Pose
from brickpilot_firmware.common.poses import from_frame

from brickpilot.config.scene import Scene
from brickpilot.geometry import Array
from brickpilot.sim.quirks import SonarQuirks

NO_ECHO = 2550
NEAREST, FURTHEST = 0.03, 2.5
# Through 4 cm late at 4 cm past the edge, and 20 cm late at 11 cm.
TAIL_POINT, TAIL_POWER = 0.04, 1.59


class Surfaces:
    """A scene's edges and corners as arrays."""

    def __init__(self, scene: Scene) -> None:
        polygons = [shapely.Polygon(vertices).simplify(1e-6) for vertices in scene.obstacles]
        lines = [list(polygon.exterior.coords) for polygon in polygons] + list(scene.walls)
        edges = np.array([e for line in lines for e in pairwise(line) if e[0] != e[1]])
        self.starts, self.ends = edges.reshape(-1, 2, 2).transpose(1, 0, 2)
        self.corners = np.unique(edges.reshape(-1, 2), axis=0)
        self.firsts, self.spans = self.starts @ (1, 1j), (self.ends - self.starts) @ (1, 1j)

    def distance(self, x: float, y: float) -> float:
        offsets = complex(x, y) - self.firsts
        nearest = (offsets / self.spans).real.clip(0, 1) * self.spans
        return float(np.abs(offsets - nearest).min(initial=inf))


class Sonar:
    def __init__(
        self, mount: Pose, quirks: SonarQuirks, surfaces: Surfaces, rng: np.random.Generator
    ) -> None:
        self.millimetres = NO_ECHO
        self._mount = mount
        self._quirks = quirks
        self._surfaces = surfaces
        self._rng = rng
        self._next_ping = rng.uniform(0, quirks.period)
        self._in_flight: deque[tuple[float, int]] = deque()
        self._dropping = False
        # Each corner has its own character for each sensor: some tails stop short.
        count = len(surfaces.corners)
        tail = quirks.kind.tail
        self._tail_point = TAIL_POINT * max(tail, 1e-6) * rng.uniform(0.9, 1.1, count)
        self._kerb_depth = rng.uniform(0.13, 0.2, count)
        self._heard_to = min(tail, 1.0) * np.where(
            rng.random(count) < 0.25, rng.uniform(0.02, 0.06, count), rng.uniform(0.1, 0.15, count)
        )

    def update(self, now: float, car: Pose) -> None:
        quirks = self._quirks
        if now >= self._next_ping:
            self._next_ping = max(now, self._next_ping + quirks.period)
            self._in_flight.append((now + quirks.latency, self._measure(car)))
        while self._in_flight and self._in_flight[0][0] <= now:
            self.millimetres = self._in_flight.popleft()[1]

    def _measure(self, car: Pose) -> int:
        quirks, rng = self._quirks, self._rng
        self._dropping = rng.random() < (0.4 if self._dropping else quirks.dropout)
        if self._dropping:
            return NO_ECHO
        if rng.random() < quirks.ghost:
            return round(1000 * rng.uniform(0.05, 0.7))
        distance = self.echo(from_frame(car, self._mount))
        if distance > FURTHEST:
            return NO_ECHO
        distance = max(NEAREST, distance + quirks.offset + rng.normal(0, quirks.noise))
        return quirks.step * round(1000 * distance / quirks.step)

    def echo(self, sensor: Pose) -> float:
        """The noise-free range from a pose whose heading is the sensor's axis."""
        c, s = cos(sensor[2]), sin(sensor[2])
        turn, origin = np.array([[c, -s], [s, c]]), np.array(sensor[:2])
        starts = (self._surfaces.starts - origin) @ turn
        spans = (self._surfaces.ends - origin) @ turn - starts
        corners = (self._surfaces.corners - origin) @ turn
        candidates = self._from_faces(starts, spans) + self._from_corners(corners)
        if self._quirks.kind.hears_slanted_faces:
            candidates += self._from_rim(starts, spans)
        for distance, x, y in sorted(candidates):
            if _first_crossing(x, y, starts, spans) > 0.999:  # nothing stands in the way
                return distance
        return inf

    def _from_faces(self, starts: Array, spans: Array) -> list[tuple[float, float, float]]:
        along = -(starts * spans).sum(axis=1) / (spans * spans).sum(axis=1)
        x, y = (starts + along[:, None] * spans).T
        heard = (along >= 0) & (along <= 1) & (np.abs(y) <= x * tan(self._quirks.widest_incidence))
        return list(zip(np.hypot(x, y)[heard].tolist(), x[heard], y[heard], strict=True))

    def _from_rim(self, starts: Array, spans: Array) -> list[tuple[float, float, float]]:
        """Where each side of the cone first meets a face, at whatever slant."""
        echoes = []
        for angle in (-self._quirks.kind.beam, self._quirks.kind.beam):
            x, y = cos(angle), sin(angle)
            distance = _first_crossing(x, y, starts, spans)
            if distance < FURTHEST:
                echoes.append((distance, distance * x, distance * y))
        return echoes

    def _from_corners(self, corners: Array) -> list[tuple[float, float, float]]:
        x, y = corners.T
        off_axis = np.maximum(np.abs(y) - x * tan(self._quirks.kind.beam), 0.0)
        heard = (x > 0) & (off_axis <= self._heard_to)
        x, y, off_axis = x[heard], y[heard], off_axis[heard]
        late = TAIL_POINT * (off_axis / self._tail_point[heard]) ** TAIL_POWER
        direct = np.hypot(x, np.abs(y) - off_axis)
        distance = np.maximum(direct + np.minimum(late, self._kerb_depth[heard]), np.hypot(x, y))
        return list(zip(distance.tolist(), x, y, strict=True))


def _first_crossing(x: float, y: float, starts: Array, spans: Array) -> float:
    """Where the line of sight from the origin first meets an edge, as a multiple of (x, y)."""
    across = x * spans[:, 1] - y * spans[:, 0]
    across = np.where(np.abs(across) < 1e-12, 1e-12, across)
    on_sight = (starts[:, 0] * spans[:, 1] - starts[:, 1] * spans[:, 0]) / across
    on_edge = (starts[:, 0] * y - starts[:, 1] * x) / across
    return float(on_sight[(on_sight > 0) & (on_edge >= 0) & (on_edge <= 1)].min(initial=inf))
