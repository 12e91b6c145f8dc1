"""A rough track for the smoother to start from: dead reckoning, bent to pass through the fixes.

It uses running medians, so wild fixes do not pull on it.
"""

import numpy as np
from scipy.ndimage import uniform_filter1d

from brickpilot.geometry import Array, Points, interval, places_of, resample, track_of_places
from brickpilot.tracks.spikes import running_median
from brickpilot.tracks.steps import Steps

LONGEST_BURST = 3.0  # s of wild fixes in a row that the wheels can outvote


def first_guess(steps: Steps, start: Array, fixes: Array) -> tuple[Array, float]:
    """The track at the nodes, and how far the marker seems to be turned on the robot."""
    headings = start[3] + np.concatenate([[0], np.cumsum(steps.turns)])
    track = _reckoned(steps, headings, complex(start[1], start[2]))
    if not len(fixes):
        return track, 0.0
    correction, marker_turn = _heading_correction(steps, track, fixes)
    track = _reckoned(steps, headings + correction, 0j)

    misses = places_of(fixes) - places_of(resample(track, fixes[:, 0])[0])
    shifts = _steadied(misses, fixes[:, 0], steps, _burst_window(fixes))
    places = places_of(track) + np.interp(steps.times, fixes[:, 0], shifts)
    return track_of_places(steps.times, places, track[:, 3]), marker_turn


def fix_noise(places: Points) -> float:
    """The standard deviation along one axis."""
    # Of the second differences of round noise, a fifth are shorter than 1.64 deviations. So low a
    # share is hardly affected by wild fixes.
    return float(np.percentile(np.abs(np.diff(places, 2)), 20)) / 1.64 if len(places) > 5 else 0.0


def _burst_window(fixes: Array) -> int:
    """How many fixes a running median needs to outvote a burst of wild ones."""
    burst = round(LONGEST_BURST / interval(fixes)) if np.ptp(fixes[:, 0]) > 0 else 0
    return 2 * max(min(burst, len(fixes) // 6), 1) + 1


def _steadied(points: Points, times: Array, steps: Steps, window: int) -> Points:
    """Near a gap in the odometry, only the neighbouring fixes can tell a wild one."""
    guessed = np.interp(times, steps.times[1:], ~steps.measured["along"].real) > 0
    near_gap = uniform_filter1d(guessed * 1.0, window) > 1e-6
    return np.where(near_gap, running_median(points, 5), running_median(points, window))


def _reckoned(steps: Steps, headings: Array, start: complex) -> Array:
    chords = steps.measured["along"].values + 1j * steps.measured["aside"].values
    moves = chords * np.exp(0.5j * (headings[1:] + headings[:-1]))
    return track_of_places(steps.times, start + np.concatenate([[0], np.cumsum(moves)]), headings)


def _heading_correction(steps: Steps, track: Array, fixes: Array) -> tuple[Array, float]:
    """What to add to the track's headings, from the fixes' headings or else from their course."""
    times, window = steps.times, _burst_window(fixes)
    reckoned = resample(track, fixes[:, 0])[0]
    ours, theirs = places_of(reckoned), places_of(fixes)
    driven = np.concatenate([[0], np.cumsum(np.abs(np.diff(ours)))])
    baseline = max(min(10 * fix_noise(theirs), driven[-1] / 2), 0.05)
    later = np.minimum(np.searchsorted(driven, driven + baseline), len(fixes) - 1)
    # Each pair of fixes, a baseline apart, tells how far the reckoned course is turned.
    courses = (theirs[later] - theirs) * (ours[later] - ours).conj()
    moved = np.abs(ours[later] - ours) > baseline / 2
    first, last, courses = np.flatnonzero(moved), later[moved], np.sign(courses[moved])

    if np.isfinite(fixes[:, 3]).all():
        turned = _steadied(np.exp(1j * (fixes - reckoned)[:, 3]), fixes[:, 0], steps, window)
        votes = np.sign(turned[(first + last) // 2]) * courses.conj()
        agreed = len(votes) > 3 and abs(votes.mean()) > 0.5
        marker_turn = float(np.angle(votes.mean())) if agreed else 0.0
        return np.interp(times, fixes[:, 0], np.unwrap(np.angle(turned))) - marker_turn, marker_turn
    if not moved.any():
        return np.zeros(len(times)), 0.0
    middles = (fixes[first, 0] + fixes[last, 0]) / 2
    turned = _steadied(courses, middles, steps, window)
    return np.interp(times, middles, np.unwrap(np.angle(turned))), 0.0
