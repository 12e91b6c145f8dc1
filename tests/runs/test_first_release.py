"""What users stored, wrote and flashed with the first release still works.

first-release.tar.xz was made by commit 26a960f: a working folder with a run of each kind (less
its larger pictures), a brick's log, a bundle, the example mission, and in as-read.json what that
release's own `load_run` gave.
"""

import json
import shlex
import tarfile
from pathlib import Path

import cv2
import numpy as np
import pytest

import brickpilot
from brickpilot.config.editing import load_any_profile
from brickpilot.config.scene import load_scene
from support import BIN

RUNS = [
    "park",
    "leave",
    "own",
    "corridor",
    "convoy",
    "convoy/robot-1",
    "navigate",
    "pursue",
    "doctor",
    "calibrate",
]


@pytest.fixture(autouse=True)
def _stored(_own_home):
    with tarfile.open(Path(__file__).with_name("first-release.tar.xz")) as archive:
        archive.extractall(filter="data")


@pytest.mark.parametrize("name", RUNS)
def test_a_run_opens_whole(cli, name):
    folder = f"logs/{name}"
    then, run = json.loads(Path("as-read.json").read_text())[folder], brickpilot.load_run(folder)
    assert run.summary | then["summary"] == run.summary
    assert (len(run.estimate), len(run.truth)) == (then["records"], then["true_poses"])
    assert {key: run.telemetry[key].sum() for key in then["sums"]} == pytest.approx(then["sums"])
    assert cli("export", folder, "--json").json["records"] == then["records"]


@pytest.mark.parametrize("name", ["park", "corridor", "convoy", "doctor"])
def test_a_run_is_drawn(cli, name):
    assert cli("plot", f"logs/{name}").status == 0
    assert Path("logs", name, "trajectory.png").stat().st_size > 10_000


def test_later_jobs_take_stored_runs(cli):
    assert cli("leave", "logs/park", "--json").json["outcome"] == "done"
    assert cli("map", "logs/corridor", "--json").json["walls"] >= 4
    assert cli("slam", "logs/navigate", "--json").json["scans"] == 36
    assert cli("compare", "logs/camera-check/track.csv", "logs/park", "--json").json["rmse"] < 0.006
    for name in ("fuse/fused.tum", "slam/estimate.tum"):
        lines = Path("logs", name).read_text().splitlines()
        assert len(brickpilot.load_track(f"logs/{name}")) == len(lines)


def test_a_bricks_log(cli):
    assert cli("plot", "run-0001.log", "--out", "run").status == 0
    summary = brickpilot.load_run("run").summary
    assert (summary["outcome"], summary["lost_records"]) == ("done", 0)


def test_profiles_and_scenes():
    assert len([load_any_profile(path) for path in Path("calibration").iterdir()]) == 5
    assert load_any_profile(Path("calibration/car-sim.toml")).car.wheel_radius == 0.02175
    assert len([load_scene(path) for path in Path("scenes").iterdir()]) == 9


def test_a_camera_file(cli):
    marker = cv2.aruco.getPredefinedDictionary(cv2.aruco.DICT_4X4_50).generateImageMarker(0, 60)
    picture = np.full((720, 1280), 255, np.uint8)
    picture[322:382, 614:674] = marker  # on the lens's axis
    cv2.imwrite("floor.png", picture)
    result = cli(
        "camera", "detect", "floor.png", "--camera", "logs/camera-check/camera.yaml", "--json"
    )
    (found,) = result.json["images"][0]["markers"]
    assert (found["x"], found["y"]) == pytest.approx((1.004, -0.111), abs=0.005)


@pytest.mark.parametrize("runtime", [2, 4])
def test_the_example_mission(cli, runtime):
    result = cli("run", "three_point_turn.py", "--runtime", runtime, "--json")
    assert result.json["reason"] == "turned round"


def test_a_mission_may_import_modules_that_have_moved(cli, write):
    imports = (
        "from firmware.common.gyro import HeadingFilter\n"
        "from firmware.common.messages import DRIVING\n"
        "from firmware.common.slot import Vehicle\n"
        "from firmware.ev3.park import park\n"
    )
    mission = "def mission(car, link, options):\n    yield\n    return str(car.phase == DRIVING)\n"
    assert cli("run", write("mine.py", imports + mission), "--json").json["reason"] == "True"


def test_a_brick_that_was_flashed_then_still_parks(cli):
    brick = shlex.join(
        [str(BIN / "brickpilot"), "emulate", "bundle-ev3", "--runtime=4", "--speed=6"]
    )
    result = cli("park", "--robot", f"exec:{brick}", "--json").json
    assert (result["outcome"], result["planner"]) == ("done", "host")


@pytest.mark.long
def test_doctor_checks_a_brick_that_was_flashed_then(cli):
    brick = shlex.join([str(BIN / "brickpilot"), "emulate", "bundle-ev3", "--speed=4"])
    result = cli("doctor", "--robot", f"exec:{brick}", "--no-move", "--json").json
    devices = {port["port"]: port["device"] for port in result["ports"]}
    assert (result["ok"], devices["S1"], devices["S4"]) == (True, "gyro", "unknown")
