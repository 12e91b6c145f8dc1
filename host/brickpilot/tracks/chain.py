"""Least squares over a chain of states, in which each equation ties at most two neighbours.

The normal matrix is then banded, so time and memory grow in proportion to the chain's length.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import cho_solve_banded, cholesky_banded

from brickpilot.geometry import Array

Slopes = dict[int, Array | float]


@dataclass(frozen=True)
class Equations:
    """Equations of one kind, linearised. `slopes` maps a column to the residuals' derivatives by
    it. Columns count through the state at the equation's node, and on through the next node's."""

    nodes: NDArray[np.intp]
    residuals: Array
    slopes: Slopes


class Chain:
    """Solves the weighted equations. `step` is the change of each state that fits them best."""

    def __init__(self, length: int, width: int, weighted: list[tuple[Equations, Array]]) -> None:
        self._length, self._width = length, width
        # band[i, c, n] is the matrix's entry i rows below the diagonal, in column c of node n.
        band = np.zeros((2 * width, width, length + 1))
        gradient = np.zeros((width, length + 1))

        def add(target: Array, column: int, nodes: NDArray[np.intp], values: Array) -> None:
            later, column = divmod(column, width)
            target[column, later : length + later] += np.bincount(nodes, values, length)

        for equations, weights in weighted:
            for column, slope in equations.slopes.items():
                pull = weights * slope
                add(gradient, column, equations.nodes, pull * equations.residuals)
                for row, other in equations.slopes.items():
                    if row >= column:
                        add(band[row - column], column, equations.nodes, pull * other)
        self._factor = _factorised(band[..., :length].T.reshape(length * width, -1).T)
        step = cho_solve_banded((self._factor, True), -gradient[:, :length].T.ravel())
        self.step: Array = step.reshape(length, width)

    def covariances(self) -> "Covariances":
        """Only the blocks on and beside the inverse's diagonal (Takahashi's recursion)."""
        length, width = self._length, self._width
        columns = self._factor.T.reshape(length, width, 2 * width)
        blocks = np.zeros((length, width, 2 * width))
        for column in range(width):
            blocks[:, column, column:] = columns[:, column, : 2 * width - column]
        blocks[-1, :, width:] = 0
        inverse = np.linalg.inv(blocks[:, :, :width])
        gains = -inverse @ blocks[:, :, width:]
        own = inverse @ inverse.mT
        with_next = np.zeros_like(own)
        for node in range(length - 2, -1, -1):
            own[node] += np.dot(gains[node], own[node + 1], out=with_next[node]).dot(gains[node].T)
        return Covariances(own, with_next)


@dataclass(frozen=True)
class Covariances:
    own: Array  # of each node's state, shaped (nodes, width, width)
    with_next: Array  # between each node's state and the next one's

    def of(self, equations: Equations) -> Array:
        """The variance of each residual that comes from the doubt about the states."""
        width, total = self.own.shape[1], np.zeros(len(equations.nodes))
        for first, slope in equations.slopes.items():
            for second, other in equations.slopes.items():
                if second >= first:
                    blocks = self.with_next if first < width <= second else self.own
                    entry = blocks[equations.nodes + first // width, first % width, second % width]
                    total += (1 if first == second else 2) * slope * other * entry
        return np.maximum(total, 0)


def _factorised(band: Array) -> Array:
    """On a very long chain that nothing holds, rounding can make the matrix seem indefinite."""
    for damping in (1e-14, 1e-12, 1e-10):
        try:
            return np.asarray(cholesky_banded(band, lower=True))
        except np.linalg.LinAlgError:
            band[0] *= 1 + damping
    return np.asarray(cholesky_banded(band, lower=True))
