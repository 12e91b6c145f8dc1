"""The car's sonars, of every kind: calibrating them, and the one that watches the lane."""

import tempfile
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from math import degrees
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from benchmarks.scorecard import Scorecard
from benchmarks.streets import random_street, simulate
from brickpilot.config.editing import with_changes
from brickpilot.config.mission import PARK, WORKSHOP
from brickpilot.config.profile import load_profile
from brickpilot.config.scene import Scene
from brickpilot.geometry import Array
from brickpilot.robot.bundle import make_bundle
from brickpilot.robot.simulated.link import SimulatedLink
from brickpilot.runs.folder import RunWriter
from brickpilot.sim.car.world import World
from brickpilot.sim.conditions import Conditions
from brickpilot.sim.quirks import SONAR_FAMILIES, SonarQuirks, draw_sonar_kind
from brickpilot.workshop.calibration import calibrate
from brickpilot.workshop.orders import Workshop

AHEAD = {"sonars.ahead": {"port": "S4", "position": [0.2184, 0.0]}}
CAN_RADIUS = 0.033


def conditions_for(seed: int) -> Conditions:
    """The kinds of sonar and the runtimes take turns."""
    kind = draw_sonar_kind(np.random.default_rng([seed, 8]), SONAR_FAMILIES[seed % 3])
    return Conditions(seed, 4 if seed % 2 else 2, sonar=kind)


def calibration_errors(seed: int) -> tuple[float, float] | None:
    """Of the beam and the delay, after the wheel has been measured. None if it refused."""
    profile = load_profile()
    with (
        tempfile.TemporaryDirectory() as folder,
        SimulatedLink(
            make_bundle(profile, WORKSHOP), profile, Scene(), conditions_for(seed)
        ) as link,
        RunWriter(Path(folder), profile) as writer,
    ):
        assert link.person
        assert isinstance(link.world, World)
        found = calibrate(Workshop(link, writer, profile), link.person, ["wheel", "sonars"]).changes
        sonars = link.world.quirks.sonars
    if "sonars.beam" not in found:
        return None
    return sonar_errors(found, sonars)


def sonar_errors(found: dict[str, float], sonars: Sequence[SonarQuirks]) -> tuple[float, float]:
    # A reading waits for the next tick, 10 ms on average, and is taken at 10 ms steps.
    delay = np.mean([sonar.latency for sonar in sonars]) + 0.015
    beam = np.mean([sonar.kind.beam for sonar in sonars])
    return found["sonars.beam"] - float(beam), found["sonars.delay"] - float(delay)


def lane_run(seed: int, obstacle: str = "") -> dict[str, Any]:
    """A "box" spans the car's middle line. A "can" stands anywhere within the car's width."""
    rng, scene = np.random.default_rng([seed, 9]), random_street(seed, 0.46)
    x = rng.uniform(0.6, 0.9)
    if obstacle:
        y = rng.uniform(-0.09, 0.09) + x * scene.start[2]
        shape = shapely.Point(x, y).buffer(CAN_RADIUS, 4)
        if obstacle == "box":
            shape = shapely.box(x, y - 0.1, x + 0.1, y + 0.1)
        scene = scene.model_copy(
            update={"obstacles": [*scene.obstacles, shape.exterior.coords[:-1]]}
        )
    with tempfile.TemporaryDirectory() as folder:
        profile = with_changes(load_profile(), AHEAD, Path(folder))
        return simulate(profile, scene, conditions_for(seed), PARK, Path(folder))[0].summary


def _spread(errors: Array) -> str:
    return f"{np.sqrt(np.mean(errors**2)):.1f} RMS, worst {np.abs(errors).max():.1f}"


def run(card: Scorecard) -> None:
    seeds = range(max(3, card.runs * 3 // 20))
    with ProcessPoolExecutor() as pool:
        errors = list(pool.map(calibration_errors, seeds))
        for index, family in enumerate(SONAR_FAMILIES):
            own = errors[index::3]
            beam, delay = np.array([each for each in own if each]).reshape(-1, 2).T
            card.target(
                None not in own and degrees(np.abs(beam).max()) < 3,
                f"calibrating a {family} sonar, {len(beam)} of {len(own)} runs: "
                f"beam {_spread(np.degrees(beam))}°; delay {_spread(1000 * delay)} ms",
            )
        stops = sum(len(summary["lane_stops"]) for summary in pool.map(lane_run, seeds))
        card.target(not stops, f"a clear lane: {stops} stops in {len(seeds)} parking runs")
        for obstacle in ("box", "can"):
            runs = list(pool.map(lane_run, seeds, [obstacle] * len(seeds)))
            safe = [s["truth"]["clearance"] for s in runs if not s["truth"]["contact"]]
            text = f"a {obstacle} in the lane: {len(safe)} of {len(runs)} untouched"
            card.target(len(safe) == len(runs), f"{text}; nearest {min(safe) * 1000:.0f} mm")
