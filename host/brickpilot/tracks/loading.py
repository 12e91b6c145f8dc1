"""Loads tracks and sensor tables for `compare` and `fuse`."""

from pathlib import Path

import numpy as np

from brickpilot.errors import BrickpilotError
from brickpilot.files.tables import read_table
from brickpilot.geometry import Array, resample
from brickpilot.runs.folder import is_run
from brickpilot.runs.track_sources import Track, load_imu, load_track
from brickpilot.tracks.alignment import Comparison, NoOverlap, compare
from brickpilot.tracks.fusion import MOST_READINGS, Sensors
from brickpilot.tracks.reckoning import inertial_navigation, rates_of, wheel_odometry


def timed_track(path: Path) -> Track:
    track = load_track(path)
    if np.isnan(track.rows[:, 0]).any():
        raise BrickpilotError(f"{path}: it has no times. Give a table of t x y heading.")
    return track


def compare_files(reference: Path, estimate: Path, offset: float | None) -> tuple[Comparison, bool]:
    """Also says whether both have headings of their own."""
    ours, theirs = timed_track(reference), timed_track(estimate)
    try:
        return compare(ours.rows, theirs.rows, offset), ours.has_heading and theirs.has_heading
    except NoOverlap as error:
        raise BrickpilotError(f"{reference} and {estimate}: {error}") from error


def load_sensors(odometry: Path, imu: Path | None, fixes: Path | None, sync: bool) -> Sensors:
    """The IMU shares the odometry's clock. The fixes are moved onto it if asked, or if need be."""
    wheels = _wheel_rates(odometry)
    inertial = load_imu(imu or odometry, needed=imu is not None)
    seen = np.zeros((0, 4))
    if fixes:
        track = timed_track(fixes)
        seen = track.rows.copy()
        if sync or seen[0, 0] > wheels[-1, 0] or seen[-1, 0] < wheels[0, 0]:
            try:
                seen[:, 0] += compare(wheel_odometry(wheels, (0, 0, 0)), seen).time_offset
            except NoOverlap as error:
                raise BrickpilotError(f"{odometry} and {fixes}: {error}") from error
        seen[:, 3] *= 1 if track.has_heading else np.nan
    if len(inertial) and (inertial[0, 0] > wheels[-1, 0] or inertial[-1, 0] < wheels[0, 0]):
        raise BrickpilotError(f"{imu or odometry}: the IMU's times do not overlap the odometry's")
    if len(wheels) + len(inertial) + len(seen) > MOST_READINGS:
        raise BrickpilotError(f"{odometry}: more than the limit of {MOST_READINGS} readings in all")
    return Sensors(wheels, inertial, seen)


def _wheel_rates(path: Path) -> Array:
    if path.suffix.lower() in (".csv", ".tsv", ".txt") and not is_run(path):
        table = read_table(path)
        if table.has("t", "v", "omega") and not table.has("x"):
            rates = table.in_time_order("t", "v", "omega")
            return _at_least_two(path, rates[np.diff(rates[:, 0], prepend=-np.inf) > 0])
    track = timed_track(path)
    if not track.has_heading:
        raise BrickpilotError(f"{path}: odometry needs t x y heading, or t v omega")
    return _at_least_two(path, rates_of(track.rows))


def _at_least_two(path: Path, rates: Array) -> Array:
    if len(rates) < 2:
        raise BrickpilotError(f"{path}: odometry needs at least two different times")
    return rates


def each_alone(sensors: Sensors, start: Array) -> dict[str, Array]:
    """As the paper does, dead reckoning is told where it starts: here, by the track `start`."""

    def pose_at(t: float) -> tuple[float, float, float]:
        _, x, y, heading = resample(start, np.array([t]))[0][0].tolist()
        return x, y, heading

    tracks = {"odometry": wheel_odometry(sensors.wheels, pose_at(sensors.wheels[0, 0]))}
    if len(sensors.imu):
        began = sensors.imu[0, 0]
        speed = float(np.interp(began, sensors.wheels[:, 0], sensors.wheels[:, 1]))
        tracks["inertial"] = inertial_navigation(sensors.imu, pose_at(began), speed)
    if len(sensors.fixes):
        tracks["camera"] = sensors.fixes
    return tracks


def error_against(truth: Array, track: Array) -> float | None:
    """RMS, with no alignment."""
    there, known = resample(truth, track[:, 0])
    errors = (track - there)[known, 1:3]
    return float(np.sqrt(np.mean(np.sum(errors**2, axis=1)))) if known.any() else None
