"""A rover has only the sonars that its profile names."""

from pathlib import Path

import pytest

from brickpilot.config.editing import parse_profile, public_text, with_changes
from brickpilot.config.scene import Scene
from brickpilot.errors import BrickpilotError, Note
from brickpilot.sim.conditions import Conditions
from brickpilot.sim.rover.world import RoverWorld
from support import rover

PATH = Path("mine.toml")


def without(*sonars, format=2):
    lines = rover("tracked-ev3").text.replace("format = 2", f"format = {format}").splitlines()
    kept = [line for line in lines if not line.startswith(tuple(f"{s}_sonar" for s in sonars))]
    return parse_profile("\n".join(kept), PATH)


def test_sonars_that_are_left_out_stay_out():
    profile = without("left", "front")
    assert profile.settings["sonar_places"] == {"right": [0.0, -0.07]}
    ports = RoverWorld(profile, Scene(), Conditions()).arguments()[1:]
    assert ports == ["B", "C", "S1", "-", "S3", "-"]
    assert parse_profile(public_text(profile), PATH).settings == profile.settings


def test_a_released_profile_keeps_three_sonars_and_says_so():
    with pytest.warns(Note, match="no left_sonar and no front_sonar.*write format = 2"):
        profile = without("left", "front", format=1)
    assert profile.settings["ports"] == rover("tracked-ev3").settings["ports"]


def test_a_board_has_the_sonars_in_its_pins():
    pins = rover(format=2, pins__front_sonar={"trigger": 10, "echo": 11}).settings["pins"]
    assert [key for key in pins if "sonar" in key and pins[key]] == ["front_sonar"]


def test_sonars_that_are_not_named_or_not_there_are_refused():
    with pytest.raises(BrickpilotError, match=r"none in \[ports\]"):
        without("left", "right", "front")
    with pytest.raises(BrickpilotError, match="but no left sonar"):
        with_changes(without("left"), {"sonar_places.left": [0.0, 0.1]})


def test_the_doctor_looks_only_for_the_one_sonar(cli, tmp_path):
    (tmp_path / PATH).write_text(without("left", "front").text)
    result = cli("doctor", "--robot", "sim", "--profile", tmp_path / PATH)
    assert "right sonar" in result.out
    assert "left sonar" not in result.out
    assert result.status == 0
