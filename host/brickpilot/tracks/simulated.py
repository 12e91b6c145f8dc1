"""The sensors of the localization paper's robot, on a drive whose truth is known."""

from dataclasses import replace

import numpy as np

from brickpilot.geometry import Array
from brickpilot.tracks.reckoning import wheel_odometry
from brickpilot.tracks.sensors import Sensors

RATE = 100
OUTAGE, OUTAGE_EVERY = 5.0, 25.0


def sensed_drive(winding: bool, seed: int, duration: float | None = None) -> tuple[Sensors, Array]:
    """10 s straight, or 2 min winding with camera outages. Also returns the true track."""
    rng = np.random.default_rng([seed, 5])
    t = np.arange(0, duration or (120 if winding else 10), 1 / RATE)
    phases = rng.uniform(0, 7, 3)
    speed = 0.2 * np.clip(t - 0.5, 0, 1) * (1 + 0.3 * winding * np.sin(0.31 * t + phases[0]))
    turning = (
        winding
        * speed
        * (1.2 + 2.5 * np.sin(0.4 * t + phases[1]) + 1.5 * np.sin(0.93 * t + phases[2]))
    )
    truth = wheel_odometry(np.column_stack([t, speed, turning]), (0.4, -0.3, rng.uniform(-3, 3)))

    def noisy(values: Array, deviation: float, bias: float = 0.0) -> Array:
        return values + rng.normal(0, deviation, len(values)) + rng.uniform(-bias, bias)

    slipping = np.convolve(rng.random(len(t)) < 0.0005, np.ones(30), "same") > 0
    rolled = speed * (1 + rng.uniform(-0.04, 0.04) + 0.3 * slipping)
    turned = turning * (1 + rng.uniform(-0.05, 0.05)) + speed * rng.uniform(-0.08, 0.08)
    rates = np.column_stack([t, noisy(rolled, 0.01), noisy(turned, 0.08)])
    wheels = np.column_stack([t[3::4], rates[:, 1:].reshape(-1, 4, 2).mean(axis=1)])
    imu = np.column_stack(
        [
            t,
            noisy(np.gradient(speed, t), 0.08, 0.03),
            noisy(speed * turning, 0.08, 0.03),
            noisy(turning, 0.005, 0.01),
        ]
    )
    seen = truth[::10][(t[::10] % OUTAGE_EVERY < OUTAGE_EVERY - OUTAGE) | (t[::10] > t[-1] - 5)]
    fixes = seen + rng.normal(0, (0, 0.012, 0.012, 0.03), seen.shape)
    wild = rng.random(len(fixes)) < 0.03
    fixes[wild, 1:] += rng.uniform(-0.5, 0.5, (wild.sum(), 3))
    return replace(Sensors.from_rates(wheels), imu=imu, fixes=fixes), truth
