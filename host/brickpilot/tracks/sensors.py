"""The readings that `fuse` combines."""

from dataclasses import dataclass, field, replace

import numpy as np

from brickpilot.geometry import GAP, Array, interval
from brickpilot.tracks.reckoning import wheel_odometry

SHORTEST_GAP = 0.5  # s


@dataclass(frozen=True)
class Sensors:
    odometry: Array  # rows of t x y heading
    imu: Array = field(default_factory=lambda: np.zeros((0, 4)))  # t ax ay omega; ax may be NaN
    fixes: Array = field(default_factory=lambda: np.zeros((0, 4)))  # the heading may be NaN
    # Logged poses go on counting while the log has a gap. Logged speeds lose that motion.
    counts_through_gaps: bool = True

    @classmethod
    def from_rates(cls, rates: Array) -> "Sensors":
        """From rows of t v omega, each for the interval that ends at t."""
        rates = rates.copy()
        before = np.flatnonzero(np.diff(rates[:, 0]) > GAP * interval(rates))
        earlier, later = rates[before, 1:], rates[before + 1, 1:]
        # Where rows are missing, a measured rate changed gradually, but a command held until the
        # next one. A log of commands is known by its repeated rows.
        commands = np.mean((np.diff(rates[:, 1:], axis=0) == 0).all(axis=1)) > 0.5
        rates[before + 1, 1:] = earlier if commands else (earlier + later) / 2
        return cls(wheel_odometry(rates, (0, 0, 0)), counts_through_gaps=False)

    def later(self, seconds: float) -> "Sensors":
        """With `seconds` added to every time."""
        shift = np.array([seconds, 0, 0, 0])
        return replace(
            self, odometry=self.odometry + shift, imu=self.imu + shift, fixes=self.fixes + shift
        )


def is_gap(rows: Array) -> np.ndarray:
    """For each row but the last, whether readings are missing between it and the next."""
    return np.diff(rows[:, 0]) > max(GAP * interval(rows), SHORTEST_GAP)


def missing_at(rows: Array, times: Array) -> Array:
    """The length of the gap that each time is in: 0 if in none, and infinite outside the rows."""
    lengths = np.concatenate([[np.inf], np.diff(rows[:, 0]) * is_gap(rows), [np.inf]])
    sides = (np.searchsorted(rows[:, 0], times + nudge) for nudge in (-1e-5, 1e-5))
    return np.asarray(np.minimum(*(lengths[side] for side in sides)))
