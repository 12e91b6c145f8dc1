"""`doctor` on sound rovers, and how near `calibrate` comes from a wrong profile."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from brickpilot_firmware.common.odometry import SKID

from benchmarks.scorecard import Scorecard
from brickpilot.config.editing import with_changes
from brickpilot.config.mission import WORKSHOP
from brickpilot.config.rover import RoverProfile, load_rover
from brickpilot.config.scene import Scene
from brickpilot.robot.bundle import make_bundle
from brickpilot.robot.links.base import Person
from brickpilot.robot.simulated.link import SimulatedLink
from brickpilot.runs.folder import RunWriter
from brickpilot.sim.conditions import Conditions
from brickpilot.sim.rover.world import RoverWorld
from brickpilot.workshop.calibration import calibrate, chosen_steps
from brickpilot.workshop.doctor import examine
from brickpilot.workshop.orders import Workshop

BUILDS: tuple[tuple[str, list[str]], ...] = (
    ("tracked", ["sonars", "encoders", "imu"]),
    ("wheeled", ["encoders", "imu"]),
    ("tracked-ev3", ["sonars", "imu"]),
    ("tracked", ["encoders"]),
    ("tracked", ["imu"]),
    ("wheeled", []),
)
# How many times too large or too small the profile's values may be.
WRONG_BY = {"counts_per_metre": 2.0, "track": 1.3, "motors.top_speed": 1.3}


@contextmanager
def _workshop(
    real: RoverProfile, told: RoverProfile, seed: int
) -> Iterator[tuple[Workshop, Person, RoverWorld]]:
    files, conditions = make_bundle(told, WORKSHOP), Conditions(seed, 2 + seed % 2 * 2)
    with (
        tempfile.TemporaryDirectory() as folder,
        SimulatedLink(files, real, Scene(), conditions) as link,
        RunWriter(Path(folder), told) as writer,
    ):
        assert link.person and isinstance(link.world, RoverWorld)
        yield Workshop(link, writer, told), link.person, link.world


def _truth(real: RoverProfile, world: RoverWorld) -> dict[str, float]:
    """On the floor, with the slip that this seed drew."""
    rover, grip = real.rover, float(np.mean(world._grip))
    return {
        "counts_per_metre": rover.counts_per_metre / grip,
        "track": world._track / (SKID if rover.tracked else 1),
        "motors.top_speed": rover.motors.top_speed * float(np.mean(world._gains)) * grip,
        "motors.time_constant": world._lag,
        "motors.dead_band": float(np.mean(world._dead)),
    }


def _errors(real: RoverProfile, seed: int) -> dict[str, float] | None:
    rng, rover = np.random.default_rng(seed), real.rover
    values = (rover.counts_per_metre, rover.track, rover.motors.top_speed)
    wrong = {
        key: value * most ** rng.uniform(-1, 1)
        for (key, most), value in zip(WRONG_BY.items(), values, strict=True)
    }
    told = with_changes(real, wrong)
    with _workshop(real, told, seed) as (workshop, person, world):
        found = calibrate(workshop, person, chosen_steps(told, [])).changes
        if workshop.session.run.summary["outcome"] != "done":
            return None
    truth = _truth(real, world)
    return {key: abs(found[key] / truth[key] - 1) for key in truth if key in found}


def _passes(real: RoverProfile, seed: int) -> bool:
    with _workshop(real, real, seed) as (workshop, person, _):
        return all(check.ok for check in examine(workshop, person, True).checks)


def run(card: Scorecard) -> None:
    seeds = range(max(card.runs // 20, 1))
    for name, fitted in BUILDS:
        real = with_changes(load_rover(None, name), {"fitted": fitted})
        passed = sum(_passes(real, seed) for seed in seeds)
        errors = [found for seed in seeds if (found := _errors(real, seed))]
        card.target(
            passed == len(errors) == len(seeds),
            f"{name} with {', '.join(fitted) or 'no sensors'}: of {len(seeds)}, "
            f"doctor passes {passed} and calibrate finishes {len(errors)}",
        )
        worst = (f"{key} {max(e[key] for e in errors):.1%}" for key in (errors or [{}])[0])
        card.note(f"worst errors: {', '.join(worst)}")
