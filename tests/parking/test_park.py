"""The whole mission: the bundle under MicroPython, on the simulated car."""

import json
from pathlib import Path

import numpy as np
import pytest

from benchmarks.streets import Trial, drive, speed_error
from brickpilot.config.mission import Mission
from brickpilot.sim import lockstep
from support import assert_parked, make_profile, profile_text, simulate, street


def test_default_run_parks_and_fills_its_folder(cli):
    result = cli("park", "--out", "run", "--json")
    assert result.status == 0
    assert_parked(result.json)
    assert result.json["interpreter"] == "MicroPython"
    assert result.json["planner"] == "host"
    assert len(result.json["passed"]) == 1
    assert result.json["lost_records"] == 0
    assert "scanning" in result.err
    assert json.loads(Path("run/summary.json").read_text())["format"] == 1
    assert Path("run/trajectory.png").read_bytes().startswith(b"\x89PNG")
    estimate, truth = np.loadtxt("run/estimate.tum"), np.loadtxt("run/truth.tum")
    assert estimate.shape[1] == truth.shape[1] == 8
    assert 0 < np.hypot(*(estimate[-1, 1:3] - truth[-1, 1:3])) < 0.1
    assert np.median(np.diff(estimate[:, 0])) == pytest.approx(0.02, abs=0.001)

    gaps = cli("slots", "run", "--json").json["slots"]
    assert [gap["fits"] for gap in gaps] == [False, True]
    assert [gap["length"] for gap in gaps] == pytest.approx([0.28, 0.55], abs=0.025)


def test_a_seed_gives_the_same_run_and_an_earlier_run_is_kept(cli, write):
    scene = write("street.toml", street(0.55).to_toml())
    for seed in (5, 5, 6):
        cli("park", "--scene", scene, "--seed", seed, "--out", "run")
    for name in ("telemetry.log", "truth.tum"):
        first, second, third = (Path(f"run/{f}/{name}") for f in ("earlier-1", "earlier-2", "."))
        assert first.read_bytes() == second.read_bytes() != third.read_bytes()


@pytest.mark.parametrize("seed", range(8))
def test_random_streets(seed, tmp_path):
    """These seeds cover a wall, a short gap first and both runtimes, with a host and alone."""
    alone = seed in (1, 2, 4, 7)
    run = drive(Trial(seed, alone=alone), tmp_path)[0]
    assert_parked(run.summary)
    if not (alone and seed >= 4):  # alone on Pybricks 4, nothing is logged
        assert run.summary["planner"] == ("brick" if alone else "host")
        assert speed_error(run) < 0.1


def test_no_gap_is_status_1_with_json(cli, write):
    profile = write("car.toml", profile_text(parking__search_distance=1.6))
    scene = write("street.toml", street(0.25).to_toml())
    result = cli("park", "--scene", scene, "--profile", profile, "--json")
    assert result.status == 1
    assert result.json["outcome"] == "no_slot"
    assert "1.6 m" in result.json["reason"]
    assert 1.6 < result.json["pose"][0] < 1.7


def test_a_gap_that_is_too_shallow_is_passed():
    run, _ = simulate(street(0.7, wall=-0.33), make_profile(parking__search_distance=1.9))
    assert run.summary["outcome"] == "no_slot"
    assert not run.summary["truth"]["contact"]


def test_paper_method_drives_its_own_path():
    run, _ = simulate(street(0.7), mission=Mission("park", "paper"))
    assert run.summary["method"] == "paper"
    assert [bend != 0 for bend, _ in run.telemetry.plan.segments] == [False, True, False, True]
    planned, reached = run.telemetry.plan.joints()[-1], run.summary["pose"]
    assert reached == pytest.approx(planned, abs=0.06)


def test_without_micropython_the_simulator_uses_cpython_and_says_so(cli, monkeypatch):
    monkeypatch.setattr(lockstep, "has_micropython", lambda: False)
    result = cli("park", "--json")
    assert_parked(result.json)
    assert "CPython" in result.err
