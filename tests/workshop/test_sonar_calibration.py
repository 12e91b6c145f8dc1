"""`calibrate sonars`."""

import io

import numpy as np
import pytest

from brickpilot.cli.person import PersonAtTerminal
from brickpilot.config.profile import load_profile
from brickpilot.workshop.calibration import chosen_steps
from brickpilot.workshop.fitting.first_order import NotIdentifiable
from brickpilot.workshop.fitting.sonars import fit_sonars
from support import DEFAULT_PROFILE

PROFILE = load_profile(DEFAULT_PROFILE)


def passes(beam, delay, length=0.3):
    """To and fro past a box from x = 0.45, as two perfect cones 0.23 m from it hear it."""
    rng, result = np.random.default_rng(0), []
    for speed in (0.2, -0.2) * 2:
        x = np.arange(rng.uniform(0, 0.008), 1.1, 0.008)[:: int(np.sign(speed))]
        ticks = {"x": x, "speed": np.full(len(x), speed)}
        for name, ahead in (("front_range", 0.1884), ("rear_range", -0.015)):
            place = x + ahead - speed * delay
            past = np.abs(place - place.clip(0.45, 0.45 + length))
            ranges = np.hypot(0.23, past) + rng.normal(0, 0.002, len(x))
            ticks[name] = np.where(past <= 0.23 * np.tan(beam), ranges, 0.0)
        result.append(ticks)
    return result


@pytest.mark.parametrize(("beam", "delay"), [(0.21, 0.09), (0.43, 0.01)])
def test_the_fit_finds_a_cones_beam_and_delay(beam, delay):
    fit = fit_sonars(passes(beam, delay), PROFILE.settings["sonars"], 0.3)
    assert fit.beam == pytest.approx(beam, abs=0.03)
    assert fit.delay == pytest.approx(delay, abs=0.01)


def test_a_wrong_length_or_a_missing_box_is_refused():
    with pytest.raises(NotIdentifiable, match=r"no beam makes the box 0\.500 m long"):
        fit_sonars(passes(0.21, 0.04), PROFILE.settings["sonars"], 0.5)
    silent = [ticks | {"rear_range": 0 * ticks["x"]} for ticks in passes(0.21, 0.04)]
    with pytest.raises(NotIdentifiable, match="rear sonar did not hear the box"):
        fit_sonars(silent, PROFILE.settings["sonars"], 0.3)


def test_the_step_measures_a_simulated_car(cli, write):
    car = write("real.toml", PROFILE.text.replace("# beam = 0.3 ", "beam = 0.35"))
    result = cli("calibrate", "sonars", "--robot", "sim", "--car", car, "--save", "new.toml")
    assert result.status == 0, result.err
    assert load_profile(car.with_name("new.toml")).car.sonars.beam == pytest.approx(0.35, abs=0.04)


def test_it_runs_only_when_named():
    assert chosen_steps(PROFILE, []) == ["motors", "wheel", "gyro", "steering"]


def test_a_length_in_centimetres_is_asked_for_again(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.StringIO("\n31.5\n0,315\n"))
    assert PersonAtTerminal(needed=True).stand_box("right", 0.2, 0.25) == 0.315
