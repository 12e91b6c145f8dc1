"""Loads tracks and sensor tables for `compare` and `fuse`."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from brickpilot.errors import BrickpilotError, note
from brickpilot.geometry import Array, places_of
from brickpilot.runs.track_sources import load_imu, load_track, load_wheel_rates
from brickpilot.tracks.alignment import Comparison, NoOverlap, compare
from brickpilot.tracks.fusion import MOST_READINGS
from brickpilot.tracks.mismatches import explain
from brickpilot.tracks.reconciling import Disagreement, Reconciled, reconcile
from brickpilot.tracks.sensors import Sensors, is_gap


def timed_track(path: Path) -> Array:
    """Rows of t x y heading. The headings are NaN if the file has none."""
    track = load_track(path)
    if np.isnan(track.rows[:, 0]).any():
        raise BrickpilotError(f"{path}: it has no times. Give a table of t x y heading.")
    return track.rows if track.has_heading else track.rows * [1, 1, 1, np.nan]


def compare_files(
    reference: Path, estimate: Path, offset: float | None
) -> tuple[Comparison, list[str]]:
    """Also returns the notes that it gave about the two files."""
    ours, theirs = (_compared_track(path) for path in (reference, estimate))
    try:
        found = compare(ours, theirs, offset)
    except NoOverlap as error:
        raise BrickpilotError(f"{reference} and {estimate}: {error}") from error
    notes = explain(found, ours, theirs, offset)
    for text in notes:
        note(text)
    return found, notes


def load_truth(path: Path) -> Array:
    return _at_least_two(path, _without_blank_headings(path), "a true track")


def load_sensors(odometry: Path, imu: Path | None, fixes: Path | None, sync: bool) -> Reconciled:
    sensors = replace(_load_odometry(odometry), imu=load_imu(imu or odometry, imu is not None))
    if fixes:
        sensors = replace(sensors, fixes=_without_blank_headings(fixes))
    if len(sensors.odometry) + len(sensors.imu) + len(sensors.fixes) > MOST_READINGS:
        raise BrickpilotError(f"{odometry}: more than the limit of {MOST_READINGS} readings in all")
    try:
        sources = reconcile(sensors, sync)
    except Disagreement as error:
        path = fixes if error.sensor == "camera" else imu or odometry
        raise BrickpilotError(f"{path}: {error}") from error
    gaps = np.diff(sensors.odometry[:, 0])[is_gap(sensors.odometry)]
    if len(gaps) and not sensors.counts_through_gaps:
        sources.notes.append(
            f"The wheels' speeds are missing for {gaps.sum():.1f} s in all, and at most "
            f"{gaps.max():.1f} s at a time. Where no other sensor tells, that motion is a guess."
        )
    return sources


def _compared_track(path: Path) -> Array:
    if (rates := load_wheel_rates(path)) is None:
        return _without_blank_headings(path)
    note(f"{path}: it has speeds and no positions, so its track is reckoned from them")
    return Sensors.from_rates(_at_least_two(path, rates, "odometry")).odometry


def _load_odometry(path: Path) -> Sensors:
    if (rates := load_wheel_rates(path)) is not None:
        return Sensors.from_rates(_at_least_two(path, rates, "odometry"))
    poses = timed_track(path)
    if np.isnan(poses[:, 3]).any():
        raise BrickpilotError(f"{path}: odometry needs t x y heading, or t v omega")
    return Sensors(_at_least_two(path, poses, "odometry"))


def _without_blank_headings(path: Path) -> Array:
    """Tools that know only positions still fill in the heading, with one value throughout."""
    track = timed_track(path)
    places = places_of(track) * np.exp(-1j * track[0, 3])
    if np.ptp(track[:, 3]) == 0 and np.ptp(places.imag) > 0.2 * np.ptp(places.real) + 0.02:
        note(f"{path}: its heading never changes and is not the way that it moves, so it is unused")
        return track * [1, 1, 1, np.nan]
    return track


def _at_least_two(path: Path, rows: Array, what: str) -> Array:
    """Of rows with the same time, the first is kept."""
    rows = rows[np.diff(rows[:, 0], prepend=-np.inf) > 0]
    if len(rows) < 2 or np.ptp(rows[:, 0]) < 1e-3:
        raise BrickpilotError(f"{path}: {what} needs at least two different times")
    return rows
