"""A robot with one sonar follows a wall by stopping and sweeping it over the way ahead."""

from itertools import pairwise
from math import cos, degrees, radians
from pathlib import Path

import numpy as np
import pytest
from brickpilot_firmware.corridor.gyro_drift import GyroDrift
from brickpilot_firmware.corridor.legs import LegPlanner
from brickpilot_firmware.corridor.spots import find_spots, spot_at

from benchmarks.corridor import map_marks
from benchmarks.streets import simulate
from brickpilot.config.editing import parse_profile, with_changes
from brickpilot.config.mission import CORRIDOR
from brickpilot.config.scene import Scene
from brickpilot.corridor.doubts import doubts_about_drift
from brickpilot.corridor.floor_plan import FloorPlan
from brickpilot.corridor.maps import map_of_run
from brickpilot.robot.bundle import make_bundle
from brickpilot.sim.conditions import Conditions, Mishaps, SonarKind
from brickpilot.sim.rover.hc_sr04 import Beam
from brickpilot.sim.rover.world import RoomConditions
from support import ROOT, assert_refused, room, rover

EDUCATOR = ROOT / "calibration/educator.toml"
HERE = (0.0, 0.0, 0.0)
NARROW = Beam(radians(12), radians(20))


def result_of(task):
    try:
        while True:
            next(task)
    except StopIteration as finished:
        return finished.value


def tracked_with(*sonars, **changes):
    unwanted = tuple(f"{name}_sonar" for name in {"left", "right", "front"} - set(sonars))
    lines = rover("tracked-ev3", gyro_rest=2.0, **changes).text.splitlines()
    text = "\n".join(line for line in lines if not line.startswith(unwanted))
    return parse_profile(text, Path("mine.toml"))


def drive(profile, scene, conditions, seconds=900.0):
    profile = with_changes(profile, {"safety.time_limit": seconds})
    return simulate(profile, scene, conditions, CORRIDOR, Path("run"))[:2]


@pytest.mark.parametrize("beam", [12, 18, 25])
def test_a_wall_and_a_leg_are_found_whatever_the_beam(beam):
    def heard(bearing):
        if abs(bearing - 30) <= beam:
            return 0.7
        return 0.4 / cos(radians(max(abs(bearing + 90) - beam, 0)))

    angles = [a for a in range(-160, 90, 4) if abs(a + 90) < beam + 60 or abs(a - 30) <= beam]
    ends = (radians(-170), radians(100))
    bearings, ranges = [radians(a) for a in angles], [heard(a) for a in angles]
    spots = result_of(find_spots(HERE, bearings, ranges, ends, 0.0))
    found = [(degrees(spot.bearing), spot.distance) for spot in spots if spot.is_sure()]
    assert np.array(found) == pytest.approx(np.array([(-90, 0.4), (30, 0.7)]), abs=3.0, rel=0)
    assert [distance for _, distance in found] == pytest.approx([0.4, 0.7])


def test_no_leg_comes_near_the_line_through_any_spot():
    rng, planner, planned = np.random.default_rng(0), LegPlanner(0.15, 0.38), 0
    for _ in range(200):
        places = zip(rng.uniform(-2, 2, 4), rng.uniform(0.25, 1.5, 4), strict=True)
        spots = [spot_at(HERE, bearing, distance, 5) for bearing, distance in places]
        leg = result_of(planner.plan(spots[1:], spots[0], 0.0, 0.0))
        planned += leg is not None
        for spot in spots if leg else []:
            assert spot.distance - leg.length * cos(spot.bearing - leg.heading) > 0.15 + 0.07
    assert planned > 190


def test_square_walls_show_the_drift_and_a_crate_does_not_hide_it():
    drift, rate = GyroDrift(0.0, 10.0, 0.0), 0.06
    for now, direction in ((40, 0), (90, 31), (150, 90), (260, 180), (330, 215), (400, 270)):
        result_of(drift.observe(now, radians(direction + rate * now), 1.0))
    assert degrees(drift.take_error(400)) == pytest.approx(rate * 400, abs=3)


def test_a_map_whose_long_walls_are_not_square_is_doubted():
    def doubts(*corners):
        walls = [np.array(ends, float) for ends in pairwise(corners)]
        return doubts_about_drift(FloorPlan(np.array(corners), walls, np.zeros((2, 2))))

    assert not doubts((0, 0), (4, 0), (4, 3), (3.4, 2.4))
    assert "not square" in doubts((0, 0), (4, 0), (4.8, 3))[0]
    assert "too few" in doubts((0, 0), (4, 0), (4, 1))[0]


def test_only_a_robot_with_few_sonars_carries_this_mission():
    few, three = make_bundle(rover("educator"), CORRIDOR), make_bundle(rover("tracked-ev3"))
    assert "sweeper.py" in few.keys() - three.keys()
    assert "wall_following.py" in three.keys() - few.keys()


@pytest.mark.parametrize(
    ("options", "words"),
    [(("--side", "left"), "its sonar faces right"), (("--method", "paper"), "three sonars")],
)
def test_what_one_sonar_cannot_do_is_refused(cli, options, words):
    assert_refused(cli("corridor", "--profile", EDUCATOR, *options), "educator.toml", words)


def test_a_robot_that_lacks_a_side_sonar_a_gyro_or_the_memory_is_refused(cli, write):
    ahead = write("ahead.toml", tracked_with("front").text)
    assert_refused(cli("corridor", "--profile", ahead), "faces left or right")
    no_gyro = write("no-gyro.toml", tracked_with("left", fitted=["sonars"]).text)
    assert_refused(cli("corridor", "--profile", no_gyro), "needs a gyro")
    board = rover(format=2, pins__right_sonar={"trigger": 12, "echo": 13})
    assert_refused(cli("corridor", "--profile", write("board.toml", board.text)), "three sonars")


@pytest.mark.long
def test_the_educator_laps_a_furnished_room_and_maps_it():
    leg = [(2.0, 0.4), (2.025, 0.4), (2.025, 0.425), (2.0, 0.425)]
    scene = room()
    scene = scene.model_copy(
        update={"obstacles": [leg], "walls": [*scene.walls, [(1.6, 2.2), (1.1, 1.7)]]}
    )
    conditions = Conditions(runtime=4, sonar=SonarKind(radians(14), 0.0, False))
    run, _ = drive(rover("educator"), scene, conditions)
    assert "back to where it started" in run.summary["reason"]
    assert run.summary["truth"]["clearance"] > 0.04
    plan = map_of_run(run, "default")
    assert map_marks(plan, run.scene, run.scene.shapes()[0])[0] < 0.1
    assert np.linalg.norm(plan.furniture - (1.0, -0.1), axis=1).min() < 0.1, "the leg is on it"


@pytest.mark.long
def test_a_sonar_on_the_left_turns_round_to_follow_a_wall_on_the_right():
    run, _ = drive(tracked_with("left", "front"), room(), RoomConditions(beam=NARROW), 45.0)
    assert "safety.time_limit" in run.summary["reason"]
    assert run.truth[:, 1].min() < -0.3
    assert run.truth[-1, 2] > 0.3, "it has taken the corner"
    assert "the lap was not finished" in map_of_run(run, "default").warning


@pytest.mark.long
def test_it_gets_round_what_it_cannot_hear_and_maps_only_what_it_drove():
    low = ([(0.6, -0.5), (0.75, -0.5), (0.75, 0.0), (0.6, 0.0)],)
    conditions = RoomConditions(beam=NARROW, low_obstacles=low)
    run, world = drive(tracked_with("right", tracked=False), room(3.4), conditions, 110.0)
    assert run.truth[:, 1].max() > 1.2, "it went on"
    plan = map_of_run(run, "default")
    assert plan.path[-1] == pytest.approx(world.pose[:2], abs=0.2)
    assert "slipped" in plan.warning


@pytest.mark.long
@pytest.mark.parametrize(
    ("device", "words"), [("right_sonar", "sonar on port S3"), ("gyro", "gyro on port S1")]
)
def test_a_sensor_that_freezes_is_named(device, words):
    conditions = RoomConditions(runtime=4, beam=NARROW, mishaps=Mishaps(unplugged={device: 21.0}))
    run, _ = drive(tracked_with("right"), room(), conditions, 50.0)
    assert words in run.summary["reason"]
    assert run.summary["truth"]["clearance"] > 0.04


def test_with_no_wall_in_range_it_does_not_set_off():
    run, _ = drive(tracked_with("right"), Scene(), RoomConditions())
    assert "hears no wall" in run.summary["reason"]
    assert np.abs(run.truth[:, 1:3]).max() < 0.05
