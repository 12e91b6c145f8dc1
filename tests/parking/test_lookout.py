"""The sonar that faces ahead."""

from pathlib import Path

from benchmarks.sonars import AHEAD
from brickpilot.config.editing import with_changes
from brickpilot.config.profile import load_profile
from brickpilot.sim.conditions import SonarKind
from support import DEFAULT_PROFILE, assert_parked, simulate, street

WATCHFUL = with_changes(load_profile(DEFAULT_PROFILE), AHEAD, Path("car.toml"))
CRATE = [(0.7, -0.06), (0.8, -0.06), (0.8, 0.06), (0.7, 0.06)]


def test_it_gives_up_before_something_that_stays_in_the_lane():
    scene = street(0.55)
    run, _ = simulate(scene.model_copy(update={"obstacles": [*scene.obstacles, CRATE]}), WATCHFUL)
    assert run.summary["outcome"] == "aborted"
    assert "stood in the lane" in run.summary["reason"]
    assert run.summary["truth"]["clearance"] > 0.08


def test_it_waits_for_the_lane_to_clear_and_never_for_the_row():
    things = []

    def put_down_and_take_away(link):
        wanted = [CRATE] if link.clock() < 11 else []
        if wanted != things:
            things[:] = wanted
            link.world.set_down(wanted)

    row, widest = street(0.6, row=-0.17), SonarKind(0.436)
    run, _ = simulate(row, WATCHFUL, sonar=widest, watch=put_down_and_take_away)
    assert_parked(run.summary)
    assert len(run.summary["lane_stops"]) == 1
    t, x = run.truth[:, :2].T
    assert x[t < 11].max() < 0.7 - 0.2184 - 0.1


def test_doctor_misses_it(cli, write):
    profile = write("watchful.toml", WATCHFUL.text)
    options = ("--robot", "sim", "--no-move", "--json", "--profile", profile)
    for car, detail in (
        (profile, "port S4, nothing in range"),
        (DEFAULT_PROFILE, "none on port S4"),
    ):
        checks = {
            check["name"]: check for check in cli("doctor", *options, "--car", car).json["checks"]
        }
        assert checks["sonar ahead"]["detail"] == detail
        assert checks["sonar ahead"]["ok"] == (car == profile)
