"""Learns, from matched scans, how the odometry errs and how far it can be trusted."""

import numpy as np

from brickpilot.geometry import Array

# Before anything is learnt: the errors ahead, aside and in heading, over one metre or radian.
FIRST_DOUBT = np.array([0.08, 0.08, 0.08])
LEAST_DOUBT = np.array([0.004, 0.004, 0.001])
# How large a steady error may be, for each metre ahead and for each radian of turn.
STEADY_DOUBT = np.array([[0.03, 0.02], [0.02, 0.1], [0.03, 0.05]])
MEASURED = np.array([0.06, 0.06, 0.03])  # a match that is vaguer than this teaches nothing
TURNING = 0.15  # rad. Wheels slip more in a turn, so turns have doubts of their own.


class OdometryTrust:
    """A step is x y heading, as seen from where it began."""

    def __init__(self) -> None:
        # A weighted least-squares fit of each axis's error to the distance and the turn.
        self._normal_matrices = np.array([np.diag(row**-2.0) for row in STEADY_DOUBT])
        self._normal_sums = np.zeros((3, 2))
        self.steady = np.zeros((3, 2))
        self._variances = np.array([FIRST_DOUBT**2] * 2)  # straight, turning
        self._counts = np.full((2, 3), 3.0)

    def corrected(self, step: Array) -> Array:
        """Without the steady errors: wrong wheel sizes, a veer, a laser ahead of the axle."""
        return np.array(step + self.steady @ step[::2])

    def variances(self, step: Array) -> Array:
        """Of the corrected step."""
        return np.array(self._variances[_kind(step)] * _size(step))

    def learn(self, step: Array, matched: Array, matched_variances: Array) -> None:
        """Only from the axes that the match measured."""
        measured, kind, causes = matched_variances < MEASURED**2, _kind(step), step[::2]
        variances = self.variances(step)
        misfit = (matched - self.corrected(step)) ** 2 / variances
        # One slip or wrong match must not undo what has been learnt.
        weights = measured / (variances * (1 + misfit / 9))
        self._normal_matrices += weights[:, None, None] * np.outer(causes, causes)
        self._normal_sums += np.outer(weights * (matched - step), causes)
        self.steady = np.linalg.solve(self._normal_matrices, self._normal_sums[..., None])[..., 0]
        self._counts[kind] = np.minimum(self._counts[kind] + measured, 60)
        growth = 1 + measured * (np.minimum(misfit, 12) - 1) / self._counts[kind] ** 0.8
        self._variances[kind] = np.maximum(self._variances[kind] * growth, LEAST_DOUBT**2)


def _kind(step: Array) -> int:
    return int(abs(step[2]) > TURNING)


def _size(step: Array) -> float:
    return max(float(np.hypot(step[0], step[1]) + abs(step[2])), 0.1)
