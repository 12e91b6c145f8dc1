"""A user's mission in the simulator: its errors, its prints, its steps, and the examples."""

from math import pi
from pathlib import Path

import numpy as np
import pytest
from brickpilot_firmware.common.maths import wrap
from brickpilot_firmware.common.poses import Path as Way
from brickpilot_firmware.own.dubins import way_to
from hypothesis import given
from hypothesis import strategies as st

import brickpilot
from brickpilot.runs.folder import load_run
from support import ROOT

EXAMPLES = ROOT / "examples"


@pytest.fixture
def run(cli, write, monkeypatch):
    def run(mission, *options, report=False):
        if not report:
            monkeypatch.setattr("brickpilot.report.page.write_report", lambda _, folder: folder)
        path = mission if isinstance(mission, Path) else write("моя.py", mission).name
        result = cli("run", path, "--out", "run", "--json", *options)
        return result, brickpilot.load_run("run")

    return run


@pytest.mark.parametrize("runtime", [2, 4])
def test_prints_arrive_and_an_error_shows_its_line(run, runtime):
    result, _ = run(
        'print("at import")\n'
        "def helper():\n"
        "    return скорость\n"
        "def mission(robot):\n"
        '    print("Привет, " * 20, "@1 0 end*%41", sep="|")\n'
        "    yield\n"
        "    for i in range(3000): print(i)\n"
        "    helper()\n",
        "--runtime",
        runtime,
    )
    assert result.json["reason"].startswith("моя.py, line 3: NameError")
    assert result.json["reason"].endswith("'скорость' isn't defined\n    return скорость")
    assert "at import\n" in result.err
    assert f"{'Привет, ' * 20}|@1 0 end*%41\n0\n1\n2\n" in result.err
    assert "prints were left out" in result.err
    assert (result.json["damaged_lines"], result.json["lost_records"]) == (0, 0)


@pytest.mark.parametrize(("runtime", "body"), [(4, "wait(5)"), (2, "time.sleep(0.01)")])
def test_a_loop_that_never_yields_is_named_and_the_car_stops(run, runtime, body):
    result, recording = run(
        f"{'import time' if runtime == 2 else 'from pybricks.tools import wait'}\n"
        "def mission(car):\n"
        "    car.drive.target = 0.2\n"
        "    for _ in range(50): yield\n"
        "    while car.pose[0] < 1:\n"
        f"        for _ in range(2): {body}\n",
        "--runtime",
        runtime,
    )
    assert result.status == 1 and "line 5: this loop never yields" in result.json["reason"]
    last_tick, truth = recording.estimate[-1], recording.truth
    assert truth[-1, 0] - last_tick[0] < 3
    assert truth[-1, 1] - last_tick[1] < 0.14


@pytest.mark.parametrize(
    ("runtime", "imports", "call"),
    [
        (4, "from pybricks import tools", "tools.wait(5000)"),
        (2, "from time import sleep", "sleep(5)"),
    ],
)
def test_one_long_wait_is_named_and_the_car_stops(run, runtime, imports, call):
    driving = f"{imports}\ndef mission(car):\n    car.drive.target = 0.2\n"
    mission = f"{driving}    for _ in range(50): yield\n    {call}\n"
    result, recording = run(mission, "--runtime", runtime)
    assert "line 5: no tick can pass during this wait" in result.json["reason"]
    assert recording.truth[-1, 1] - recording.estimate[-1, 1] < 0.14


def test_the_motors_stop_while_the_brick_speaks(run):
    result, recording = run(
        "from pybricks.hubs import EV3Brick\n"
        "def mission(car):\n"
        "    car.drive.target = 0.2\n"
        "    for _ in range(50): yield\n"
        "    EV3Brick().speaker.say('This sentence takes some three seconds')\n"
        "    for _ in range(50): yield\n"
    )
    assert result.status == 0 and 0.25 < recording.truth[-1, 1] < 0.45


def test_a_robot_that_stands_may_wait_in_a_loop(run):
    result, _ = run(
        "from pybricks.tools import wait\n"
        "def mission(car, link, options):\n"
        "    for _ in range(5): wait(1000)\n"
        "    yield\n"
        "    return 'готово'\n"
    )
    assert (result.status, result.json["reason"]) == (0, "готово")
    assert "The loop in line 3 has run for 2 s" in result.err


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("yield from turn(robot, 90)", "for degrees, write 90 * DEGREE"),
        ("step = turn(robot, 1); yield step", "write `yield from`"),
        ("yield Touch('S1')", "the touch sensor on port S1 does not answer"),
    ],
)
def test_a_step_that_cannot_be_done_names_its_line(run, line, complaint):
    imports = "from firmware.own.steps import turn\nfrom firmware.own.sensors import Touch\n"
    reason = run(f"{imports}def mission(robot):\n    {line}\n")[0].json["reason"]
    assert "моя.py, line 4" in reason and complaint in reason


@given(st.floats(-2, 2), st.floats(-2, 2), st.none() | st.floats(-pi, pi))
def test_a_way_ends_at_its_goal(x, y, heading):
    start = (0.3, -0.2, 1.0)
    end = Way(start, way_to(start, (x, y), heading, 0.3)).joints()[-1]
    assert end[:2] == pytest.approx((x, y), abs=1e-3)
    assert heading is None or abs(wrap(end[2] - heading)) < 1e-3


def test_a_small_step_aside_takes_no_circle():
    assert sum(abs(length) for _, length in way_to((0, 0, 0), (0, 0.1), 0, 0.3)) < 1


def test_the_touch_and_colour_sensors(run, write):
    scene = write(
        "scene.toml",
        "start = [1.0, 0.0, 1.5708]\nwalls = [[[0.0, 0.5], [2.0, 0.5]]]\n"
        'floor = [["red", [[0.5, 0.3], [1.5, 0.3], [1.5, 0.4], [0.5, 0.4]]]]\n',
    )
    mission = (
        "from firmware.own.sensors import Colour, Touch\n"
        "def mission(robot):\n"
        "    sensor, robot.drive.target = {}('S4'), 0.1\n"
        "    while not {}: yield\n"
    )
    for kind, test, stop in (("Touch", "pressed()", 0.495), ("Colour", "colour() == 'red'", 0.3)):
        result, recording = run(mission.format(kind, f"sensor.{test}"), "--scene", scene)
        assert result.status == 0
        assert recording.estimate[-1, 1] + 0.2184 == pytest.approx(stop, abs=0.015)


def test_there_and_back(run):
    result, recording = run(EXAMPLES / "there_and_back.py")
    assert result.status == 0
    assert recording.truth[:, 1].max() == pytest.approx(0.5, abs=0.02)
    assert recording.truth[-1, 1:] == pytest.approx(0, abs=0.03)


def test_three_point_turn(run):
    result, recording = run(EXAMPLES / "three_point_turn.py", "--runtime", 4)
    assert result.json["reason"] == "turned round" and "simulator:" not in result.err
    assert recording.truth[-1, 3] == pytest.approx(pi, abs=0.15)


def test_follow_the_line(run):
    scene = EXAMPLES / "line.toml"
    result, recording = run(EXAMPLES / "follow_the_line.py", "--scene", scene, report=True)
    assert result.status == 0
    assert recording.truth[-1, 1:3] == pytest.approx((1.42, 0.32), abs=0.05)
    assert "Logged by the mission" in Path("run/report.html").read_text()
    times, light = recording.logged["light (%)"].T
    assert np.isin(times.round(3), recording.telemetry["t"].round(3)).all()
    assert 30 < light.mean() < 50 and light.std() > 3


@pytest.mark.long
def test_tour_and_park(run):
    scene = EXAMPLES / "yard.toml"
    result, recording = run(EXAMPLES / "tour_and_park.py", "--scene", scene, "--runtime", 4)
    assert result.json["truth"]["parked"]
    assert "Half way, at x = -0.9 and y = 0.9" in result.err
    # What parking reports is in the run's frame, with no jump where it begins.
    assert np.abs(np.diff(recording.estimate[:, 1:], axis=0)).max() < 0.05
    slot = load_run(Path("run")).telemetry.slot
    assert slot.frame[:2] == pytest.approx((0.85, -0.24), abs=0.12)
