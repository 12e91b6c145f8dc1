"""Random streets, and one simulated parking run on each."""

import tempfile
import time
from collections.abc import Iterable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from math import radians
from pathlib import Path
from typing import Any

import numpy as np

from brickpilot.config.profile import load_profile
from brickpilot.config.scene import Scene
from brickpilot.geometry import rotation
from brickpilot.link.bundle import ev3_bundle
from brickpilot.link.simulated import SimulatedLink
from brickpilot.missions.park import park
from brickpilot.runs.folder import Run, RunWriter
from brickpilot.sim.world import Conditions
from firmware.common.messages import SCANNING

HALF_WIDTH = 0.09
SETTLING_TIME = 1.0


def random_street(seed: int, gap: float) -> Scene:
    """Half have a wall behind, and half a too-short gap first. Each box is up to 1 cm out of
    line and 1 degree askew."""
    rng = np.random.default_rng([seed, 1])
    row = -HALF_WIDTH - rng.uniform(0.08, 0.16)
    gaps = [rng.uniform(0.15, 0.30), gap] if seed // 2 % 2 else [gap]
    x, boxes = rng.uniform(0.25, 0.6), []
    for following in [*gaps, 0.0]:
        length, depth = rng.uniform(0.2, 0.5), rng.uniform(0.15, 0.2)
        box = np.array([(0, 0), (length, 0), (length, -depth), (0, -depth)])
        box = (box - (length / 2, 0)) @ rotation(radians(rng.uniform(-1, 1)))
        box += (x - box[:, 0].min(), row + rng.uniform(-0.01, 0.01))
        boxes.append(box.tolist())
        x = box[:, 0].max() + following
    wall = row - rng.uniform(0.23, 0.35)
    return Scene(
        start=(0.0, 0.0, radians(rng.uniform(-2, 2))),
        obstacles=boxes,
        walls=[[(-1.0, wall), (6.0, wall)]] if seed % 2 else [],
    )


@dataclass(frozen=True)
class Trial:
    seed: int
    gap: float = 0.55
    method: str = "default"
    alone: bool = False
    harsh: bool = False
    profile: Path | None = None


def drive(trial: Trial, folder: Path) -> Run:
    profile = load_profile(trial.profile)
    # Alone on Pybricks 4 nothing is logged, but the truth still tells how it ended.
    conditions = Conditions(trial.seed, 4 if trial.seed // 4 % 2 else 2, trial.harsh)
    scene = random_street(trial.seed, trial.gap)
    files = ev3_bundle(profile, trial.method)
    with (
        SimulatedLink(files, profile, scene, conditions, trial.alone) as link,
        RunWriter(folder, profile) as run,
    ):
        return park(link, run, profile, trial.method)


def speed_error(run: Run) -> float | None:
    """The true speed's worst relative error while scanning, from 1 s after each start."""
    ticks = run.telemetry.columns()
    target = run.profile.car.parking.scan_speed
    cruising = (ticks["phase"] == SCANNING) & (ticks["speed_set"] == target)
    if run.truth is None or not cruising.any():
        return None
    t, x, y, _ = run.truth.T
    speed = np.hypot(np.diff(x), np.diff(y)) / np.diff(t)
    moved_off = np.maximum.accumulate(np.where(ticks["speed_set"] == 0, ticks["t"], 0.0))
    settled = cruising & (ticks["t"] > moved_off + SETTLING_TIME)
    chosen = np.interp(t[1:], ticks["t"], settled) == 1
    return float(np.abs(speed[chosen] / target - 1).max()) if chosen.any() else None


def _measure(trial: Trial) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()
        run = drive(trial, Path(folder))
        elapsed = time.perf_counter() - began
    assert run.truth is not None
    truth = run.summary["truth"]
    return {
        **run.summary,
        **truth,
        "success": run.summary["outcome"] == "done" and truth["parked"] and not truth["contact"],
        "robot_time": float(run.truth[-1, 0]),
        "real_time_factor": float(run.truth[-1, 0]) / elapsed,
        "speed_error": speed_error(run),
    }


def measure_all(trials: Iterable[Trial]) -> list[dict[str, Any]]:
    with ProcessPoolExecutor() as pool:
        return list(pool.map(_measure, trials))
