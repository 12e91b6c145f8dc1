"""What a run says of a gap that it declined."""

from pathlib import Path

import pytest
from brickpilot_firmware.parking.slot import OPEN, Slot

from brickpilot.config.editing import with_changes
from brickpilot.config.mission import PARK
from brickpilot.config.profile import load_profile
from brickpilot.parking.planning import plan_parking
from brickpilot.report.facts import facts
from brickpilot.report.report_data import ReportData
from brickpilot.runs.slot_facts import search_facts
from brickpilot.runs.telemetry import Telemetry
from support import DEFAULT_PROFILE

PROFILE = load_profile(DEFAULT_PROFILE)


def gap(length, depth=OPEN):
    return Slot((0.0, 0.0, 0.0), length, 0.0, depth, -1, 0.004)


def declined(slot, profile=PROFILE):
    return search_facts(Telemetry(mission=PARK, passed=[slot]), profile.settings)


@pytest.mark.parametrize(
    ("slot", "beam", "cause", "advice"),
    [
        (gap(0.33), None, "short", "run brickpilot calibrate sonars"),
        (gap(0.33), 0.3, "short", "make it 3 cm longer"),
        (gap(0.2), None, "short", "make it 16 cm longer"),
        (gap(0.6, 0.1), None, "shallow", "clear the gap"),
        (gap(0.6).with_doubt(0.2), None, "unsure", "use boxes with flat faces"),
        (gap(0.6), None, "strayed", "run brickpilot calibrate,"),
    ],
)
def test_the_summary_and_the_report_say_what_would_help(slot, beam, cause, advice):
    changes = {} if beam is None else {"sonars.beam": beam}
    summary = declined(slot, with_changes(PROFILE, changes, Path("car.toml")))
    (told,) = summary["passed"]
    assert told["cause"] == cause
    assert told["advice"].startswith(advice)
    assert advice in facts(ReportData("run", PROFILE.vehicle, summary))["Declined gap 1"]


def test_the_needed_length_is_the_least_that_has_a_plan():
    needed = declined(gap(0.33))["passed"][0]["needed_length"]
    for length, fits in ((needed + 0.001, True), (needed - 0.006, False)):
        assert bool(plan_parking(PROFILE.settings, gap(length), (length, 0.22, 0.0))) == fits
