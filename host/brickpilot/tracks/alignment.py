"""Lays one track over another, and measures what is left.

A track has rows of t x y heading, with the heading unwrapped.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from brickpilot.geometry import (
    Array,
    Points,
    interval,
    places_of,
    resample,
    track_of_places,
    wrapped,
)
from brickpilot.tracks.clock import ClockOffset, find_offset

STRETCHES = (0.1, 1.0, 10.0, 100.0, 1000.0)  # m, over which the relative error is taken
STRETCH_TOLERANCE = 0.1  # as a share of the length


class NoOverlap(ValueError):
    pass


@dataclass(frozen=True)
class Comparison:
    clock: ClockOffset
    turn: float
    shift: complex
    reference: Array  # both at the same times, in the reference's clock and frame
    estimate: Array
    has_headings: bool

    @property
    def offset_is_certain(self) -> bool:
        return self.clock.certain

    @property
    def errors(self) -> Array:
        return np.abs(places_of(self.estimate) - places_of(self.reference))

    @property
    def heading_errors(self) -> Array:
        return wrapped((self.estimate - self.reference)[:, 3])

    def figures(self) -> dict[str, Any]:
        reference, estimate = places_of(self.reference), places_of(self.estimate)
        # Drift is the error at the end when only the first quarter of the way is aligned.
        covered = distances_along(self.estimate)
        first = max(2, int(np.searchsorted(covered, covered[-1] / 4)))
        turn, shift = rigid_fit(reference[:first], estimate[:first])
        stretches = (self.relative_error(each) for each in STRETCHES if each < covered[-1] / 2)
        return {
            "rmse": rms(self.errors),
            "max": float(self.errors.max()),
            "time_offset": self.clock.seconds,
            "time_offset_certain": self.clock.certain,
            "time_offset_error": self.clock.error,
            "heading_rmse": rms(self.heading_errors) if self.has_headings else None,
            "relative_errors": [stretch for stretch in stretches if stretch],
            "drift": float(abs(estimate[-1] * np.exp(1j * turn) + shift - reference[-1])),
            "distance": float(covered[-1]),
            "rotation": self.turn,
            "shift_x": self.shift.real,
            "shift_y": self.shift.imag,
            "samples": len(reference),
        }

    def relative_error(self, length: float) -> dict[str, Any] | None:
        """The error that builds up over every stretch of this length, each begun afresh on the
        reference's pose. Without headings, it is the error in the distance between the ends."""
        covered = distances_along(self.estimate)
        after = np.clip(np.searchsorted(covered, covered + length), 1, len(covered) - 1)
        nearer = covered + length - covered[after - 1] <= covered[after] - covered - length
        ends = np.searchsorted(covered, covered[after - nearer])
        starts = np.flatnonzero(
            np.abs(covered[ends] - covered - length) <= STRETCH_TOLERANCE * length
        )
        if len(starts) < 0.3 * np.sum(covered < covered[-1] - length):  # too sparse a track
            return None
        ends = ends[starts]
        true, found = (
            (places_of(track)[ends] - places_of(track)[starts]) * np.exp(-1j * track[starts, 3])
            for track in (self.reference, self.estimate)
        )
        error = rms(found - true if self.has_headings else np.abs(found) - np.abs(true))
        turns = wrapped(self.heading_errors[ends] - self.heading_errors[starts])
        return {
            "distance": length,
            "rmse": error,
            "percent": 100 * error / length,
            "heading_rmse": rms(turns) if self.has_headings else None,
            "pairs": len(starts),
        }


def compare(reference: Array, estimate: Array, time_offset: float | None = None) -> Comparison:
    """Errors are taken at the sparser track's times. A track without headings has NaN for them."""
    if min(np.ptp(reference[:, 0]), np.ptp(estimate[:, 0])) <= 0:
        raise NoOverlap("a track needs at least two different times")
    clock = (
        find_offset(reference, estimate) if time_offset is None else ClockOffset(time_offset, True)
    )
    has_headings = bool(np.isfinite(reference[:, 3]).all() and np.isfinite(estimate[:, 3]).all())
    ours, theirs = at_common_times(reference, moved(estimate, clock.seconds))
    if len(ours) < 3:
        raise NoOverlap("the tracks have fewer than three moments in common")
    ours, theirs = np.nan_to_num(ours), np.nan_to_num(theirs)
    turn, shift = rigid_fit(places_of(ours), places_of(theirs))
    if has_headings and np.abs(places_of(ours) - places_of(ours).mean()).max() < 0.01:
        # On the spot, the positions cannot tell how the frames are turned.
        turn = float(np.angle(np.sum(np.exp(1j * (ours - theirs)[:, 3]))))
        shift = complex(np.mean(places_of(ours) - places_of(theirs) * np.exp(1j * turn)))
    return Comparison(clock, turn, shift, ours, moved(theirs, 0.0, turn, shift), has_headings)


def at_common_times(first: Array, second: Array) -> tuple[Array, Array]:
    times = max(first, second, key=interval)[:, 0]
    (ours, seen), (theirs, known) = resample(first, times), resample(second, times)
    return ours[seen & known], theirs[seen & known]


def rigid_fit(reference: Points, estimate: Points) -> tuple[float, complex]:
    """The least-squares rotation and shift, with no scale (Umeyama 1991, in the plane)."""
    turn = float(np.angle(np.vdot(estimate - estimate.mean(), reference - reference.mean())))
    return turn, complex(reference.mean() - estimate.mean() * np.exp(1j * turn))


def moved(track: Array, seconds: float, turn: float = 0.0, shift: complex = 0j) -> Array:
    places = places_of(track) * np.exp(1j * turn) + shift
    return track_of_places(track[:, 0] + seconds, places, track[:, 3] + turn)


def mirrored(track: Array) -> Array:
    return track * (1.0, 1.0, -1.0, -1.0)


def distances_along(track: Array) -> Array:
    return np.concatenate([[0], np.cumsum(np.abs(np.diff(places_of(track))))])


def rms(errors: Array | Points) -> float:
    return float(np.sqrt(np.mean(np.abs(errors) ** 2)))
