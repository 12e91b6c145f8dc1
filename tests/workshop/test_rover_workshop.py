"""`doctor` and `calibrate` on rovers, which are built otherwise than their profiles say."""

import io
import re
import tomllib
from math import radians
from pathlib import Path

import pytest

from brickpilot.cli.person import PersonAtTerminal
from brickpilot.config.scene import Scene
from brickpilot.robot.simulated.person import SimulatedPerson
from mocks.emulated_boards import emulated_board, wifi
from support import assert_refused, rover

LEFT_MOTOR, RIGHT_MOTOR = {"forward": 2, "backward": 3}, {"forward": 4, "backward": 5}
TURNED_MOTOR = {"forward": 3, "backward": 2}
UPSIDE_DOWN = {"port": "S1", "reversed": True}


@pytest.fixture
def workshop(cli, write):
    """Runs a command on the robot `real`, with a profile that says `told`."""

    def run(*command, name="wheeled", real=None, told=None):
        real_file = write("real.toml", rover(name, gyro_rest=1.0, **real or {}).text)
        profile = write("mine.toml", rover(name, gyro_rest=1.0, **told or {}).text)
        return cli(*command, "--robot", "sim", "--car", real_file, "--profile", profile, "--json")

    return run


def failures(result):
    return {check["name"]: check for check in result.json["checks"] if not check["ok"]}


def lines_in(checks):
    """What the remedies tell the user to write in the profile."""
    changes = {}
    for check in checks.values():
        table = re.match(r"In \[(\w+)\]", check["remedy"])[1]
        for line in re.findall(r"\w+ = (?:\{.*?\}|\[.*?\])", check["remedy"]):
            changes |= {f"{table}__{key}": value for key, value in tomllib.loads(line).items()}
    return changes


@pytest.mark.parametrize("name", ["tracked", "tracked-ev3"])
def test_doctor_passes_a_sound_rover(workshop, name):
    result = workshop("doctor", name=name)
    assert (result.status, failures(result)) == (0, {})
    names = {check["name"] for check in result.json["checks"]}
    assert {"left motor", "front sonar", "gyro", "battery", "gyro drift", "loop timing"} < names
    assert {"motor directions", "gyro direction", "turning"} < names


@pytest.mark.parametrize(
    ("name", "real"),
    [
        ("wheeled", {"pins__left_motor": TURNED_MOTOR}),
        ("wheeled", {"pins__right_encoder": [9, 8]}),
        ("wheeled", {"pins__left_motor": RIGHT_MOTOR, "pins__right_motor": LEFT_MOTOR}),
        ("wheeled", {"pins__left_encoder": [8, 9], "pins__right_encoder": [6, 7]}),
        (
            "tracked",
            {
                "pins__left_motor": RIGHT_MOTOR,
                "pins__right_motor": TURNED_MOTOR,
                "pins__left_encoder": [9, 8],
                "pins__right_encoder": [6, 7],
            },
        ),
        (
            "tracked-ev3",
            {
                "ports__left_motor": {"port": "C", "reversed": True},
                "ports__right_motor": {"port": "B", "reversed": False},
            },
        ),
    ],
)
def test_the_remedy_is_the_real_wiring(workshop, name, real):
    result = workshop("doctor", name=name, real=real)
    assert result.status == 1
    assert lines_in(failures(result)) == real


@pytest.mark.parametrize(
    ("name", "real", "check", "words"),
    [
        ("wheeled", {"ports__gyro": UPSIDE_DOWN}, "gyro direction", "Turn the MPU6050 over"),
        ("tracked-ev3", {"ports__gyro": UPSIDE_DOWN}, "gyro direction", "ports.gyro.reversed"),
        ("wheeled", {"pins__left_encoder": [16, 17]}, "left encoder", "6, 7, but nothing counted"),
        ("wheeled", {"pins__right_motor": {"forward": 16, "backward": 17}}, "right motor", "4, 5"),
        ("wheeled", {"pins__battery": {"pin": 27}}, "battery", "divider"),
        ("wheeled", {"counts_per_metre": 1800}, "turning", "calibrate"),
    ],
)
def test_doctor_names_the_one_thing_that_is_wrong(workshop, name, real, check, words):
    found = failures(workshop("doctor", name=name, real=real))
    assert found.keys() == {check}
    assert words in found[check]["detail"] + found[check]["remedy"]


@pytest.mark.parametrize(
    ("name", "real", "missing"),
    [
        (
            "tracked",
            {"fitted": ["sonars", "battery"], "pins__left_sonar": {"trigger": 16, "echo": 17}},
            {"gyro": "none on GPIO 20, 21", "left sonar": "none on GPIO 10, 11"},
        ),
        (
            "tracked-ev3",
            {"ports__left_motor": {"port": "A"}, "ports__right_motor": {"port": "D"}},
            {
                "left motor": "none on port B; it is on port A",
                "right motor": "none on port C; it is on port D",
            },
        ),
    ],
)
def test_all_missing_parts_are_named_at_once(workshop, name, real, missing):
    found = failures(workshop("doctor", name=name, real=real))
    assert {name: c["detail"] for name, c in found.items() if name != "program"} == missing


def test_with_nobody_watching_the_sensors_give_the_likeliest_cause(workshop, monkeypatch):
    monkeypatch.setattr(SimulatedPerson, "saw_side_drive", lambda _: None)
    real = {"pins__left_motor": TURNED_MOTOR}
    found = failures(workshop("doctor", real=real))
    assert found["motor directions"]["detail"] == "most likely the left motor runs backwards"
    assert lines_in(found) == real


@pytest.mark.parametrize(
    ("fitted", "counts"), [(["encoders", "imu"], 3600), (["encoders"], 400)], ids=["gyro", "none"]
)
def test_calibration_recovers_a_wrong_profile(workshop, fitted, counts):
    wrong = {"counts_per_metre": counts, "track": 0.17, "motors__top_speed": 0.8, "fitted": fitted}
    result = workshop("calibrate", "--save", "mine.toml", "--out", "run", told=wrong)
    assert result.status == 0, result.err
    assert tomllib.loads(Path("mine.before-1.toml").read_text())["track"] == 0.17
    text = Path("mine.toml").read_text()
    assert "# between the two wheels" in text
    found = tomllib.loads(text)
    assert found["counts_per_metre"] == pytest.approx(900, rel=0.03)
    assert found["track"] == pytest.approx(0.13, rel=0.05)
    assert found["motors"]["top_speed"] == pytest.approx(1.1, rel=0.15)
    assert found["motors"]["time_constant"] == pytest.approx(0.1, rel=0.3)
    assert Path("run/calibration.png").stat().st_size > 20_000


def test_a_rover_with_no_sensors_is_told_what_cannot_be_measured(workshop):
    told = {"fitted": [], "motors__top_speed": 0.7, "track": 0.17}
    result = workshop("calibrate", told=told).json
    assert result["changes"]["motors.top_speed"] == pytest.approx(1.1, rel=0.15)
    assert result["changes"]["track"] == pytest.approx(0.13, rel=0.1)
    assert {"counts_per_metre", "motors.time_constant"} < result["unmeasured"].keys()
    assert result["profile"] == "calibration/mine-sim.toml"


def test_a_miswired_rover_is_not_calibrated(workshop):
    result = workshop("calibrate", real={"pins__left_motor": TURNED_MOTOR})
    assert (result.status, result.json["changes"], result.json["profile"]) == (1, {}, None)
    assert "left motor runs backwards" in result.json["reason"]


def test_calibration_over_wifi_keeps_the_passwords(cli, write, monkeypatch):
    """The board carries an older profile, which it tells with its secrets hidden."""
    settings = {"wifi": wifi(), "gyro_rest": 1.0}
    flashed = write("flashed.toml", rover("wheeled", track=0.16, **settings).text)
    real = write("real.toml", rover("wheeled", **settings).text)
    cli("bundle", "bridge", "--profile", flashed, "--out", "bundle")
    monkeypatch.setattr("sys.stdin", io.StringIO("\n\n"))
    with emulated_board("bundle", real, Scene(), speed=4) as address:
        result = cli("calibrate", "track", "--robot", address, "--profile", real)
    assert result.status == 0, result.err
    assert "Flash the board again" in result.out
    saved = tomllib.loads(real.read_text())
    assert saved["track"] == pytest.approx(0.13, rel=0.05)
    assert saved["wifi"] == settings["wifi"]


def test_what_does_not_suit_a_rover_is_refused(cli, workshop):
    assert_refused(workshop("calibrate", "steering"), "mine.toml", "wheel, motors, track")
    assert_refused(cli("doctor", "--profile", "mine.toml"), "--robot serial:PORT")


def test_a_person_is_asked_again_about_a_rover(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.StringIO("up\nR\nno\n2\n705°\n"))
    person = PersonAtTerminal(needed=True, kind="rover")
    assert person.saw_side_drive() == ("right", False)
    assert person.angle_from_mark(radians(720)) == pytest.approx(radians(705))
