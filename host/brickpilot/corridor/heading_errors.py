"""Finds a heading's errors from walls that should all be parallel or square to each other."""

import numpy as np
from numpy.typing import NDArray

from brickpilot.geometry import Array

KNOT_EVERY = 8.0  # s
MOST_KNOTS = 200
# Deviations for a good gyro: of its scale; of each change in its drift; and of its wander
# between two knots, on a straight and in a turn.
SCALE, DRIFT, WANDER, WANDER_IN_TURNS = 0.1, 2e-4, 0.001, 0.02
FIRST_DRIFT = 5  # times DRIFT; its bias was measured only roughly
# How many times worse the real one may be; and how much worse the tracks alone are.
WITH_A_GYRO, WITHOUT = (0.1, 0.3, 1.0), (1.0, 3.0, 10.0, 30.0)


class HeadingErrors:
    def __init__(self, t: Array, turned: Array, driving: NDArray[np.bool_]) -> None:
        elapsed = t - t[0]
        t = np.maximum(t - t[driving][0], 0)  # no wall shows how it wandered before
        spacing = max(KNOT_EVERY, t[-1] / MOST_KNOTS)
        knots = np.arange(0, t[-1] + spacing, spacing)
        since = np.maximum(t[:, None] - knots, 0)
        # Looking round and weaving end as they began, and their errors cancel.
        at_knots = np.interp(np.append(knots, knots[-1] + spacing), t[driving], turned[driving])
        turns = np.abs(np.diff(at_knots)) > 0.5
        wander = np.minimum(since / spacing, 1) * np.where(turns, WANDER_IN_TURNS, WANDER)
        drifts = DRIFT * since
        drifts[:, 0] = FIRST_DRIFT * DRIFT * elapsed  # it drifted during the first look round too
        # What one deviation of each unknown adds to the heading.
        self._effects = np.column_stack([SCALE * turned, drifts, wander])
        self._rows: list[Array] = []
        self._sightings: list[tuple[float, float]] = []

    def add_wall(self, indices: NDArray[np.intp], angle: float, deviation: float) -> None:
        """`angle` is its direction by the uncorrected heading, less whole right angles."""
        self._rows.append(self._effects[indices].mean(axis=0))
        self._sightings.append((angle, deviation))

    def solve(self, roughnesses: tuple[float, ...]) -> tuple[Array, float]:
        """What to add to the heading, and the building's direction."""
        rows, (angles, deviations) = np.array(self._rows), np.array(self._sightings).T
        angles, shared = angles - angles[0], rows @ rows.T

        def covariance(roughness: float, noise: Array) -> Array:
            return roughness**2 * shared + np.diag(noise**2) + 1.0  # the direction is free

        def surprise(roughness: float) -> float:
            expected = covariance(roughness, noise)
            return float(
                angles @ np.linalg.solve(expected, angles) + np.linalg.slogdet(expected)[1]
            )

        noise = 4 * deviations  # at first, any short face may be a crate's
        for _ in range(6):  # a wall that is a little off square loses its say
            roughness = min(roughnesses, key=surprise)
            weights = np.linalg.solve(covariance(roughness, noise), angles)
            noise = np.hypot(deviations, noise**2 * weights / 2)
        correction = -(roughness**2) * self._effects @ (rows.T @ weights)
        return correction, self._sightings[0][0] + float(weights.sum())
