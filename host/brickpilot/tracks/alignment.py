"""Finds the clock offset and the frame between two tracks, and measures what is left.

A track has rows of t x y heading, with the heading unwrapped.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d
from scipy.optimize import minimize_scalar
from scipy.signal import fftconvolve

from brickpilot.geometry import Array, interval, resample

Points = NDArray[np.complex128]
WINDOW = 4.0  # s; stretches this short are aligned apart, so drift does not shift the clock
MOST_SAMPLES = 400_000
SAME_CLOCK = 0.006


class NoOverlap(ValueError):
    pass


@dataclass(frozen=True)
class Comparison:
    time_offset: float  # added to the estimate's times
    offset_is_certain: bool
    turn: float
    shift: complex
    reference: Array  # both at the same times, in the reference's clock and frame
    estimate: Array

    @property
    def errors(self) -> Array:
        return np.abs(_points(self.estimate) - _points(self.reference))

    @property
    def heading_errors(self) -> Array:
        return np.array(np.angle(np.exp(1j * (self.estimate - self.reference)[:, 3])))

    def figures(self) -> dict[str, float]:
        reference, estimate = _points(self.reference), _points(self.estimate)
        # Drift is the error at the end when only the first quarter of the way is aligned.
        covered = np.cumsum(np.abs(np.diff(estimate, prepend=estimate[0])))
        first = max(2, int(np.searchsorted(covered, covered[-1] / 4)))
        turn, shift = _rigid(reference[:first], estimate[:first])
        return {
            "rmse": float(np.sqrt(np.mean(self.errors**2))),
            "max": float(self.errors.max()),
            "time_offset": self.time_offset,
            "heading_rmse": float(np.sqrt(np.mean(self.heading_errors**2))),
            "drift": float(abs(estimate[-1] * np.exp(1j * turn) + shift - reference[-1])),
            "distance": float(covered[-1]),
            "rotation": self.turn,
            "shift_x": self.shift.real,
            "shift_y": self.shift.imag,
            "samples": len(reference),
        }

    def moved(self, track: Array) -> Array:
        """Another track of the estimate's, in the reference's clock and frame."""
        return _moved(track, self.time_offset, self.turn, self.shift)


def compare(reference: Array, estimate: Array, time_offset: float | None = None) -> Comparison:
    """Errors are taken at the sparser track's times."""
    if min(np.ptp(reference[:, 0]), np.ptp(estimate[:, 0])) <= 0:
        raise NoOverlap("a track needs at least two different times")
    offset, certain = (
        find_offset(reference, estimate) if time_offset is None else (time_offset, True)
    )
    estimate = _moved(estimate, offset, 0.0, 0j)
    times = max(reference, estimate, key=interval)[:, 0]
    (ours, seen), (theirs, known) = resample(reference, times), resample(estimate, times)
    if (seen & known).sum() < 3:
        raise NoOverlap("the tracks have fewer than three moments in common")
    ours, theirs = ours[seen & known], theirs[seen & known]
    turn, shift = _rigid(_points(ours), _points(theirs))
    return Comparison(offset, certain, turn, shift, ours, _moved(theirs, 0.0, turn, shift))


def find_offset(reference: Array, estimate: Array) -> tuple[float, bool]:
    """Also says whether the motion determines it: a steady line or circle does not."""
    longest = max(np.ptp(reference[:, 0]), np.ptp(estimate[:, 0]))
    step = max(min(interval(reference), interval(estimate), 0.05), longest / MOST_SAMPLES)
    blur = max(interval(reference), interval(estimate), 2 * step)
    ours, our_headings, seen = _smoothed(reference, step, blur)
    theirs, their_headings, known = _smoothed(estimate, step, blur)
    starts = float(reference[0, 0] - estimate[0, 0])
    lags, misfits = _misfits(ours, seen, theirs, known)
    if not np.isfinite(misfits).any():
        return (0.0 if abs(starts) < longest else starts), False

    # Where many offsets fit alike, the likeliest is none, or that both began together.
    alike = lags[misfits <= 1.3 * misfits.min() + 1e-7]
    likeliest = -starts / step if abs(starts) < longest else 0.0
    certain = bool(np.ptp(alike) * step < max(4.0, 0.1 * longest))
    if not certain and np.abs(alike - likeliest).min() <= 1:
        return starts + likeliest * step, False
    rough, reach = lags[misfits.argmin()], max(0.6 / step, 3)
    index = np.arange(len(theirs))
    usable = np.interp(index, index, known) > 0.99

    def local_misfit(lag: float) -> float:
        place = np.arange(len(ours)) - lag
        both = seen & (np.interp(place, index, usable, 0, 0) > 0.99)
        a, b = ours[both], np.interp(place[both], index, theirs)
        window = (np.flatnonzero(both) * step / max(WINDOW, 20 * blur)).astype(int)
        counts = np.maximum(np.bincount(window), 1)

        def sums(values: Points) -> Points:
            return np.bincount(window, values.real) + 1j * np.bincount(window, values.imag)

        a, b = (z - (sums(z) / counts)[window] for z in (a, b))
        # One scale for all, as wheels are rarely quite the size that they are said to be.
        agreement = np.abs(sums(a * b.conj())).sum() ** 2 / max(np.vdot(b, b).real, 1e-30)
        places = (np.vdot(a, a).real - agreement) / max(len(a), 1)
        u, v = our_headings[both], np.interp(place[both], index, their_headings)
        u, v, t = (z - (np.bincount(window, z) / counts)[window] for z in (u, v, place[both]))
        causes = np.column_stack([v, t])  # a heading has a scale error, and it drifts
        left = u - causes @ np.linalg.lstsq(causes, u)[0]
        headings = left @ left / max(len(u), 1)
        # Their product, so that each counts by how exact it proves to be.
        return float((places + 1e-10) * (headings + 1e-7))

    grid = np.linspace(rough - reach, rough + reach, 13)
    best, spacing = min(grid, key=local_misfit), grid[1] - grid[0]
    found = minimize_scalar(local_misfit, bounds=(best - spacing, best + spacing), method="bounded")
    offset = starts + float(found.x) * step
    same = abs(offset) < SAME_CLOCK or (
        abs(offset) < 0.5 and local_misfit(-starts / step) < 1.01 * found.fun
    )
    return (0.0 if same else offset), certain


def _smoothed(track: Array, step: float, blur: float) -> tuple[Points, Array, NDArray[np.bool_]]:
    """Interpolation averages noise most between samples, which would attract the offset there."""
    even, valid = resample(track, track[0, 0] + np.arange(0, np.ptp(track[:, 0]) + step / 2, step))
    points = _points(even) - _points(even).mean()
    weight = gaussian_filter1d(valid.astype(float), blur / step, mode="constant")
    points, headings = (gaussian_filter1d(z, blur / step) for z in (points, even[:, 3]))
    return points, headings, weight > (0.98 if weight.max() > 0.98 else 0.5)


def _misfits(
    ours: Points, seen: NDArray[np.bool_], theirs: Points, known: NDArray[np.bool_]
) -> tuple[Array, Array]:
    """For every lag at once, the share of the motion that no rigid alignment explains."""

    def overlap(a: Points | Array, b: Points | Array) -> Points:
        return np.asarray(fftconvolve(a * seen, np.conj(b * known)[::-1]))

    one_a, one_b = np.ones(len(ours)), np.ones(len(theirs))
    count = np.maximum(overlap(one_a, one_b).real, 1e-9)
    sum_a, sum_b = overlap(ours, one_b), overlap(one_a, theirs)
    spread_a = overlap(np.abs(ours) ** 2, one_b).real - np.abs(sum_a) ** 2 / count
    spread_b = overlap(one_a, np.abs(theirs) ** 2).real - np.abs(sum_b) ** 2 / count
    agreement = np.abs(overlap(ours, theirs) - sum_a * sum_b / count)
    total = spread_a + spread_b
    enough = (count >= max(0.5 * count.max(), 2.5)) & (total > 1e-9)
    # Short overlaps fit too easily, so they are handicapped.
    misfits = (
        np.maximum(1 - 2 * agreement / np.maximum(total, 1e-9), 0) * (count.max() / count) ** 2
    )
    return np.arange(1.0 - len(theirs), len(ours)), np.where(enough, misfits, np.inf)


def _points(track: Array) -> Points:
    return track[:, 1] + 1j * track[:, 2]


def _rigid(reference: Points, estimate: Points) -> tuple[float, complex]:
    """The least-squares rotation and shift, with no scale (Umeyama 1991, in the plane)."""
    turn = float(np.angle(np.vdot(estimate - estimate.mean(), reference - reference.mean())))
    return turn, complex(reference.mean() - estimate.mean() * np.exp(1j * turn))


def _moved(track: Array, offset: float, turn: float, shift: complex) -> Array:
    points = _points(track) * np.exp(1j * turn) + shift
    return np.column_stack([track[:, 0] + offset, points.real, points.imag, track[:, 3] + turn])
