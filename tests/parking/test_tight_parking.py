"""Gaps that take several moves, bays, and leaving again."""

from dataclasses import replace
from math import radians

import numpy as np
import pytest
from brickpilot_firmware.parking.slot import Slot
from brickpilot_firmware.protocol.messages import PLANNING
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.streets import Trial, drive
from brickpilot.config.profile import load_profile
from brickpilot.parking.planning import plan_parking
from brickpilot.robot.bundle import make_bundle
from brickpilot.runs.slot_facts import swept_clearance
from brickpilot.sim.car import world
from brickpilot.sim.conditions import Mishaps, SonarKind
from support import DEFAULT_PROFILE, assert_parked, make_profile, simulate, street

PROFILE = load_profile(DEFAULT_PROFILE)


@pytest.mark.parametrize(("seed", "gap"), [(1, 0.46), (2, 0.40), (3, 0.40), (4, 0.38)])
def test_tight_gaps(seed, gap, tmp_path):
    summary = drive(Trial(seed, gap, alone=seed % 2, calibrated=True), tmp_path)[0].summary
    assert_parked(summary)
    assert summary["moves"] >= 3
    assert summary["replans"] >= 2
    assert summary["duration"] < 45
    assert abs(summary["truth"]["off_centre"]) < 0.015


@pytest.mark.parametrize("gap", [0.30, 0.335])
def test_a_gap_that_is_too_tight_is_declined(gap, tmp_path):
    summary = drive(Trial(0, gap), tmp_path)[0].summary
    assert (summary["outcome"], summary["truth"]["contact"]) == ("no_slot", False)


def test_a_tight_gap_on_the_left():
    left = {"front": "0.1884", "rear": "-0.015"}
    sonars = {
        f"sonars__{n}": f'{{ port = "S{2 + i}", position = [{x}, 0.06] }}'
        for i, (n, x) in enumerate(left.items())
    }
    profile = make_profile(parking__side='"left"', **sonars)
    assert_parked(simulate(street(0.40, wall=-0.45).mirrored(), profile)[0].summary)


@pytest.mark.parametrize(
    ("tail", "latency"), [(1.5, 0.0), pytest.param(0.65, 0.09, marks=pytest.mark.long)]
)
def test_sonars_unlike_the_profiles(tail, latency, monkeypatch):
    draw = world.draw_quirks

    def unlike(*arguments):
        quirks = draw(*arguments)
        sonars = tuple(
            replace(sonar, kind=SonarKind(0.0, tail), latency=latency) for sonar in quirks.sonars
        )
        return replace(quirks, sonars=sonars)

    monkeypatch.setattr(world, "draw_quirks", unlike)
    summary = simulate(street(0.40))[0].summary
    assert_parked(summary)
    assert -0.025 < summary["slot"]["length"] - 0.40 < 0.012, "only too short is harmless"


@pytest.mark.long
def test_when_no_plan_is_left_it_backs_out_and_takes_the_next_gap():
    files = make_bundle(PROFILE)
    line = "        turns = [i for i"
    dead_end = "        if self.slot.length < 0.5 > here[2] and here[1] < 0: return None\n"
    assert line in files["parallel.py"]
    files["parallel.py"] = files["parallel.py"].replace(line, dead_end + line)
    summary = simulate(street(0.42, 0.6), files=files)[0].summary
    assert_parked(summary)
    assert summary["retreats"] == 1
    assert summary["slot"]["length"] == pytest.approx(0.6, abs=0.02)


@pytest.mark.long
def test_the_button_works_while_the_brick_plans():
    ticks = simulate(street(0.38), alone=True)[0].telemetry.columns()
    pressed = ticks["t"][ticks["phase"] == PLANNING][-8]
    run, _ = simulate(street(0.38), alone=True, mishaps=Mishaps(button=pressed))
    assert run.summary["outcome"] == "aborted"
    assert run.summary["planner"] is None
    assert run.summary["duration"] < pressed + 0.05


@pytest.mark.long
def test_bay_and_out_again(cli):
    result = cli("park", "--bay", "--leave", "--json")
    assert_parked(result.json)
    assert result.json["truth"]["left"]


@pytest.mark.long
def test_leaving_in_a_later_run(cli, write):
    cli("park", "--scene", write("street.toml", street(0.40).to_toml()), "--out", "logs/in")
    result = cli("leave", "--json")
    assert result.status == 0, result.err
    assert (result.json["truth"]["left"], result.json["truth"]["contact"]) == (True, False)
    refused = cli("leave")
    assert refused.status == 2
    assert "did not end with the car parked" in refused.err


@given(
    length=st.floats(0.3, 0.9),
    face=st.floats(-0.02, 0.02),
    depth=st.floats(0.15, 0.4),
    lane=st.floats(0.17, 0.3),
    heading=st.floats(-radians(3), radians(3)),
    side=st.sampled_from([-1, 1]),
    bay=st.booleans(),
)
def test_every_plan_keeps_clear_and_ends_inside(length, face, depth, lane, heading, side, bay):
    slot = Slot((1.0, 0.2 * side, 0.02), length, face, depth, side, 0.003)
    path = plan_parking(PROFILE.settings, slot, slot.to_world((length + 0.1, lane, heading)), bay)
    if length > 0.38 and depth > 0.29 and lane > 0.21:
        assert path
    if path:
        assert swept_clearance(PROFILE.vehicle, slot, path) > 0.008
        corners = np.array(PROFILE.vehicle.corners(slot.to_local(path.joints()[-1])))
        assert 0 < corners[:, 0].min() < corners[:, 0].max() < length
        assert corners[:, 1].max() < face / 2 + 0.025
