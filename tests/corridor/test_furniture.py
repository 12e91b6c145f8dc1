"""The corridor robot keeps clear of furniture, notices slipping, and doubts a bad map."""

from math import radians
from pathlib import Path

import numpy as np
import pytest
from brickpilot_firmware.protocol.messages import MANOEUVRING

from benchmarks.corridor import map_marks
from benchmarks.streets import simulate as simulate_under
from benchmarks.stuck import get_stuck
from brickpilot.config.mission import CORRIDOR
from brickpilot.corridor.maps import map_of_run
from brickpilot.sim.conditions import Mishaps
from brickpilot.sim.rover.hc_sr04 import Beam
from brickpilot.sim.rover.world import RoomConditions
from support import long, room, rover

TEXTBOOK, NARROW = Beam(radians(25), None), Beam(radians(12), radians(20))


def drive(scene, name="tracked", time_limit=900.0, **conditions):
    profile = rover(name, safety__time_limit=time_limit)
    return simulate_under(profile, scene, RoomConditions(**conditions), CORRIDOR, Path("run"))[:2]


def box(left, bottom, right, top):
    return [(left, bottom), (right, bottom), (right, top), (left, top)]


def test_it_gets_past_a_leg_that_leaves_the_beam():
    scene = room(4.0, 3.0).model_copy(update={"obstacles": [box(2.0, 0.59, 2.025, 0.615)]})
    run, _ = drive(scene, time_limit=32.0, beam=NARROW)
    assert run.summary["truth"]["clearance"] > 0.04
    assert run.truth[:, 1].max() > 1.2


def test_it_turns_away_from_a_door_that_gives_no_echo_ahead():
    scene = room(6.0, 3.0)
    scene = scene.model_copy(update={"walls": [*scene.walls, [(1.8, 0.0), (2.35, 0.75)]]})
    run, _ = drive(scene, time_limit=29.0, beam=NARROW)
    assert run.summary["truth"]["clearance"] > 0.04
    assert run.truth[:, 2].max() > 0.15


def test_it_backs_off_from_what_no_sonar_hears_and_maps_only_what_it_drove():
    low = (box(0.9, -0.3, 1.1, 0.1),)
    run, _ = drive(room(4.0, 3.0), time_limit=38.0, beam=NARROW, low_obstacles=low)
    ticks, truth = run.telemetry.columns(), run.truth
    stopped = truth[np.argmax(truth[:, 1] > 0.78), 0]
    assert stopped < ticks["t"][np.argmax(ticks["speed_set"] <= -0.01)] < stopped + 2.0
    assert truth[:, 1].max() > 1.5, "it went on"
    plan = map_of_run(run, "default")
    assert plan.path[-1] == pytest.approx(truth[-1, 1:3], abs=0.1)
    assert map_marks(plan, run.scene, run.scene.shapes()[0])[0] < 0.1
    assert "the tracks slipped" in plan.warning


def test_with_no_grip_it_stops_and_says_so():
    run, world = drive(room(4.0, 3.0), time_limit=25.0, beam=TEXTBOOK, no_grip=13.0)
    assert "the robot is stuck" in run.summary["reason"]
    assert world.drive_powered_until < 21.0, "after it has tried to back away"
    assert map_of_run(run, "default").path[-1] == pytest.approx(world.pose[:2], abs=0.15)


@pytest.mark.parametrize("name", ["tracked", long("tracked-ev3")])
def test_along_a_plain_wall_it_pushes_for_under_two_seconds(name):
    low = (box(1.0, -0.4, 1.2, 0.4),)
    limit = {"tracked": 19.0, "tracked-ev3": 30.0}[name]
    run, _ = drive(room(20.0), name, limit, beam=NARROW, low_obstacles=low, gyro_sticks=3.0)
    ticks, truth = run.telemetry.columns(), run.truth
    stopped = truth[np.argmax(truth[:, 1] > 0.885), 0]
    noticed = ticks["t"][np.argmax(ticks["phase"] == MANOEUVRING)]
    pushing = (ticks["t"] > stopped) & (ticks["t"] <= noticed) & (ticks["speed_set"] > 0.02)
    assert 0 < np.diff(ticks["t"], prepend=0)[pushing].sum() < 2.0, "a look round may come between"
    assert map_of_run(run, "default").path[:, 0].max() == pytest.approx(0.89, abs=0.12)


@pytest.mark.long
@pytest.mark.parametrize("name", ["tracked", "tracked-ev3"])
@pytest.mark.parametrize("cause", ["no grip", "snagged"])
def test_where_it_cannot_get_free_its_map_ends_where_it_stands(name, cause):
    mishap = get_stuck(1, name, "plain wall", cause)
    assert mishap.is_noticed and mishap.map_error < 0.15


def test_an_ev3_names_a_front_sonar_that_froze_on_no_echo():
    mishaps = Mishaps(unplugged={"front_sonar": 18.0})
    run, _ = drive(room(6.0), "tracked-ev3", runtime=4, beam=NARROW, mishaps=mishaps)
    assert "front sonar on port S4 hears nothing" in run.summary["reason"]
    assert run.summary["truth"]["clearance"] > 0.3


def test_the_map_of_an_unfinished_lap_is_marked(cli, write):
    profile = write("short.toml", rover(safety__time_limit=16.0).text)
    found = cli("corridor", "--profile", profile, "--out", "run", "--json").json
    assert found["map"]["trusted"] is False
    assert "the map cannot be trusted: the lap was not finished" in found["reason"]
    assert "the map cannot be trusted" in Path("run/map.svg").read_text()
