"""`doctor` on EV3s that are wired at random, and `calibrate` on the Educator base."""

import io
import json
import sys
from contextlib import chdir, redirect_stderr, redirect_stdout, suppress
from math import degrees
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from unittest.mock import patch

import numpy as np
from brickpilot_firmware.protocol.workshop_messages import MOTOR_PORTS, SENSOR_PORTS

from benchmarks.scorecard import Scorecard
from benchmarks.sonars import conditions_for, sonar_errors
from brickpilot.cli.app import main
from brickpilot.config.editing import AnyProfile, load_any_profile, with_changes
from brickpilot.config.ev3_parts import Changes, parts_of
from brickpilot.config.mission import WORKSHOP
from brickpilot.config.profile import SHIPPED, load_profile
from brickpilot.config.scene import Scene
from brickpilot.robot.bundle import make_bundle
from brickpilot.robot.simulated.link import SimulatedLink
from brickpilot.runs.folder import RunWriter
from brickpilot.sim.car.world import World
from brickpilot.workshop.base_calibration import BaseCalibrator
from brickpilot.workshop.calibration import calibrate
from brickpilot.workshop.orders import Workshop

# Each robot, and the ways in which it may lack a part.
ROBOTS: dict[str, list[Changes]] = {
    "educator": [{"gyro": None}, {"gyro": None, "sonars.front": None}],
    "car": [{"gyro": None}, {"sonars.rear": None}],
    "tracked-ev3": [{"fitted": ["sonars"]}, {"ports.left_sonar": None}],
}
WRONG_BY = {"wheel_radius": 1.15, "track": 1.2, "gyro.scale": 1.05}  # times too large or small


def miswired(name: str, seed: int) -> AnyProfile:
    """Every cable is in a random port, and a third of the motors and gyros are reversed."""
    rng, robot = np.random.default_rng([seed, 12]), load_any_profile(SHIPPED / f"{name}.toml")
    if rng.random() < 1 / 3:
        robot = with_changes(robot, ROBOTS[name][rng.integers(len(ROBOTS[name]))])
    motors, sensors = (iter(rng.permutation(ports)) for ports in (MOTOR_PORTS, SENSOR_PORTS))
    changes = Changes()
    for part in parts_of(robot):
        changes |= part.on_port(str(next(motors if part.device == "motor" else sensors)))
        changes |= part.flipped() if part.device != "sonar" and rng.random() < 1 / 3 else {}
    return with_changes(robot, changes)


def doctor(name: str, real: AnyProfile, seed: int) -> tuple[dict[str, Any], bool]:
    """The result of `doctor --fix`, and whether the profile then has the robot's wiring."""
    words = f"brickpilot doctor --robot sim --fix --json --seed {seed} --runtime {2 + seed % 2 * 2}"
    words += " --profile mine.toml --save mine.toml --car real.toml"
    with TemporaryDirectory() as folder, chdir(folder):
        Path("mine.toml").write_bytes((SHIPPED / f"{name}.toml").read_bytes())
        Path("real.toml").write_text(real.text, encoding="utf-8")
        with (
            redirect_stdout(io.StringIO()) as printed,
            redirect_stderr(io.StringIO()),
            patch.object(sys, "argv", words.split()),
            suppress(SystemExit),
        ):
            main()
        is_right = parts_of(load_any_profile(Path("mine.toml"))) == parts_of(real)
    return json.loads(printed.getvalue()), is_right


def calibration_errors(seed: int) -> dict[str, float] | None:
    """Shares, but for the sonar's. None if it did not finish."""
    real, rng = load_profile(SHIPPED / "educator.toml"), np.random.default_rng([seed, 13])
    nominal = {key: real.settings.get(key, 1.0) for key in WRONG_BY}
    wrong = {key: nominal[key] * most ** rng.uniform(-1, 1) for key, most in WRONG_BY.items()}
    told = with_changes(real, wrong)
    with (
        TemporaryDirectory() as folder,
        SimulatedLink(make_bundle(told, WORKSHOP), real, Scene(), conditions_for(seed)) as link,
        RunWriter(Path(folder), told) as writer,
    ):
        assert link.person and isinstance(link.world, World)
        steps = list(BaseCalibrator.STEPS)
        found = calibrate(Workshop(link, writer, told), link.person, steps).changes
        quirks = link.world.quirks
    if writer.summary["outcome"] != "done":
        return None
    truth = {
        "wheel_radius": nominal["wheel_radius"] * quirks.wheel_scale,
        "track": nominal["track"] * quirks.track_scale,
        "gyro.scale": 1 / quirks.gyro.scale,
        "drive.speed_per_volt": np.mean([m.torque_per_volt / m.damping for m in quirks.motors]),
    }
    beam, delay = sonar_errors(found, quirks.sonars[:1])
    errors = {key: float(found[key] / value - 1) for key, value in truth.items()}
    return errors | {"sonars.beam": beam, "sonars.delay": delay}


def run(card: Scorecard) -> None:
    seeds = range(max(card.runs // 10, 1))
    base = load_any_profile(SHIPPED / "educator.toml")
    sound = [doctor("educator", base, seed)[0] for seed in seeds]
    passed = sum(result["ok"] and not result["written"] for result in sound)
    card.target(passed == len(seeds), f"doctor passes {passed} of {len(seeds)} sound bases")
    for name in ROBOTS:
        results = [doctor(name, miswired(name, seed), seed) for seed in seeds]
        mended = sum(result["ok"] and is_right for result, is_right in results)
        card.target(mended == len(seeds), f"{name}, miswired: {mended} of {len(seeds)} corrected")
    errors = [found for seed in seeds if (found := calibration_errors(seed))]
    card.target(
        len(errors) == len(seeds), f"calibrate finishes {len(errors)} of {len(seeds)} bases"
    )
    for key in errors[0] if errors else ():
        worst = max(abs(each[key]) for each in errors)
        texts = {"sonars.beam": f"{degrees(worst):.1f}°", "sonars.delay": f"{worst * 1000:.0f} ms"}
        card.note(f"worst error of {key}: {texts.get(key, f'{worst:.1%}')}")
