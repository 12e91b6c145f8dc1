"""A car with one sonar, or with no gyro."""

from math import radians
from pathlib import Path

import numpy as np
import pytest
from brickpilot_firmware.common.sonar_watch import LoneSonarWatch
from brickpilot_firmware.parking.bent_row import BentRow
from brickpilot_firmware.parking.planner_choice import planner_for
from brickpilot_firmware.parking.slot import Slot

from benchmarks.parts import NO_GYRO, ONE_SONAR
from benchmarks.streets import Trial, drive, stripped
from brickpilot.config.profile import load_profile
from brickpilot.config.scene import Scene
from brickpilot.sim.conditions import Mishaps
from support import DEFAULT_PROFILE, assert_parked, assert_refused, simulate, street

CAR = load_profile(DEFAULT_PROFILE)


def test_it_parks_without_both_and_says_what_that_costs(cli, write):
    profile = write("car.toml", stripped(CAR, ONE_SONAR + NO_GYRO).text)
    scene = write("street.toml", street(0.6).to_toml())
    result = cli("park", "--profile", profile, "--scene", scene, "--seed", 1, "--json")
    assert_parked(result.json)
    costs = result.json["without"]
    assert costs.keys() == {"sonars.rear", "gyro"}
    page = Path(result.json["report"]).read_text()
    for cost in costs.values():
        assert "mm here" in cost
        assert cost in result.err
        assert cost in page


@pytest.mark.parametrize(("right", "wrong"), [("[gyro]", "[giro]"), ("rear = {", "raer = {")])
def test_a_misspelt_part_is_not_taken_for_a_missing_one(right, wrong, cli, write):
    profile = write("car.toml", CAR.text.replace(f"\n{right}", f"\n{wrong}"))
    assert_refused(cli("park", "--profile", profile), "is not a known key", "Did you mean")


@pytest.mark.parametrize("bend", [-0.15, 0.0, 0.1])
def test_the_bend_of_a_straight_row_gives_the_steerings_error(bend):
    row = BentRow(CAR.vehicle.wheelbase)
    for start in (0.3, 1.0, 1.8):
        for step, x in enumerate(np.arange(start, start + 0.35, 0.02)):
            (row.add if step else row.begin_face)(x, -0.2 + 0.02 * x + bend * x * x / 2)
    assert row.straighten(2.2) == pytest.approx(-bend, abs=0.01)
    assert row.slope == pytest.approx(0.02 + bend * 2.2, abs=0.01)
    assert row.straighten(2.2) == 0, "it is straight now"


def test_with_no_gyro_it_keeps_off_a_kerb_and_out_of_a_narrow_bay():
    kerb, bay = (Slot((0.0, 0.0, 0.0), *size, -1, 0.014) for size in ((0.6, 0, 0.2), (0.25, 0, 1)))
    for profile, fits in ((CAR, True), (stripped(CAR, NO_GYRO), False)):
        assert planner_for(profile.settings, kerb, False).might_fit() is fits
        assert planner_for(profile.settings, bay, True).might_fit() is fits


@pytest.mark.parametrize(("reading", "blamed"), [(170, True), (0, False)])
def test_a_steady_lone_sonar_is_suspected_long_before_it_is_blamed(reading, blamed):
    watch = LoneSonarWatch()
    assert all(watch.frozen(x, reading, 0) is None for x in range(0, 800, 16))
    assert watch.suspect
    assert (watch.frozen(1000, reading, 0) is not None) is blamed, "silence may be an empty street"
    assert watch.frozen(1010, reading + 10, 0) is None
    assert not watch.suspect


@pytest.mark.long
def test_a_lone_sonar_that_falls_silent_in_a_gap_does_not_end_the_row():
    scene, mishaps = street(0.3, 0.3, 0.3), Mishaps(unplugged={"S2": 7.2})
    run, _ = simulate(scene, stripped(CAR, ONE_SONAR), runtime=4, mishaps=mishaps)
    assert run.telemetry.columns()["front_range"][-1] == 0
    assert "front sonar on port S2 repeats one reading" in run.summary["reason"]
    assert not run.summary["truth"]["contact"]


@pytest.mark.long
def test_with_no_gyro_it_learns_a_wrong_trim(tmp_path):
    assert_parked(drive(Trial(2, without=NO_GYRO, wrong_trim=radians(2.3)), tmp_path)[0].summary)


@pytest.mark.long
def test_with_no_gyro_and_no_row_it_soon_stops():
    summary = simulate(Scene(), stripped(CAR, NO_GYRO))[0].summary
    assert "without a row to steer by" in summary["reason"]
    assert summary["pose"][0] < 1.7


@pytest.mark.long
def test_a_person_measures_the_steering_in_place_of_the_gyro(cli, write):
    real = stripped(CAR, NO_GYRO).text
    files = ("--car", write("real.toml", real.replace("trim = 0.0", "trim = 0.07")))
    files += ("--profile", write("car.toml", real), "--save", "new.toml")
    changes = cli("calibrate", "steering", "--robot", "sim", *files, "--json").json["changes"]
    assert changes["steering.trim"] == pytest.approx(0.07, abs=radians(1.3))
    assert changes["steering.gear_ratio"] == pytest.approx(1.0, abs=0.06)
