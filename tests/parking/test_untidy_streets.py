"""Streets as people lay them out, and how they are judged."""

import numpy as np
import pytest

from benchmarks.streets import Trial, drive
from brickpilot.config.profile import load_profile
from brickpilot.sim.judging.parking import judge
from support import DEFAULT_PROFILE, assert_parked, street

CAR = load_profile(DEFAULT_PROFILE).vehicle
CAN = [(0.65, -0.32), (0.71, -0.32), (0.71, -0.38), (0.65, -0.38)]


@pytest.mark.parametrize(
    ("seed", "kind", "words"), [(0, "row's end", "where the row ends"), (8000, "slow loop", "gap")]
)
def test_it_parks(seed, kind, words, tmp_path):
    summary = drive(Trial(seed, untidy=kind), tmp_path)[0].summary
    assert_parked(summary)
    assert words in summary["reason"]


@pytest.mark.parametrize(
    ("x", "y", "parked"),
    [
        (0.9, -0.30, True),
        (0.9, -0.26, False),
        (1.8, -0.30, True),
        (1.8, -0.26, False),
        (2.7, -0.30, False),
        (-0.1, -0.30, False),
    ],
    ids=["past a can", "proud", "at the end", "proud at the end", "far away", "before the row"],
)
def test_what_counts_as_parked(x, y, parked):
    scene = street(0.7)
    scene = scene.model_copy(update={"obstacles": [*scene.obstacles, CAN]})
    assert judge(CAR, scene, np.array([(x, y, 0.0)]), -1).parked is parked


@pytest.mark.long
@pytest.mark.parametrize(
    "trial",
    [
        Trial(1, 0.32, untidy="rounded", calibrated=True),
        Trial(3, 0.32, untidy="rounded"),
        Trial(11, 0.40, untidy="hidden can", calibrated=True),
    ],
    ids=["rounded", "rounded, with a tail that looks like a cone", "a can against an end"],
)
def test_a_tight_gap_does_not_look_longer_than_it_is(trial, tmp_path):
    summary = drive(trial, tmp_path)[0].summary
    assert not summary["truth"]["contact"]
    longest = max(gap["length"] for gap in [*summary["passed"], summary["slot"]] if gap)
    assert 0.25 < longest < trial.gap + 0.02
