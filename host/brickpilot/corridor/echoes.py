"""Finds where a side sonar's echoes came from. Points are complex numbers here.

A sonar gives the range to the nearest thing in its cone, but not its direction. The way that
the range changes does: it is steady when the thing is abeam, and shrinks when it lies ahead.
So the long arc of echoes from a chair leg shrinks to one point, and a wall ends where it should.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from brickpilot.geometry import Array

Points = NDArray[np.complex128]
Indices = NDArray[np.intp]
JUMP = 0.04  # m between two echoes of one thing
LONGEST_SILENCE = 0.2  # m
FURTHEST = 2.6
WINDOW = 0.13  # m each way, over which the change of range is measured
WIDEST_BEARING = 0.4  # the sine of it; beyond, the echo is from the beam's edge
NOISE = 0.004  # m; the least that a sonar is taken to have


@dataclass(frozen=True)
class Drive:
    t: Array
    travelled: Array
    turned: Array
    ranges: dict[int, Array]  # from the middle, by side (1 is left, 0 ahead); NaN is no echo
    has_gyro: bool = True
    sonar_ahead: float = 0.0  # m by which the side sonars sit ahead of the middle
    has_one_sonar: bool = False  # and so it stops to sweep

    @property
    def steps(self) -> Array:
        return np.diff(self.travelled, prepend=self.travelled[0])

    @property
    def cruising(self) -> NDArray[np.bool_]:
        return (self.steps > 0.004) & (np.abs(np.gradient(self.turned)) < 0.08)

    def stretches(self, values: Array) -> list[Indices]:
        """Splits at jumps, silences and corners, and steps over lone ghosts."""
        along, turned = np.cumsum(np.abs(self.steps)).tolist(), self.turned.tolist()
        stretches: list[list[int]] = []
        for index in np.flatnonzero(self.cruising & np.isfinite(values)).tolist():
            for stretch in stretches[:-4:-1]:
                last = stretch[-1]
                if (
                    abs(values[index] - values[last]) < JUMP
                    and along[index] - along[last] < LONGEST_SILENCE
                    and abs(turned[index] - turned[last]) < 0.4
                ):
                    stretch.append(index)
                    break
            else:
                stretches.append([index])
        return [np.array(stretch) for stretch in stretches if len(stretch) > 5]


@dataclass(frozen=True)
class Trace:
    """Consecutive echoes from one thing."""

    side: int
    indices: Indices
    ranges: Array
    bearings: Array  # of each echo, from the robot's heading
    ahead: float = 0.0  # as `Drive.sonar_ahead`

    def __getitem__(self, part: slice | NDArray[np.bool_] | Indices) -> "Trace":
        return Trace(
            self.side, self.indices[part], self.ranges[part], self.bearings[part], self.ahead
        )

    def points(self, places: Points, heading: Array) -> Points:
        seen = self.ahead + self.ranges * np.exp(1j * self.bearings)
        return np.array(places[self.indices] + seen * np.exp(1j * heading[self.indices]))


def find_traces(drive: Drive, side: int, places: Points, heading: Array) -> list[Trace]:
    ranges, traces = drive.ranges[side], []
    noise = _noise(ranges[drive.cruising])
    for at in drive.stretches(np.where(ranges < FURTHEST, ranges, np.nan)):
        # For each echo (a row), a line through the ranges near it, against distance ahead.
        offsets = (places[at] - places[at, None]) * np.exp(-1j * heading[at, None])
        near = np.abs(offsets) < WINDOW * np.clip(ranges[at, None], 1.0, 1.6)
        count = near.sum(axis=1)
        ahead, level = (
            near * (values - (near * values).sum(axis=1, keepdims=True) / count[:, None])
            for values in (offsets.real, ranges[at] + side * offsets.imag)
        )
        slope = (ahead * level).sum(axis=1) / np.maximum((ahead**2).sum(axis=1), 1e-9)
        misfit = np.sqrt(((level - slope[:, None] * ahead) ** 2).sum(axis=1) / count)
        usable = (np.abs(slope) < WIDEST_BEARING) & (count > 4) & (misfit < 1.5 * noise + 0.002)
        bearings = side * (np.pi / 2 + np.arcsin(slope.clip(-1, 1)))
        if usable.sum() > 2:
            traces.append(Trace(side, at, ranges[at], bearings, drive.sonar_ahead)[usable])
    return traces


def _noise(ranges: Array) -> float:
    wobbles = np.abs(np.diff(ranges, 2))
    wobbles = wobbles[wobbles < 0.1]
    return max(NOISE, float(np.median(wobbles)) / 1.65) if len(wobbles) else NOISE
