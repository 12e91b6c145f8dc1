"""Before fusing, brings the sensors onto one clock, and checks that they tell of the same drive."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.integrate import cumulative_trapezoid

from brickpilot.geometry import Array, places_of, resample
from brickpilot.tracks.alignment import distances_along, mirrored, moved
from brickpilot.tracks.clock import ClockOffset, find_offset
from brickpilot.tracks.sensors import Sensors, missing_at
from brickpilot.tracks.spikes import without_spikes
from brickpilot.tracks.steps import chords_of

LONGEST_LAG = 0.5  # s; a smaller offset is taken as the wheels' lag, and not as another clock
UNLIKE = 0.05  # a misfit in shape; bends that differ by 18° give this much


class Disagreement(ValueError):
    """`sensor` is "imu" or "camera"."""

    def __init__(self, sensor: str, reason: str) -> None:
        super().__init__(reason)
        self.sensor = sensor


@dataclass(frozen=True)
class Reconciled:
    sensors: Sensors
    notes: list[str]  # what was assumed or changed
    camera_clock: ClockOffset | None = None  # added to the camera's times, gives the odometry's
    added: tuple[float, ...] = (0.0,)  # what was added to each source's times


def reconcile(sensors: Sensors, sync: bool = False) -> Reconciled:
    """With `sync`, the camera's clock is moved to the odometry's even if the offset is unsure."""
    notes: list[str] = []
    if len(sensors.imu):
        sensors = replace(sensors, imu=_checked_imu(sensors.odometry, sensors.imu, notes))
    if not len(sensors.fixes):
        return Reconciled(sensors, notes)

    odometry = sensors.odometry
    sync = sync or not _overlap(odometry, sensors.fixes)
    fit = _CameraFit(odometry, sensors.fixes, sync)
    if fit.shape_misfit > UNLIKE:
        other = _CameraFit(odometry, mirrored(sensors.fixes), sync)
        if other.shape_misfit < fit.shape_misfit / 5:
            fit = other
            notes.append("The fixes turn right where the wheels turn left, so their y was negated.")
    if not 1 / 5 < fit.scale < 5:
        raise Disagreement(
            "camera",
            f"the fixes move {fit.scale:.3g} times as far as the wheels. "
            "Are both in metres? A header can say x [cm] or x [mm].",
        )
    if fit.heading_misfit > 3 * fit.shape_misfit + UNLIKE:
        fit = _CameraFit(odometry, fit.fixes * [1, 1, 1, np.nan], sync)
        notes.append(
            "The fixes' headings do not turn as the robot does, so only their positions were used. "
            "Are they in radians, and counter-clockwise?"
        )
    if fit.shape_misfit > 8 * UNLIKE:
        notes.append("The fixes and the wheels trace different shapes. Are they of the same drive?")

    offset = fit.clock.seconds
    sensors, added = replace(sensors, fixes=moved(fit.fixes, offset)), (0.0, offset)
    if offset and not sync and abs(offset) < LONGEST_LAG:
        sensors, added = sensors.later(-offset), (0.0, -offset)
        notes.append(f"To match the camera, {-offset:.3f} s was added to the odometry's times.")
    elif offset:
        notes.append(f"To match the odometry, {offset:.3f} s was added to the camera's times.")
    if sync and not fit.clock.certain:
        notes.append("The camera's clock offset is a guess, because the motion does not settle it.")
    return Reconciled(sensors, notes, fit.clock, added)


class _CameraFit:
    """The fixes' clock, and how alike they and the wheels are over short legs of the drive."""

    def __init__(self, odometry: Array, fixes: Array, sync: bool) -> None:
        self.fixes, self.clock = fixes, find_offset(odometry, fixes)
        # Clocks that are said to be one are only parted on clear evidence.
        clear = self.clock.certain and abs(self.clock.seconds) > 4 * (self.clock.error or 0)
        if not sync and not clear:
            self.clock = replace(self.clock, seconds=0.0)
        self.scale, self.shape_misfit, self.heading_misfit = 1.0, 0.0, 0.0

        seen = moved(without_spikes(fixes), self.clock.seconds)
        seen = seen[missing_at(odometry, seen[:, 0]) == 0]
        rolled = resample(odometry, seen[:, 0])[0]
        driven = distances_along(rolled)
        leg = float(np.clip(driven[-1] / 8, 0.15, 2.0))
        middle = np.searchsorted(driven, driven + leg)
        last = np.searchsorted(driven, driven + 2 * leg)
        first = np.flatnonzero(last < len(seen))
        if len(first) < 3:
            return
        corners = np.array([first, middle[first], last[first]])
        ours, theirs = (np.diff(places_of(track)[corners], axis=0) for track in (rolled, seen))
        self.scale = float(np.median(np.abs(theirs)) / max(np.median(np.abs(ours)), 1e-9))
        bends = np.angle(ours[1] * ours[0].conj()) - np.angle(theirs[1] * theirs[0].conj())
        self.shape_misfit = _misfit(bends)
        turns = np.diff((rolled - seen)[corners[:2], 3], axis=0)
        self.heading_misfit = _misfit(np.nan_to_num(turns))


def _misfit(angles: Array) -> float:
    """The worst third is left out, because a gap or a slip spoils the legs that span it."""
    return float(np.percentile(1 - np.cos(angles), 67))


def _overlap(first: Array, second: Array) -> bool:
    return bool(first[0, 0] <= second[-1, 0] and second[0, 0] <= first[-1, 0])


def _checked_imu(odometry: Array, imu: Array, notes: list[str]) -> Array:
    if np.ptp(imu[:, 0]) <= 0:
        raise Disagreement("imu", "an IMU needs at least two different times")
    imu = imu[np.diff(imu[:, 0], prepend=-np.inf) > 0]
    if not np.any(imu[:, 3]) and np.ptp(odometry[:, 3]) > 0.1:
        notes.append("The gyro reads 0 throughout while the wheels turn, so the IMU was left out.")
        return imu[:0]
    turned = np.zeros_like(imu)
    turned[:, 0], turned[:, 3] = imu[:, 0], cumulative_trapezoid(imu[:, 3], imu[:, 0], initial=0)
    gain = _gyro_gain(odometry, turned)
    for sign in (np.sign(gain),) if gain else (1, -1):
        clock = find_offset(odometry, turned * [1, 1, 1, sign])
        if clock.certain:
            break
    if clock.certain and clock.seconds:
        imu = imu + np.array([clock.seconds, 0, 0, 0])
        gain = _gyro_gain(odometry, moved(turned, clock.seconds))
        if abs(clock.seconds) > 0.05:
            notes.append(
                f"To match the odometry, {clock.seconds:.3f} s was added to the IMU's times."
            )
    if not _overlap(odometry, imu):
        raise Disagreement("imu", "the IMU's times do not overlap the odometry's")
    if gain and not 1 / 4 < abs(gain) < 4:
        raise Disagreement(
            "imu",
            f"the gyro turns {abs(gain):.3g} times as fast as the wheels. "
            "Are both in rad/s? A header can say gz [deg/s].",
        )
    if gain < 0:
        notes.append("The gyro turns against the wheels, so the IMU was taken to be upside down.")
        imu = imu * [1, 1, -1, -1]
    if not _feels_the_wheels(odometry, imu):
        notes.append(
            "The IMU's ax does not follow the wheels' speed, so only its gyro was used. "
            "Does its x point forward, and is it in m/s²?"
        )
        imu = imu * [1, np.nan, np.nan, 1]
    return imu


def _half_seconds(odometry: Array, imu: Array) -> Array:
    """Times at which both were read, about half a second apart."""
    times = imu[np.unique(np.floor(2 * (imu[:, 0] - imu[0, 0])), return_index=True)[1], 0]
    return np.asarray(times[missing_at(odometry, times) == 0])


def _feels_the_wheels(odometry: Array, imu: Array) -> bool:
    """False only if the forward acceleration is clearly not the wheels'."""
    times = _half_seconds(odometry, imu)
    if len(times) < 8 or np.isnan(imu[:, 1]).any():
        return True
    felt = cumulative_trapezoid(imu[:, 1], imu[:, 0], initial=0)
    middles = (times[1:] + times[:-1]) / 2
    poses = resample(odometry, times)[0]
    speeds = chords_of(poses).real / np.diff(times)
    sideways = speeds * np.diff(poses[:, 3]) / np.diff(times)
    sensed = np.diff(np.interp(middles, imu[:, 0], felt)) / np.diff(middles)
    causes = np.column_stack(
        [
            np.diff(speeds) / np.diff(middles),
            (sideways[1:] + sideways[:-1]) / 2,
            np.ones(len(sensed)),
        ]
    )
    # The small addition leaves a cause in doubt if it never varies.
    inverse = np.linalg.inv(causes.T @ causes + 1e-6 * np.eye(3))
    forward_gain, sideways_gain, _ = gains = inverse @ causes.T @ sensed
    forward_doubt, sideways_doubt, _ = (
        4 * np.std(sensed - causes @ gains) * np.sqrt(inverse.diagonal())
    )
    forward = -0.2 - forward_doubt < forward_gain < 3 + forward_doubt
    return bool(forward and abs(sideways_gain) < 0.5 + sideways_doubt)


def _gyro_gain(odometry: Array, turned: Array) -> float:
    """How many times as fast the gyro turns as the wheels, or 0 if the two do not vary together."""
    times = _half_seconds(odometry, turned)
    if len(times) < 8:
        return 0.0
    wheels, gyro = (
        np.diff(np.interp(times, track[:, 0], track[:, 3])) / np.diff(times)
        for track in (odometry, turned)
    )
    if wheels.std() < 0.01 or not gyro.std() or abs(np.corrcoef(wheels, gyro)[0, 1]) < 0.85:
        return 0.0
    return float(np.polyfit(wheels, gyro, 1)[0])
