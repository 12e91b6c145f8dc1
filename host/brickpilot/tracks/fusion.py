"""An extended Kalman filter on wheels, IMU and camera, with a Rauch-Tung-Striebel smoother."""

from dataclasses import dataclass
from math import cos, pi, sin

import numpy as np
from scipy.ndimage import median_filter

from brickpilot.geometry import Array

X, Y, HEADING, SPEED, TURNING, ACCELERATION, GYRO, AX, AY, SCALE, TURN_SCALE, PULL = range(12)
BIASES = {
    "gyro_bias": GYRO,
    "ax_bias": AX,
    "ay_bias": AY,
    "wheel_scale_error": SCALE,
    "turn_scale_error": TURN_SCALE,
    "turn_per_metre": PULL,
}
AT_FIRST = np.array([0.3, 0.3, 0.5, 0.5, 1.0, 1.0, 0.05, 0.3, 0.3, 0.05, 0.1, 0.2])
# Per √s.
WANDER = np.array([1.5e-3, 1.5e-3, 1e-3, 0.01, 1.0, 1.0, 2e-4, 2e-3, 2e-3, 3e-4, 3e-4, 1e-3])
ROUGHNESSES = (1, 4, 16, 64)  # factors on the wander of the pose and the speed
USUALLY_REJECTED = 0.06
IMU_PERIOD = 0.01  # s; slower readings miss what happens between them
WHEELS, IMU, FIX = range(3)
GATE = 4.5**2
DISTRUST_AFTER = 2.0  # s of rejected fixes, after which it is the filter that must be wrong
MOST_READINGS = 400_000


@dataclass(frozen=True)
class Sensors:
    wheels: Array  # rows of t v omega
    imu: Array  # rows of t ax ay omega
    fixes: Array  # rows of t x y heading; the heading may be NaN


@dataclass(frozen=True)
class Fused:
    track: Array
    spread: Array  # covariances of x and y, shaped (times, 2, 2)
    rejected: Array  # indices of fixes
    biases: dict[str, float]


def _noise(values: Array, least: float) -> float:
    """From second differences, which smooth motion hardly affects."""
    bends = np.abs(np.diff(values[np.isfinite(values)], 2))
    return max(least, 0.61 * float(np.median(bends))) if len(bends) > 5 else 10 * least


def _wild_at_first(fixes: Array) -> list[int]:
    """The filter would believe any first fix, so the first few are held against each other."""
    opening = fixes[:7, 1:3]
    if len(opening) < 5:
        return []
    distances = np.hypot(*(opening - np.median(opening, axis=0)).T)
    return [int(i) for i in np.flatnonzero(distances > 4 * np.median(distances) + 0.02)]


def _first_pose(sensors: Sensors) -> Array:
    fixes = np.delete(sensors.fixes, _wild_at_first(sensors.fixes), axis=0)
    if not len(fixes):
        return np.zeros(3)
    if np.isfinite(fixes[0, 3]):
        turns = np.angle(np.exp(1j * (fixes[:5, 3, None] - fixes[:5, 3])))
        return np.array([*fixes[0, 1:3], fixes[np.abs(turns).sum(axis=1).argmin(), 3]])
    smooth = median_filter(fixes[:, 1:3], size=(5, 1), mode="mirror")
    away = smooth - smooth[0]
    dx, dy = away[np.argmax(np.hypot(*away.T) > 0.1)]
    return np.array([*smooth[0], np.arctan2(dy, dx)])


class _Filter:
    def __init__(self, sensors: Sensors, roughness: float) -> None:
        self._wander = np.diag((WANDER * np.where(np.arange(12) <= SPEED, roughness, 1)) ** 2)
        self.state = np.concatenate([_first_pose(sensors), np.zeros(9)])
        self.covariance = np.diag(AT_FIRST**2)
        if not len(sensors.fixes):
            # The start defines the frame, and only the wheels can say how long a metre is.
            self.covariance[:3, :3] = 1e-10 * np.eye(3)
            self.covariance[SCALE, SCALE], self._wander[SCALE, SCALE] = 1e-10, 0.0
        self._wheel_noise = [
            _noise(sensors.wheels[:, k], least) for k, least in ((1, 3e-3), (2, 0.02))
        ]
        period = np.ptp(sensors.imu[:, 0]) / len(sensors.imu) if len(sensors.imu) else 0.0
        coarse = max(1.0, period / IMU_PERIOD)
        self._imu_noise = [
            _noise(sensors.imu[:, k], coarse * least)
            for k, least in ((1, 0.03), (2, 0.05), (3, 2e-3))
        ]
        self._fix_noise = [
            _noise(sensors.fixes[:, k], least) for k, least in ((1, 1e-3), (2, 1e-3), (3, 5e-3))
        ]

    def predict(self, dt: float) -> Array:
        state, jacobian = self.state, np.eye(12)
        midway, speed = (
            state[HEADING] + state[TURNING] * dt / 2,
            state[SPEED] + state[ACCELERATION] * dt / 2,
        )
        dx, dy = cos(midway) * dt, sin(midway) * dt
        jacobian[X, HEADING], jacobian[X, SPEED] = -speed * dy, dx
        jacobian[Y, HEADING], jacobian[Y, SPEED] = speed * dx, dy
        jacobian[HEADING, TURNING] = jacobian[SPEED, ACCELERATION] = dt
        state[:4] += speed * dx, speed * dy, state[TURNING] * dt, state[ACCELERATION] * dt
        self.covariance = jacobian @ self.covariance @ jacobian.T + self._wander * dt
        return jacobian

    def wheels(self, speed: float, turning: float) -> None:
        v, w, scale, turn_scale, pull = self.state[[SPEED, TURNING, SCALE, TURN_SCALE, PULL]]
        self._observe({SPEED: 1 + scale, SCALE: v}, speed - v * (1 + scale), self._wheel_noise[0])
        slopes = {TURNING: 1 + turn_scale, TURN_SCALE: w, PULL: v}
        self._observe(slopes, turning - w * (1 + turn_scale) - pull * v, self._wheel_noise[1])

    def imu(self, ax: float, ay: float, turning: float) -> None:
        state, noise = self.state, self._imu_noise
        self._observe({TURNING: 1, GYRO: 1}, turning - state[TURNING] - state[GYRO], noise[2])
        self._observe({ACCELERATION: 1, AX: 1}, ax - state[ACCELERATION] - state[AX], noise[0])
        slopes = {SPEED: state[TURNING], AY: 1}
        self._observe(slopes, ay - state[SPEED] * state[TURNING] - state[AY], noise[1])

    def fix(self, x: float, y: float, heading: float) -> bool:
        errors = [
            x - self.state[X],
            y - self.state[Y],
            (heading - self.state[HEADING] + pi) % (2 * pi) - pi,
        ]
        totals = self.covariance.diagonal()[:3] + np.square(self._fix_noise)
        if (np.square(errors[:2]) > GATE * totals[:2]).any():
            return False
        before = self.state[:3].copy()
        for axis in range(3 if errors[2] ** 2 < GATE * totals[2] else 2):
            self._observe(
                {axis: 1}, errors[axis] + before[axis] - self.state[axis], self._fix_noise[axis]
            )
        return True

    def _observe(self, slopes: dict[int, float], error: float, noise: float) -> None:
        """A reading far from what was expected, as from a slipping wheel, counts for less."""
        weights = np.zeros(12)
        weights[list(slopes)] = list(slopes.values())
        spread = self.covariance @ weights
        total = spread @ weights + noise * noise
        total = max(total, error * error / GATE)
        self.state += spread * (error / total)
        self.covariance = self.covariance - np.outer(spread, spread / total)


def fuse(sensors: Sensors) -> Fused:
    """If many fixes are rejected, and trusting the motion less cures that, it was the motion
    that was wrong and not the camera."""
    allowance, tries = USUALLY_REJECTED * len(sensors.fixes), []
    for roughness in ROUGHNESSES:
        tries.append(_smoothed(sensors, roughness))
        if len(tries[-1].rejected) <= allowance:
            break
    fewest = min(len(each.rejected) for each in tries)
    return next(each for each in tries if len(each.rejected) <= fewest + allowance / 2)


def _smoothed(sensors: Sensors, roughness: float) -> Fused:
    wheels = sensors.wheels[1:].copy()
    wheels[:, 0] -= np.diff(sensors.wheels[:, 0]) / 2  # a rate is the mean over its interval
    tables = (wheels, sensors.imu, sensors.fixes)
    readings = sorted(
        (row[0], kind, i, row[1:])
        for kind in range(3)
        for i, row in enumerate(tables[kind].tolist())
    )
    kalman, rejected, doubting_since = _Filter(sensors, roughness), [], None
    times, steps, wild = [readings[0][0]], [], _wild_at_first(sensors.fixes)
    for t, kind, index, values in readings:
        if t > times[-1]:
            before = kalman.state.copy(), kalman.covariance
            jacobian = kalman.predict(t - times[-1])
            if doubting_since is not None and t - doubting_since > DISTRUST_AFTER and kind == FIX:
                kalman.covariance[:3, :3] += np.diag(AT_FIRST[:3] ** 2)
            gain = np.linalg.solve(kalman.covariance, jacobian @ before[1]).T
            unexplained = before[1] - gain @ kalman.covariance @ gain.T
            steps.append((before[0], unexplained, gain, kalman.state.copy()))
            times.append(t)
        if kind == WHEELS:
            kalman.wheels(*values)
        elif kind == IMU:
            kalman.imu(*values)
        elif index not in wild and kalman.fix(*values):
            doubting_since = None
        else:
            rejected.append(index)
            doubting_since = t if doubting_since is None else doubting_since

    state, covariance = kalman.state, kalman.covariance
    poses, spreads = [state[:3]], [covariance[:2, :2]]
    for filtered, unexplained, gain, predicted in reversed(steps):
        state, covariance = (
            filtered + gain @ (state - predicted),
            unexplained + gain @ covariance @ gain.T,
        )
        poses.append(state[:3])
        spreads.append(covariance[:2, :2].copy())
    known = {GYRO: len(sensors.imu), AX: len(sensors.imu), AY: len(sensors.imu)}
    biases = {
        name: float(kalman.state[k]) for name, k in BIASES.items() if known.get(k, len(wheels))
    }
    track = np.column_stack([times, poses[::-1]])
    return Fused(track, np.array(spreads[::-1]), np.array(rejected, dtype=float), biases)
