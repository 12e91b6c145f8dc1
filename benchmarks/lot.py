"""The small car in the World Robot Olympiad's lot, with sonars of every kind."""

import tempfile
from collections.abc import Iterable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from math import radians
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.scorecard import Scorecard
from benchmarks.streets import Tally, simulate
from brickpilot.config.editing import with_changes
from brickpilot.config.mission import PARK
from brickpilot.config.profile import SHIPPED, load_profile
from brickpilot.config.scene import Scene
from brickpilot.runs.folder import Run
from brickpilot.sim.conditions import Conditions
from brickpilot.sim.judging.lot import judge_lot
from brickpilot.sim.quirks import SONAR_FAMILIES, draw_sonar_kind

CAR_LENGTH, HALF_WIDTH = 0.222, 0.0625
DEPTH, BOARD = 0.20, 0.02


def lot_scene(
    length: float,
    first: float = 0.4,
    clearance: float = 0.1,
    heading: float = 0.0,
    board: float = BOARD,
) -> Scene:
    """`first` is the first board's x, and `clearance` is from the car's side to the tips."""
    tips = -HALF_WIDTH - clearance
    wall = tips - DEPTH
    return Scene(
        start=(0.0, 0.0, heading),
        obstacles=[
            [(x, tips), (x + board, tips), (x + board, wall), (x, wall)]
            for x in (first, first + board + length)
        ],
        walls=[[(-1.0, wall), (6.0, wall)]],
    )


@dataclass(frozen=True)
class LotTrial:
    seed: int
    car_lengths: float = 1.5
    calibrated: bool = False  # the profile has the sonars' beam, to within a degree


def drive(trial: LotTrial, folder: Path) -> Run:
    """The lot begins 0.3 to 1.2 m ahead and 0.08 to 0.30 m aside, and the start is up to 3
    degrees off. The kinds of sonar and the runtimes take turns."""
    rng = np.random.default_rng([trial.seed, 7])
    first, length = rng.uniform(0.3, 1.2), trial.car_lengths * CAR_LENGTH
    scene = lot_scene(length, first, rng.uniform(0.08, 0.3), radians(rng.uniform(-3, 3)))
    sonar = draw_sonar_kind(rng, SONAR_FAMILIES[trial.seed % 3])
    changes = {"parking.search_distance": first + length + 0.5}
    if trial.calibrated:
        changes["sonars.beam"] = max(0.0, sonar.beam + radians(rng.uniform(-1, 1)))
    profile = with_changes(load_profile(SHIPPED / "wro.toml"), changes, folder)
    conditions = Conditions(trial.seed, 4 if trial.seed % 2 else 2, sonar=sonar)
    return simulate(profile, scene, conditions, PARK, folder)[0]


def measure(trial: LotTrial) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as folder:
        run = drive(trial, Path(folder))
    assert run.truth is not None
    assert run.scene is not None
    truth, lot = run.summary["truth"], judge_lot(run.car.vehicle, run.scene, run.truth[-1, 1:])
    parked = run.summary["outcome"] == "done" and lot is not None and lot.parked
    return {
        **run.summary,
        **truth,
        "inside_lot": lot.inside_lot if lot else None,
        "success": parked and not truth["contact"],
        "robot_time": float(run.truth[-1, 0]),
    }


def tally(trials: Iterable[LotTrial]) -> Tally:
    with ProcessPoolExecutor() as pool:
        return Tally(list(pool.map(measure, trials)))


def run(card: Scorecard) -> None:
    for car_lengths, share, runs in ((1.5, 0.9, 0.3), (1.4, 0.0, 0.12), (1.25, 0.0, 0.03)):
        for calibrated in (False, True):
            seeds = range(max(3, round(card.runs * runs / (1 + calibrated))))
            result = tally(LotTrial(seed, car_lengths, calibrated) for seed in seeds)
            name = f"{car_lengths} car lengths, beam {'known' if calibrated else 'unknown'}"
            card.target(result.share >= share and not result.contacts, f"{name}: {result}")
