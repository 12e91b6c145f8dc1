"""`doctor` on an EV3 that is wired otherwise than its profile says."""

import io
import tomllib
from pathlib import Path

import pytest

from brickpilot.cli.person import PersonAtTerminal
from brickpilot.config.editing import load_any_profile, with_changes
from brickpilot.config.ev3_parts import parts_of
from brickpilot.robot.simulated.person import SimulatedPerson
from brickpilot.web.app import create_app
from support import ROOT, assert_refused, long

MINE, CAR = Path("mine.toml"), ROOT / "calibration/car.toml"
QUICK_START = {"tracked-ev3": {"gyro_rest": 1.0}}


@pytest.fixture
def doctor(cli, write):
    """The robot is the shipped one with the changes in `real`, and mine.toml knows of none."""

    def run(real, *options, name="car"):
        shipped = load_any_profile(ROOT / f"calibration/{name}.toml")
        told = with_changes(shipped, QUICK_START.get(name, {"gyro.rest": [0.5, 9.0]}))
        write(MINE, told.text)
        built = write("real.toml", with_changes(told, real).text)
        files = ("--profile", MINE, "--car", built, "--save", MINE)
        return cli("doctor", "--robot", "sim", *files, *options, "--json")

    return run


def corrections(result):
    return {each["key"]: each["value"] for each in result.json["corrections"]}


@pytest.mark.parametrize("runtime", [2, 4])
def test_every_port_is_listed_though_the_robot_cannot_start(doctor, runtime):
    spare = ("--plug", "C=motor", "--plug", "S1=infrared", "--plug", "S3=nxt")
    result = doctor({"gyro.port": "S4", "sonars.rear": None}, "--runtime", runtime, *spare)
    assert result.status == 1
    assert {port["port"]: port["device"] for port in result.json["ports"]} == {
        **{"A": "motor", "B": "motor", "C": "motor", "D": "nothing"},
        **{"S1": "infrared", "S2": "sonar", "S3": "nothing", "S4": "gyro"},
    }
    assert corrections(result) == {"gyro.port": "S4", "sonars.rear": None}
    assert "--fix" in result.err
    assert load_any_profile(MINE).car.gyro.port == "S1"
    page = create_app(Path("logs")).test_client().get(f"/runs/{Path(result.json['run']).name}")
    assert "an infrared sensor, where the profile has the gyro" in page.text
    assert "leave out sonars.rear" in page.text


@pytest.mark.long
@pytest.mark.parametrize(
    ("name", "real"),
    [
        ("car", {"gyro": None, "drive.port": "B", "steering.port": "A", "drive.reversed": True}),
        ("car", {"sonars.front.port": "S3", "sonars.rear.port": "S2"}),
        ("educator", {"drive.left.port": "C", "drive.right.port": "B", "gyro.reversed": True}),
        (
            "tracked-ev3",
            {"ports.left_sonar": None, "ports.gyro.port": "S2", "ports.gyro.reversed": True},
        ),
    ],
)
def test_fix_makes_the_profile_say_how_the_robot_is_built(doctor, name, real):
    result = doctor(real, "--fix", name=name)
    assert (result.status, result.json["written"]) == (0, result.json["written"] | real)
    assert parts_of(load_any_profile(MINE)) == parts_of(load_any_profile(Path("real.toml")))
    before = Path("mine.before-1.toml").read_text().splitlines()
    comments = [line.partition("#")[2] for line in before]
    assert [comment for comment in comments if comment not in MINE.read_text()] == []


@pytest.mark.parametrize("answer", ["n", long("y")])
def test_a_terminal_is_asked_before_anything_is_written(doctor, monkeypatch, answer):
    monkeypatch.setattr("brickpilot.cli.doctor.has_terminal", lambda: True)
    monkeypatch.setattr("sys.stdin", io.StringIO(f"maybe\n{answer}\n"))
    doctor({"gyro.port": "S4"}, "--no-move")
    assert tomllib.loads(MINE.read_text())["gyro"]["port"] == ("S4" if answer == "y" else "S1")


def test_a_car_that_keeps_only_its_rear_sonar_calls_it_front(doctor):
    result = doctor({}, "--plug", "S2=nothing")
    moved = {"sonars.front.port": "S3", "sonars.front.position": [-0.015, -0.06]}
    assert corrections(result) == moved | {"sonars.rear": None}


def test_a_guess_is_shown_and_never_written(doctor, monkeypatch):
    monkeypatch.setattr(SimulatedPerson, "port_of", lambda *_: None)
    result = doctor({"sonars.front.port": "S3", "sonars.rear.port": "S4"}, "--fix")
    assert [each["is_guess"] for each in result.json["corrections"]] == [True]
    assert (result.status, result.json["written"]) == (1, {})


def test_a_person_is_asked_for_a_port_until_it_is_one_of_those_found(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.StringIO("S1\nnone\n4\nnone\n"))
    person, sonar = PersonAtTerminal(needed=True), parts_of(load_any_profile(CAR))[-1]
    assert person.port_of(sonar, ["S2", "S4"], may_lack=False) == "S4"
    assert person.port_of(sonar, ["S2"], may_lack=True) == "nothing"


def test_a_spare_device_must_fit_its_port(cli):
    assert_refused(cli("doctor", "--robot", "sim", "--plug", "A=touch"), "A to D take motor")
