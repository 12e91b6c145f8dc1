"""The two-wheeled Educator base, with its one sonar, on random streets."""

from dataclasses import replace

import numpy as np

from benchmarks.scorecard import Scorecard
from benchmarks.streets import Trial, tally
from benchmarks.untidy_streets import UNTIDY
from brickpilot.config.profile import SHIPPED
from brickpilot.sim.conditions import Mishaps


def _with_a_frozen_sensor(seed: int) -> Trial:
    moment = float(np.random.default_rng([seed, 2]).uniform(3.0, 24.0))
    return Trial(seed, runtime=4, mishaps=Mishaps(unplugged={("S2", "S4")[seed // 4 % 2]: moment}))


def trials(runs: int) -> dict[str, tuple[float, list[Trial]]]:
    """By name: the share that must park, and the runs."""
    few = range(runs // 8)
    untidy = [Trial(1000 + s, untidy=UNTIDY[s // 4 % len(UNTIDY)]) for s in range(runs // 3)]
    kinds = {
        "0.55 m": (0.98, [Trial(s, alone=s % 3 == 0) for s in range(runs)]),
        "0.55 m, untidy streets of every kind": (0.0, untidy),
        "0.40 m, and out again": (0.0, [Trial(s, 0.40, leave=True) for s in few]),
        "a 0.27 m bay, and out again": (0.0, [Trial(s, 0.27, bay=True, leave=True) for s in few]),
        "0.55 m, with no gyro": (0.0, [Trial(s, without=("gyro",)) for s in few]),
        "a sensor that freezes": (0.0, [_with_a_frozen_sensor(s) for s in range(runs // 5)]),
    }
    profile = SHIPPED / "educator.toml"
    return {
        name: (share, [replace(trial, profile=profile) for trial in own])
        for name, (share, own) in kinds.items()
    }


def run(card: Scorecard) -> None:
    for name, (share, own) in trials(card.runs).items():
        result = tally(own)
        card.target(result.share >= share and not result.contacts, f"{name}: {result}")
