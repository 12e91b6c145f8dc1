"""Streets, profiles and simulated runs for the tests."""

import re
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from benchmarks import streets
from brickpilot.config.editing import with_changes
from brickpilot.config.mission import PARK
from brickpilot.config.profile import load_profile
from brickpilot.config.rover import load_rover
from brickpilot.config.scene import Scene
from brickpilot.runs.telemetry import Telemetry
from brickpilot.sim.conditions import Conditions

ROOT = Path(__file__).parents[1]
BIN = Path(sys.executable).parent
DEFAULT_PROFILE = ROOT / "calibration" / "car.toml"


def long(value):
    """One of a test's values, left to `make test-long`."""
    return pytest.param(value, marks=pytest.mark.long)


def street(*gaps, row=-0.21, wall=None, first=0.3):
    """Boxes 0.3 m long, with the given gaps between them."""
    x, boxes = first, []
    for gap in (*gaps, 0.0):
        boxes.append([(x, row), (x + 0.3, row), (x + 0.3, row - 0.18), (x, row - 0.18)])
        x += 0.3 + gap
    return Scene(obstacles=boxes, walls=[[(-1.0, wall), (6.0, wall)]] if wall else [])


def profile_text(**changes):
    """The default profile with changes such as `drive__port='"C"'`."""
    text = DEFAULT_PROFILE.read_text()
    for name, value in changes.items():
        table, _, key = name.rpartition("__")
        start = text.index(f"\n[{table}]") if table else 0
        rest, count = re.subn(rf"(?m)^{key} = .*$", f"{key} = {value}", text[start:], count=1)
        assert count, f"the profile has no {name}"
        text = text[:start] + rest
    return text


def make_profile(path="car.toml", **changes):
    Path(path).write_text(profile_text(**changes))
    return load_profile(Path(path))


def simulate(scene, profile=None, mission=PARK, **options):
    """One run in ./run. The options are those of `streets.simulate`, and of `Conditions`."""
    own = {key: options.pop(key) for key in ("alone", "files", "watch") if key in options}
    profile = profile or load_profile(DEFAULT_PROFILE)
    run, world, log = streets.simulate(
        profile, scene, Conditions(**options), mission, Path("run"), **own
    )
    return run, SimpleNamespace(world=world, kept_log=log)


def decoded(log):
    telemetry = Telemetry()
    telemetry.feed(log)
    return telemetry


def assert_parked(summary):
    assert summary["outcome"] == "done", summary["reason"]
    assert summary["truth"]["parked"], summary["truth"]
    assert not summary["truth"]["contact"]


def rover(name="tracked", **changes):
    """A shipped rover with changes such as `corridor__laps=2`."""
    profile = load_rover(ROOT / "calibration" / f"{name}.toml", name)
    return with_changes(profile, {key.replace("__", "."): v for key, v in changes.items()})


def room(length=3.0, width=2.2):
    """The robot starts with a wall on its right."""
    corners = [(0, 0), (length, 0), (length, width), (0, width), (0, 0)]
    return Scene(start=(1.0, 0.5, 0.0), walls=[corners])


def assert_refused(result, *words):
    assert result.status == 2, result
    assert result.out == ""
    for word in words:
        assert word in result.err
