"""Parking in 0.55 m with one sonar, with no gyro, and with a lone sonar that freezes."""

from math import radians

import numpy as np

from benchmarks.scorecard import Scorecard
from benchmarks.streets import Trial, tally
from brickpilot.sim.conditions import Mishaps

ONE_SONAR, NO_GYRO = ("sonars.rear",), ("gyro",)
WRONG_TRIM = radians(2.3)  # on top of the simulator's own degree


def frozen_trial(seed: int) -> Trial:
    """The car sets off after 4 s, and has mostly measured its gap by 19 s."""
    moment = float(np.random.default_rng([seed, 2]).uniform(3.0, 19.0))
    return Trial(seed, without=ONE_SONAR, runtime=4, mishaps=Mishaps(unplugged={"S2": moment}))


def trials(runs: int) -> dict[str, tuple[float, list[Trial]]]:
    """By name: the share that must park, and the runs."""
    every, few = range(runs), range(runs // 4)
    return {
        "one sonar": (0.95, [Trial(s, alone=s % 3 == 0, without=ONE_SONAR) for s in every]),
        "no gyro": (0.9, [Trial(s, alone=s % 3 == 0, without=NO_GYRO) for s in every]),
        "one sonar and no gyro": (0.0, [Trial(s, without=ONE_SONAR + NO_GYRO) for s in few]),
        "no gyro, and a wrong trim": (
            0.0,
            [Trial(s, without=NO_GYRO, wrong_trim=WRONG_TRIM * (-1) ** (s // 4)) for s in few],
        ),
        "a lone sonar that freezes": (0.0, [frozen_trial(s) for s in range(runs // 2)]),
    }


def run(card: Scorecard) -> None:
    for name, (share, own) in trials(card.runs).items():
        result = tally(own)
        card.target(result.share >= share and not result.contacts, f"{name}: {result}")
