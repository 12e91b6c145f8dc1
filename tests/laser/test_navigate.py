"""`navigate`: a leader that maps as it goes."""

from pathlib import Path

import numpy as np
import pytest

import brickpilot
from benchmarks.buildings import random_room
from benchmarks.laser import length_errors
from brickpilot.config.scene import Scene
from brickpilot.runs.folder import read_waypoints

pytestmark = pytest.mark.xdist_group("laser")  # so that the matcher is compiled only once


@pytest.mark.long
def test_navigate_through_an_unknown_room(cli, write):
    room = random_room(0)
    options = ("--scene", write("room.toml", room.to_toml()), "--robots", 2, "--out", "run")
    result = cli("navigate", *options, "--json").json
    assert (result["outcome"], result["reached"], result["truth"]["contact"]) == ("done", 4, False)
    assert length_errors(Path("run/map.yaml"), room).max() < 0.01
    truth = brickpilot.load_run("run").truth
    for waypoint in room.from_start().route:
        assert np.hypot(*(truth[:, 1:3] - waypoint).T).min() < 0.25
    assert cli("slam", "run", "--out", "map").status == 0
    assert brickpilot.compare(truth, brickpilot.load_track("map"), 0.0)["rmse"] < 0.05


@pytest.mark.long
def test_a_waypoint_behind_a_wall(cli, write):
    walls = [[(-0.8, -0.7), (1.2, -0.7), (1.2, 0.7), (-0.8, 0.7), (-0.8, -0.7)]]
    scene = write("cell.toml", Scene(walls=walls, route=[(2.5, 0)]).to_toml())
    result = cli("navigate", "--scene", scene, "--robots", 1, "--json")
    assert (result.status, result.json["reason"]) == (1, "no way to waypoint 1")
    assert not result.json["truth"]["contact"]


@pytest.mark.long
def test_the_report_has_the_waypoints_that_were_given(cli, write):
    goals = write("goals.csv", "x,y\n0.3,0\n")
    cli("navigate", "--waypoints", goals, "--robots", 1, "--out", "run")
    assert read_waypoints(Path("run")) == [(0.3, 0.0)]
