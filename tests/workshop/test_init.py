"""`init` chooses the robot that a folder's commands then use."""

import io
import os
import subprocess
from pathlib import Path

import pytest

from brickpilot.config.editing import load_any_profile
from brickpilot.config.kits import KITS
from brickpilot.web.app import create_app
from support import BIN, ROOT, assert_refused, long


def bundled(cli, target="ev3"):
    result = cli("bundle", target, "--out", "built", "--json")
    assert result.status == 0, result.err
    built_in = {}
    exec(Path("built/built_in.py").read_text(), built_in)
    return result.json["mission"], built_in["PROFILE"]


@pytest.mark.parametrize("kind", ["educator", "tracked-ev3", long("wro")])
def test_the_chosen_robot_is_the_one_that_is_flashed(cli, kind):
    profile = load_any_profile(Path(cli("init", "--kind", kind, "--json").json["profile"]))
    assert bundled(cli) == (KITS[kind].first_command, profile.settings)
    client = create_app(Path("logs")).test_client()
    for mission in (KITS[kind].first_command, "doctor"):
        assert client.get(f"/api/missions/{mission}/stage").json["usual_profile"] == kind


def test_choosing_again_keeps_every_profile(cli):
    cli("init", "--kind", "car-no-gyro")
    mine = Path("calibration/car-no-gyro.toml")
    mine.write_text(mine.read_text().replace("0.0216", "0.028"))
    cli("init", "--kind", "car-one-sonar")
    assert bundled(cli)[1]["sonars"]["rear"] is None
    cli("init", "--kind", "car-no-gyro")
    cli("init")
    profile = bundled(cli)[1]
    assert (profile["wheel_radius"], profile["gyro"]) == (0.028, None)


def test_a_real_robot_is_not_given_another_kinds_profile(cli):
    cli("init", "--kind", "tracked")
    assert_refused(cli("park", "--robot", "exec:false"), "tracked.toml, is not built for parking")
    Path("calibration/tracked.toml").unlink()
    assert_refused(cli("doctor", "--robot", "sim"), "brickpilot.toml: profile is")


@pytest.mark.long
def test_the_home_set_runs_missions_and_is_told_why_it_cannot_park(cli):
    assert "cannot park" in cli("init", "--kind", "home").out
    assert_refused(cli("park"), "home.toml: parking needs a sonar")
    assert_refused(cli("corridor"), "home.toml: following a wall needs a sonar")
    assert cli("run", ROOT / "examples/there_and_back.py", "--out", "logs/mine").status == 0
    assert create_app(Path("logs")).test_client().get("/api/runs/mine/telemetry").json["ticks"]


def test_with_no_terminal_it_asks_nothing(cli, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.StringIO("1\n"))
    assert cli("init").err == ""
    assert not Path("brickpilot.toml").exists()


@pytest.mark.long
def test_at_a_terminal_it_asks_until_the_answer_is_a_robot():
    keyboard, terminal = os.openpty()
    os.write(keyboard, b"99\nwro\n")
    command = [BIN / "brickpilot", "init"]
    subprocess.run(command, stdin=terminal, stderr=terminal, timeout=60, check=True)
    assert b"That should be a number" in os.read(keyboard, 4096)
    os.close(keyboard)
    os.close(terminal)
    assert 'profile = "calibration/wro.toml"' in Path("brickpilot.toml").read_text()
