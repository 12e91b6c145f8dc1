"""Clock offsets and fusion: accuracy, honesty, a real robot, and the time for a long log."""

import time
from dataclasses import replace

import numpy as np

from benchmarks.scorecard import DATA, Scorecard
from brickpilot.geometry import Array, resample
from brickpilot.tracks.alignment import moved
from brickpilot.tracks.clock import find_offset
from brickpilot.tracks.fusion import ELLIPSE_95, fuse
from brickpilot.tracks.reconciling import Reconciled, reconcile
from brickpilot.tracks.scoring import each_alone, error_against, meet_truth
from brickpilot.tracks.sensors import Sensors
from brickpilot.tracks.simulated import sensed_drive

UNIX_TIME = 1.8e9
NOTHING = np.zeros((0, 4))


def run(card: Scorecard) -> None:
    for winding, name in ((False, "10 s straight"), (True, "2 min winding")):
        drives = [sensed_drive(winding, seed) for seed in range(max(card.runs // 10, 1))]
        _fusion(card, name, drives)
    _clock(card, drives)
    _real_robot(card)
    _long_log(card)


def only(sensors: Sensors, imu: bool, camera: bool) -> Sensors:
    return replace(
        sensors, imu=sensors.imu if imu else NOTHING, fixes=sensors.fixes if camera else NOTHING
    )


def scored(sensors: Sensors, truth: Array) -> tuple[float, float]:
    """The fused track's RMS error, and the share of the truth that is inside its 95% ellipses."""
    fused = fuse(sensors)
    if not len(sensors.fixes):
        fused = meet_truth(fused, Reconciled(sensors, []), truth)[0]
    there, known = resample(truth, fused.track[:, 0])
    misses = (fused.track - there)[known, 1:3]
    squares = np.einsum("ni,nij,nj->n", misses, np.linalg.inv(fused.spread[known]), misses)
    return float(np.sqrt(2 * np.mean(misses**2))), float(np.mean(squares < ELLIPSE_95**2))


def _fusion(card: Scorecard, name: str, drives: list[tuple[Sensors, Array]]) -> None:
    alone = np.array(
        [
            [error_against(truth, track) for track in each_alone(sensors, truth).values()]
            for sensors, truth in drives
        ]
    )
    medians = zip(("odometry", "inertial", "camera"), np.median(alone, axis=0), strict=True)
    card.note(f"{name}: " + ", ".join(f"{source} {m * 1000:.0f} mm" for source, m in medians))
    for sources, imu, camera, rivals in (
        ("wheels", False, False, None),
        ("wheels and IMU", True, False, [0, 1]),
        ("wheels and camera", False, True, [0, 2]),
        ("all three", True, True, [0, 1, 2]),
    ):
        errors, inside = np.array([scored(only(s, imu, camera), true) for s, true in drives]).T
        text = f"  {sources}: {np.median(errors) * 1000:.1f} mm, {inside.mean():.0%} inside"
        if rivals is None:
            card.note(text)
            continue
        best = int(np.sum(errors < alone[:, rivals].min(axis=1)))
        # Without a camera, the wheels' errors sometimes cancel by luck.
        needed = len(drives) if camera else len(drives) / 2
        card.target(
            best >= needed and inside.mean() > 0.88,
            f"{text}; better than each source in {best} of {len(drives)}",
        )


def _clock(card: Scorecard, drives: list[tuple[Sensors, Array]]) -> None:
    errors = []
    for seed, (sensors, truth) in enumerate(drives):
        noise = np.random.default_rng(seed).normal(0, (0, 0.003, 0.003, 0.01), truth[::3].shape)
        found = find_offset(moved(truth[::3] + noise, UNIX_TIME), sensors.odometry)
        errors.append(abs(found.seconds - UNIX_TIME) if found.certain else np.inf)
    worst = max(errors)
    card.target(worst <= 0.02, f"the offset to Unix time is found within {worst * 1000:.0f} ms")


def _real_robot(card: Scorecard) -> None:
    if not (folder := DATA / "mrclam").exists():
        card.target(False, f"{folder} is missing")
        return
    truth = np.loadtxt(folder / "Robot1_Groundtruth.dat")
    truth[:, 3] = np.unwrap(truth[:, 3])
    wheels = Sensors.from_rates(np.loadtxt(folder / "Robot1_Odometry.dat"))
    lag = find_offset(truth, wheels.odometry)
    card.target(abs(lag.seconds - 0.17) < 0.03, f"MRCLAM: the robot lags by {lag.seconds:.3f} s")
    fixes = truth[::7] + np.random.default_rng(0).normal(0, (0, 0.01, 0.01, 0.03), truth[::7].shape)
    sensors = reconcile(replace(wheels, fixes=fixes)).sensors
    odometry, camera = (
        error_against(truth, track) or np.nan for track in each_alone(sensors, truth).values()
    )
    error, inside = scored(sensors, truth)
    card.target(
        error < min(odometry, camera),
        f"MRCLAM: odometry {odometry * 1000:.0f} mm, fixes {camera * 1000:.1f} mm, "
        f"fused {error * 1000:.1f} mm, {inside:.0%} inside",
    )


def _long_log(card: Scorecard) -> None:
    seconds = []
    for duration in (600, 3600):
        sensors, began = sensed_drive(True, 0, duration)[0], time.process_time()
        fuse(reconcile(sensors).sensors)
        seconds.append(time.process_time() - began)
    short, long = seconds
    card.target(long < 7 * short, f"an hour takes {long:.1f} s, {long / short:.1f} times 10 min's")
