"""Parking while a sensor freezes, as an unplugged one does on Pybricks 4.0, and stop times."""

import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.scorecard import Scorecard
from benchmarks.streets import Trial, drive, tally
from brickpilot.sim.conditions import Mishaps

SENSORS = {"S1": "gyro", "S2": "front sonar", "S3": "rear sonar"}
# A gap, and about how long parking in it takes.
GAPS = ((0.55, 24.0), (0.46, 27.0))


def run(card: Scorecard) -> None:
    _frozen(card)
    _sound(card)
    _stop_times(card)


def frozen_trial(seed: int) -> Trial:
    gap, duration = GAPS[seed // 12 % 2]
    moment = float(np.random.default_rng([seed, 2]).uniform(1.0, duration))
    mishaps = Mishaps(unplugged={list(SENSORS)[seed % 3]: moment})
    return Trial(seed, gap, runtime=4, mishaps=mishaps)


def _frozen(card: Scorecard) -> None:
    trials = [frozen_trial(seed) for seed in range(card.runs)]
    results = tally(trials).results
    for port, name in SENSORS.items():
        own = [r for r, t in zip(results, trials, strict=True) if port in t.mishaps.unplugged]
        parked = sum(result["success"] for result in own)
        named = sum(f"{name} on port {port}" in result["reason"] for result in own)
        touched = sum(result["contact"] for result in own)
        card.target(
            parked + named == len(own) and not touched,
            f"frozen {name}: of {len(own)}, {parked} parked, {named} named it, {touched} touched",
        )


def _sound(card: Scorecard) -> None:
    for name, trial in (("quiet", Trial(0, quiet_sonars=True)), ("harsh", Trial(0, harsh=True))):
        result = tally(replace(trial, seed=seed) for seed in range(card.runs // 5))
        alarms = sum("on port" in reason for reason in map(str, result.values("reason")))
        card.target(not alarms, f"sound but {name} sensors: {alarms} false alarms; {result}")


def _stop_times(card: Scorecard) -> None:
    """The limits are those of docs/first-run.md, for Pybricks 2.0 and 4.0."""
    when = 10.0  # s; every car has set off
    causes = {
        "a button": (Mishaps(button=when), 0.2, 0.05),
        "the back button": (Mishaps(back_button=when), 0.2, 0.05),
        "an unplugged steering motor": (Mishaps(unplugged={"B": when}), 0.3, 0.25),
        "an unplugged sensor": (Mishaps(unplugged={"S2": when}), 0.2, None),
        "a blocked wheel": (Mishaps(blocked={"left": when}), 1.0, 0.8),
        "a flat battery": (Mishaps(flat_battery=when), 0.8, 0.7),
    }
    for cause, (mishaps, *limits) in causes.items():
        for runtime, limit in zip((2, 4), limits, strict=True):
            if limit:
                seeds = range(max(1, card.runs // 25))
                trials = [Trial(seed, 0.8, runtime=runtime, mishaps=mishaps) for seed in seeds]
                worst = max(_powered_until(trial) for trial in trials) - when
                card.target(worst <= limit, f"{cause}, Pybricks {runtime}: off in {worst:.2f} s")


def _powered_until(trial: Trial) -> float:
    with tempfile.TemporaryDirectory() as folder:
        return float(drive(trial, Path(folder))[1].drive_powered_until)
