"""How soon the corridor robot notices that its tracks spin, and what its map makes of it."""

import tempfile
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
from brickpilot_firmware.protocol.messages import MANOEUVRING

from benchmarks.corridor import conditions_for
from benchmarks.furniture import furnished_room
from benchmarks.scorecard import Scorecard
from benchmarks.streets import simulate
from brickpilot.config.editing import with_changes
from brickpilot.config.mission import CORRIDOR
from brickpilot.config.rover import load_rover
from brickpilot.config.scene import Scene
from brickpilot.corridor.maps import map_of_run

NOTICED_WITHIN = 2.0  # s
WATCHED_FOR = 30.0  # s


@dataclass(frozen=True)
class Mishap:
    is_noticed: bool
    driving: float  # s for which it went on trying to drive forwards
    elapsed: float  # the same, with any look round that fell in between
    map_error: float  # m from where the robot is to where its map ends


def plain_corridor(seed: int) -> Scene:
    """So long that nothing ahead is in range; in one of three, nor is the other wall."""
    rng = np.random.default_rng([seed, 16])
    width = (1.8, 2.4, 6.0)[seed % 3]
    start = (2.0, rng.uniform(0.4, 0.6), np.radians(rng.uniform(-4, 4)))
    scene = Scene(start=start, walls=[[(0, 0), (20, 0), (20, width), (0, width), (0, 0)]])
    return scene.mirrored() if seed % 2 else scene


def get_stuck(seed: int, profile_name: str, place: str, cause: str) -> Mishap:
    profile = load_rover(None, profile_name)
    latest = 16 if place == "plain wall" else 45
    when = profile.rover.gyro_rest + np.random.default_rng([seed, 17]).uniform(9, latest)
    profile = with_changes(profile, {"safety.time_limit": when + WATCHED_FOR})
    scene = plain_corridor(seed) if place == "plain wall" else furnished_room(seed)[0]
    conditions = conditions_for(seed, profile_name)
    if cause == "no grip":
        conditions = replace(conditions, no_grip=when)
    else:
        conditions = replace(conditions, snagged=when)
    with tempfile.TemporaryDirectory() as folder:
        run = simulate(profile, scene, conditions, CORRIDOR, Path(folder))[0]
    assert run.truth is not None
    ticks, plan = run.telemetry.columns(), map_of_run(run, "default")
    t = ticks["t"]
    taken_back = t[(ticks["phase"] == MANOEUVRING) & (t > when)]
    noticed = taken_back[0] if len(taken_back) else t[-1]
    is_driving = (ticks["speed_set"] > 0.02) & (t > when) & (t <= noticed)
    began = t[is_driving][0] - 0.1 if is_driving.any() else when
    return Mishap(
        len(taken_back) > 0 or "time_limit" not in run.summary["reason"],
        float(np.diff(t, prepend=0)[is_driving].sum()),
        float(noticed - began),
        float(np.linalg.norm(plan.path[-1] - run.truth[-1, 1:3])) if plan else 0.0,
    )


def run(card: Scorecard) -> None:
    cases = product(("tracked", "tracked-ev3"), ("plain wall", "furniture"), ("no grip", "snagged"))
    for name, place, cause in cases:
        with ProcessPoolExecutor() as pool:
            trial = partial(get_stuck, profile_name=name, place=place, cause=cause)
            mishaps = list(pool.map(trial, range(max(card.runs // 10, 1))))
        prompt = sum(m.is_noticed and m.driving <= NOTICED_WITHIN for m in mishaps)
        card.target(prompt == len(mishaps), f"{name}, {place}, {cause}: {describe(mishaps)}")


def describe(mishaps: list[Mishap]) -> str:
    noticed = [m for m in mishaps if m.is_noticed]
    driving, elapsed = [m.driving for m in noticed], [m.elapsed for m in noticed]
    errors = [m.map_error for m in mishaps]
    return (
        f"{len(noticed)} of {len(mishaps)} noticed; "
        f"{sum(seconds <= NOTICED_WITHIN for seconds in driving)} within 2 s of driving "
        f"(longest {max(driving, default=0):.1f} s), and "
        f"{sum(seconds <= NOTICED_WITHIN for seconds in elapsed)} within 2 s in all "
        f"(longest {max(elapsed, default=0):.1f} s); "
        f"the map ends {np.median(errors):.2f} m off (worst {max(errors):.2f})"
    )
