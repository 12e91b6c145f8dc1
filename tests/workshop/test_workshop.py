"""`doctor`, `calibrate` and `identify`."""

import io
import re
import tomllib
from pathlib import Path

import numpy as np
import pytest

from brickpilot.cli.person import PersonAtTerminal
from brickpilot.config.editing import with_changes
from brickpilot.config.profile import load_profile
from brickpilot.errors import BrickpilotError
from brickpilot.sim.bad_line import Line
from support import ROOT, assert_parked, profile_text, simulate, street

OWN_CAR = {
    "wheel_radius": 0.028,
    "wheelbase": 0.16,
    "footprint__front": 0.195,
    "drive__port": '"D"',
    "drive__reversed": "true",
    "drive__gear_ratio": 1.667,
    "steering__motor": '"medium"',
    "steering__reversed": "true",
    "steering__gear_ratio": 3.0,
    "gyro__port": '"S4"',
    "parking__side": '"left"',
    "sonars__front": '{ port = "S1", position = [0.16, 0.06] }',
    "sonars__rear": '{ port = "S2", position = [-0.015, 0.06] }',
}


def failures(result):
    return {check["name"]: check["remedy"] for check in result.json["checks"] if not check["ok"]}


def test_doctor_passes_a_sound_car(cli):
    result = cli("doctor", "--robot", "sim", "--json")
    assert (result.status, failures(result)) == (0, {})
    names = {check["name"] for check in result.json["checks"]}
    assert {"connection", "runtime", "battery", "gyro drift", "loop timing"} < names


@pytest.mark.parametrize(
    ("really", "check", "remedy"),
    [
        ({"drive__reversed": "true"}, "motor directions", "Flip drive.reversed."),
        ({"steering__reversed": "true"}, "motor directions", "Flip steering.reversed."),
        ({"gyro__reversed": "true"}, "motor directions", "Flip gyro.reversed."),
        ({"steering__max_angle": 0.5}, "steering stops", "calibrate"),
    ],
)
def test_doctor_finds_what_is_wrong(cli, write, really, check, remedy):
    car = write("real.toml", profile_text(**really))
    result = cli("doctor", "--robot", "sim", "--car", car, "--json")
    assert result.status == 1
    assert remedy in failures(result)[check]


def test_doctor_on_a_low_battery(cli, write):
    profile = write("car.toml", profile_text(safety__low_battery=8.9))
    assert (
        "Charge"
        in failures(cli("doctor", "--robot", "sim", "--profile", profile, "--json"))["battery"]
    )


@pytest.mark.long
def test_a_users_own_car_with_a_wrong_profile_parks_after_calibration(cli, write):
    car = write("real.toml", profile_text(**OWN_CAR))
    errors = {"wheel_radius": 0.0308, "wheelbase": 0.144, "steering__gear_ratio": 3.3}
    errors |= {"steering__max_angle": 0.55, "gyro__scale": 1.1, "steering__trim": 0.03}
    wrong = profile_text(**OWN_CAR | errors)
    profile = write("calibration/mine.toml", wrong)
    options = ["--robot", "sim", "--car", car, "--profile", profile, "--json"]
    assert not cli("park", *options).json["truth"]["parked"]

    result = cli("calibrate", *options, "--save", profile, "--out", "run")
    assert result.status == 0, result.err
    assert Path("calibration/mine.before-1.toml").read_text() == wrong
    assert "# slack in the gears, at the wheels" in profile.read_text()
    assert Path("run/calibration.png").stat().st_size > 20_000
    found = tomllib.loads(profile.read_text())
    assert found["wheel_radius"] == pytest.approx(0.028, rel=0.02)
    assert found["gyro"]["scale"] == pytest.approx(1.0, abs=0.02)
    assert found["steering"]["speed_per_volt"] == pytest.approx(3.2, rel=0.15)
    assert 0.02 < found["steering"]["play"] < 0.1
    assert_parked(cli("park", *options).json)


@pytest.mark.long
def test_the_educator_base_is_measured_from_a_wrong_profile(cli, write):
    real = load_profile(ROOT / "calibration/educator.toml")
    told = write("mine.toml", with_changes(real, {"wheel_radius": 0.031, "track": 0.095}).text)
    files = ("--car", real.path, "--profile", told, "--save", told)
    assert cli("calibrate", "wheel", "track", "--robot", "sim", *files).status == 0
    found = load_profile(told).car
    # The simulated base itself is up to 1.5% and 4% off its profile.
    assert found.wheel_radius == pytest.approx(0.028, rel=0.02)
    assert found.track == pytest.approx(0.11, rel=0.06)


def test_a_simulated_calibration_leaves_the_real_profile_alone(cli, write):
    profile = write("calibration/car.toml", profile_text())
    assert cli("calibrate", "wheel", "--robot", "sim", "--json").json["changes"].keys() == {
        "wheel_radius"
    }
    assert profile.read_text() == profile_text()
    assert Path("calibration/car-sim.toml").exists()


@pytest.mark.parametrize("command", [["doctor"], ["calibrate", "wheel"]], ids=lambda c: c[0])
def test_a_link_that_loses_every_tick(cli, monkeypatch, command):
    monkeypatch.setattr(Line, "carry", lambda _, data, now: re.sub(rb".* tick .*\n", b"", data))
    result = cli(*command, "--robot", "sim", "--json")
    assert result.status == 1
    assert "lost the robot's measurements" in result.out


def test_a_person_is_asked_again_until_the_distance_makes_sense(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.StringIO("far\n987\nnan\n0,987 m\n"))
    assert PersonAtTerminal(needed=True).distance_from_mark(1.0) == 0.987
    with pytest.raises(BrickpilotError, match="needs an answer"):
        PersonAtTerminal(needed=True).line_up()


def constants(result):
    return [result.json[name] for name in ("kv", "a", "kw", "b")]


def test_identify_gives_the_pursuit_papers_values(cli, data):
    result = cli("identify", data / "pursuit/torque-steps.csv", "--json")
    assert constants(result) == pytest.approx([-0.362, 0.0562, -0.417, -0.117], rel=0.02)


@pytest.mark.parametrize("seed", range(3))
def test_identify_with_noise_and_uneven_times(cli, seed):
    rng, rows = np.random.default_rng(seed), []
    kv, a, kw, b = -2.0, 0.5, -5.0, -3.0
    for run, (left, right) in enumerate([(3, 1), (1, 2), (2, 2), (0.5, 3), (-2, 1)]):
        t = np.cumsum(rng.uniform(0.002, 0.04, 150))
        v = -a / kv * (left + right) * (1 - np.exp(kv * t)) + rng.normal(0, 0.02, len(t))
        omega = -b / kw * (left - right) * (1 - np.exp(kw * t)) + rng.normal(0, 0.03, len(t))
        rows += [(run, 100 + s, left, right, *both) for s, *both in zip(t, v, omega, strict=True)]
    header = "run,t,left,right,v,omega"
    np.savetxt("steps.csv", rng.permutation(rows), delimiter=",", header=header, comments="")
    result = cli("identify", "steps.csv", "--json")
    assert constants(result) == pytest.approx([kv, a, kw, b], rel=0.05)


def test_identify_a_run(cli):
    _, link = simulate(street(0.55))
    motor = link.world.quirks.motors[0]
    found = cli("identify", "run", "--json").json
    assert found["drive"]["speed_per_volt"] == pytest.approx(
        motor.torque_per_volt / motor.damping, rel=0.1
    )
    assert found["kv"] < 0 < found["a"]
