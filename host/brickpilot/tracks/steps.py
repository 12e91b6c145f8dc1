"""Cuts a drive into short steps, and sums what each sensor measured over each step."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import cumulative_trapezoid
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from brickpilot.geometry import Array, Points, interval, places_of, resample
from brickpilot.tracks.reckoning import rates_of
from brickpilot.tracks.sensors import Sensors, is_gap, missing_at
from brickpilot.tracks.spikes import noise_of

USUAL_STEP, SHORTEST_STEP = 0.1, 0.02  # s
MOST_STEPS = 12_000  # a longer drive gets longer steps
# What a sensor is expected to stray by, beside its visible noise, until the readings say more.
WHEELS_ALONG, WHEELS_ASIDE = 0.006, 0.003  # m per √m
WHEELS_TURN = 0.015  # rad per √m
TURNING_ARM = 0.15  # m; a turn of one radian counts as driving this far
GYRO = 2e-4  # rad per √s
ACCELEROMETER = 0.005  # m/s per √s
UNKNOWN = 100.0  # a variance, for what nothing measured


@dataclass(frozen=True)
class Measured:
    """One value for each step."""

    values: Array
    variances: Array
    real: NDArray[np.bool_]  # if not, the value is a guess for a gap


@dataclass(frozen=True)
class Steps:
    times: Array  # of the nodes, between which the steps lie
    measured: dict[str, Measured]
    turns: Array  # the best that one sensor knows: the gyro's less its bias, or else the wheels'
    clear_turns: Array  # the same, but 0 where they are only noise

    @property
    def durations(self) -> Array:
        return np.diff(self.times)


def cut_into_steps(sensors: Sensors) -> Steps:
    times = _node_times(sensors)
    measured = _wheels(sensors, times)
    if len(sensors.imu):
        measured["gyro"] = _gyro(sensors.imu, times)
        if np.isfinite(sensors.imu[:, 1]).all() and np.ptp(sensors.imu[:, 1]) > 0:
            measured |= _accelerometer(sensors.imu, times, measured["gyro"].values)
    wheels, durations = measured["turn"], np.diff(times)
    turns = wheels.values
    if (gyro := measured.get("gyro")) and (both := wheels.real & gyro.real).any():
        bias = np.median(((gyro.values - turns) / durations)[both])
        turns = np.where(gyro.real, gyro.values - bias * durations, turns)
    clear = np.abs(uniform_filter1d(turns / durations, 5)) > 1.5 * noise_of(turns / durations)
    return Steps(times, measured, turns, turns * clear)


def reading_times(sensors: Sensors) -> Array:
    """The times at which a pose can be told. An IMU adds those that the wheels' speeds lack."""
    inertial = sensors.imu[:, 0]
    missing = missing_at(sensors.odometry, inertial)
    fills = (missing > 0) & (missing < np.inf) & (not sensors.counts_through_gaps)
    times = np.sort(np.concatenate([sensors.odometry[:, 0], sensors.fixes[:, 0], inertial[fills]]))
    return times[np.diff(times, prepend=-np.inf) > 1e-5]


def chords_of(track: Array) -> Points:
    """Each step as forward + i left, seen from the heading halfway through it."""
    return np.asarray(np.diff(places_of(track)) * np.exp(-0.5j * (track[1:, 3] + track[:-1, 3])))


def _node_times(sensors: Sensors) -> Array:
    """At the fixes, at the edges of gaps, and at enough other readings in between."""
    every, odometry, fixes = reading_times(sensors), sensors.odometry, sensors.fixes[:, 0]
    spacing = float(np.minimum(np.diff(every), 1.0).sum()) / MOST_STEPS

    def thinned(times: Array, apart: float) -> Array:
        # The odd phase keeps evenly spaced readings off the borders between slots.
        return np.asarray(times[np.unique(np.floor(times / apart + 0.137), return_index=True)[1]])

    def joined(kept: Array, more: Array, apart: float) -> Array:
        after = np.clip(np.searchsorted(kept, more), 1, len(kept) - 1)
        room = np.minimum(np.abs(kept[after] - more), np.abs(more - kept[after - 1]))
        return np.union1d(kept, more[room > 0.47 * apart])

    gaps = np.flatnonzero(is_gap(odometry))
    nodes = joined(every[[0, -1]], odometry[np.unique([0, *gaps, *(gaps + 1), -1]), 0], 1e-3)
    for times, apart in (
        (fixes[missing_at(odometry, fixes) > 0], SHORTEST_STEP),
        (fixes, max(spacing, SHORTEST_STEP)),
        (every, max(spacing, USUAL_STEP)),
    ):
        nodes = joined(nodes, thinned(times, apart), apart)
    return nodes


def _wheels(sensors: Sensors, times: Array) -> dict[str, Measured]:
    odometry, durations = sensors.odometry, np.diff(times)
    poses = resample(odometry, times)[0]
    chords, turns = chords_of(poses), np.diff(poses[:, 3])
    middles = times[:-1] + durations / 2
    missing = missing_at(odometry, middles)
    real = (missing == 0) | (sensors.counts_through_gaps & (durations > missing - 2e-3))

    _, speeds, turn_rates = rates_of(odometry)[1:].T
    period = interval(odometry)
    speed_noise, turn_noise = (noise_of(rate) ** 2 * period for rate in (speeds, turn_rates))
    # Wheels err while they move, and just before and after.
    pace = maximum_filter1d((np.abs(chords) + TURNING_ARM * np.abs(turns)) / durations, 5)
    driven = (pace + 0.002) * durations

    # In a gap, the robot may have done anything that it does elsewhere, until it is seen again.
    seen = np.union1d(times[[0, -1]], sensors.fixes[:, 0])
    unseen = np.minimum(np.diff(seen)[np.searchsorted(seen, middles) - 1], missing)
    doubt = durations * np.maximum(unseen, durations) / 2
    top_speed = max(float(np.percentile(np.abs(speeds), 95)), _top_speed(sensors.fixes), 0.05)
    top_turn_rate = max(float(np.percentile(np.abs(turn_rates), 95)), 0.5)
    aside_doubt = doubt * np.clip(top_turn_rate * durations, 0.3, 1) ** 2

    def measured(values: Array, variances: Array, in_gaps: Array) -> Measured:
        return Measured(values, np.where(real, variances, in_gaps), real)

    along = speed_noise * durations + WHEELS_ALONG**2 * driven
    turn = turn_noise * durations + WHEELS_TURN**2 * driven
    # Over a long step, an early error in heading has time to carry the robot aside.
    aside = WHEELS_ASIDE**2 * driven + turn * np.abs(chords) ** 2 / 12
    return {
        "along": measured(chords.real, along, top_speed**2 * doubt),
        "aside": measured(chords.imag * real, aside, top_speed**2 * aside_doubt),
        "turn": measured(turns, turn, top_turn_rate**2 * doubt),
    }


def _top_speed(fixes: Array) -> float:
    sparse = fixes[np.unique(np.floor(fixes[:, 0] + 0.137), return_index=True)[1]]
    speeds = np.abs(np.diff(places_of(sparse))) / np.diff(sparse[:, 0])
    return float(np.percentile(speeds, 80)) if len(speeds) else 0.0


def _covered(imu: Array, times: Array) -> NDArray[np.bool_]:
    """Which steps the IMU was read throughout."""
    t, period = imu[:, 0], interval(imu)
    lost = np.concatenate([[0], np.cumsum(np.diff(t) * is_gap(imu))])
    inside = (times[:-1] > t[0] - period / 4) & (times[1:] < t[-1] + period / 4)
    return np.asarray(inside & (np.diff(np.interp(times, t, lost)) < 1e-4))


def _summed(t: Array, rates: Array, times: Array, stray: float) -> tuple[Array, Array]:
    """A rate's integral over each step, and its variance."""
    periods = np.diff(t)
    sums = np.diff(np.interp(times, t, cumulative_trapezoid(rates, t, initial=0)))
    # Where the rate changes between two samples, nothing tells just when it did.
    noise = noise_of(rates)
    changes = np.maximum(np.diff(rates) ** 2 - 8 * noise**2, 0)
    variances = (noise**2 + changes / 12) * periods**2
    total = np.concatenate([[0], np.cumsum(variances)])
    return sums, np.diff(np.interp(times, t, total)) + stray**2 * np.diff(times)


def _gyro(imu: Array, times: Array) -> Measured:
    turns, variances = _summed(imu[:, 0], imu[:, 3], times, GYRO)
    real = _covered(imu, times)
    return Measured(turns * real, np.where(real, variances, UNKNOWN**2), real)


def _accelerometer(imu: Array, times: Array, turns: Array) -> dict[str, Measured]:
    """The gain in speed, and the distance beyond what an even gain would have covered."""
    t, forward, durations = imu[:, 0], imu[:, 1], np.diff(times)
    gains, variances = _summed(t, forward, times, ACCELEROMETER)
    fine = np.union1d(t, times)
    speeds = np.interp(fine, t, cumulative_trapezoid(forward, t, initial=0))
    at_nodes = np.searchsorted(fine, times)
    distances = np.diff(cumulative_trapezoid(speeds, fine, initial=0)[at_nodes])
    surges = distances - (speeds[at_nodes][:-1] + gains / 2) * durations
    real = _covered(imu, times) & (durations < 1)
    # In a turn, the chord is shorter than the distance driven.
    surge_variances = variances * durations**2 / 12 + (durations * turns**2 / 24) ** 2 + 1e-10
    return {
        "gain": Measured(gains * real, np.where(real, variances, UNKNOWN), real),
        "surge": Measured(surges * real, np.where(real, surge_variances, UNKNOWN**2), real),
    }
