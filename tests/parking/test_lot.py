"""The World Robot Olympiad's lot."""

from pathlib import Path

import numpy as np
import pytest

from benchmarks.lot import lot_scene
from brickpilot.config.editing import with_changes
from brickpilot.config.profile import load_profile
from brickpilot.config.scene import load_scene
from brickpilot.robot.simulated.link import scene_file
from brickpilot.sim.conditions import SonarKind
from brickpilot.sim.judging.lot import judge_lot
from support import ROOT, assert_parked, simulate

WRO = load_profile(ROOT / "calibration" / "wro.toml")
SHORT_SEARCH = with_changes(WRO, {"parking.search_distance": 1.0}, Path("wro.toml"))


def test_it_parks_wholly_inside_the_shipped_lot():
    run, _ = simulate(load_scene(scene_file("wro")), WRO, sonar=SonarKind(0.4))
    assert_parked(run.summary)
    assert run.summary["lot"]
    assert run.summary["truth"]["inside_lot"] > 0
    assert run.summary["slot"]["length"] == pytest.approx(0.333, abs=0.01)
    assert "taken to be 20 mm thick" in run.summary["reason"]


def test_a_lot_that_is_too_short_is_declined_with_what_it_lacks():
    run, _ = simulate(lot_scene(0.27, first=0.3), SHORT_SEARCH, sonar=SonarKind(0.0, 1.0))
    assert (run.summary["outcome"], run.summary["truth"]["contact"]) == ("no_slot", False)
    (lot,) = run.summary["passed"]
    assert lot["length"] == pytest.approx(0.27, abs=0.01)
    assert lot["length"] < lot["needed_length"] < 0.311  # 1.4 car lengths do
    assert lot["cause"] == "short"
    assert f"the lot was {lot['finding'][:4]}" in run.summary["reason"]
    assert "cm longer" in run.summary["reason"]


@pytest.mark.parametrize(
    ("y", "heading", "parked", "inside"),
    [(-0.245, 0.0, True, 0.02), (-0.22, 0.0, False, -0.005), (-0.275, 0.16, False, 0.0216)],
)
def test_parked_is_wholly_inside_and_parallel(y, heading, parked, inside):
    verdict = judge_lot(WRO.vehicle, lot_scene(0.333), np.array([0.51, y, heading]))
    assert (verdict.parked, verdict.inside_lot) == (parked, pytest.approx(inside, abs=0.004))


def test_the_lane_is_no_lot():
    assert judge_lot(WRO.vehicle, lot_scene(0.333), np.array([0.51, 0.0, 0.0])) is None
