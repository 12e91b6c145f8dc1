"""The two-wheeled Educator base: parking, leaving, faults, and its profile."""

from math import pi
from pathlib import Path

import pytest

import brickpilot
from brickpilot.config.editing import with_changes
from brickpilot.config.profile import SHIPPED, load_profile
from brickpilot.config.rover import load_rover
from brickpilot.sim.conditions import Mishaps
from support import simulate, street

EDUCATOR = SHIPPED / "educator.toml"
WHEN = 6.0


@pytest.mark.long
@pytest.mark.parametrize("runtime", [2, 4])
def test_it_parks_and_leaves(cli, runtime):
    options = ("--runtime", runtime, "--seed", runtime, "--json")
    parked = cli("park", "--profile", EDUCATOR, "--out", "in", *options).json
    assert parked["outcome"] == "done", parked["reason"]
    assert parked["truth"]["parked"] and parked["truth"]["clearance"] > 0.02
    left = cli("leave", "in", "--out", "out", *options).json
    assert left["truth"]["left"] and not left["truth"]["contact"]


@pytest.mark.parametrize(
    ("mishaps", "complaint", "within"),
    [
        (Mishaps(blocked={"right": WHEN}), "wheel is blocked", 1.0),
        (Mishaps(unplugged={"C": WHEN}), "the right motor on port C", 0.3),
        (Mishaps(flat_battery=WHEN), "battery is low", 0.8),
    ],
)
def test_a_fault_stops_both_wheels(mishaps, complaint, within):
    run, link = simulate(street(0.55), load_profile(EDUCATOR), mishaps=mishaps)
    assert complaint in run.summary["reason"]
    assert WHEN - 0.1 < link.world.drive_powered_until < WHEN + within


def test_its_steps_turn_on_the_spot(cli, write):
    mission = write(
        "square.py",
        "from firmware.own.steps import DEGREE, go_to, turn\n"
        "def mission(robot):\n"
        "    yield from turn(robot, -90 * DEGREE)\n"
        "    yield from go_to(robot, 0.3, 0.0, heading=90 * DEGREE)\n",
    )
    assert cli("run", mission, "--profile", EDUCATOR, "--out", "run").status == 0
    truth = brickpilot.load_run("run").truth
    turned = truth[truth[:, 3].argmin()]
    assert turned[1:] == pytest.approx((0, 0, -pi / 2), abs=0.04)
    assert truth[-1, 1:] == pytest.approx((0.3, 0, pi / 2), abs=0.04)


def test_the_papers_method_needs_steering(cli):
    for command in (("park",), ("bundle", "ev3")):
        result = cli(*command, "--profile", EDUCATOR, "--method", "paper")
        assert result.status == 2 and "steered car" in result.err
    assert not Path("logs").exists()


def test_as_a_rover_it_keeps_its_ports_and_sizes():
    changes = {"drive.left.reversed": True, "drive.right.port": "D", "wheel_radius": 0.0344}
    rover = with_changes(load_rover(EDUCATOR, "tracked"), changes).settings
    assert rover["ports"]["left_motor"] == {"port": "B", "reversed": True}
    assert rover["ports"]["right_motor"]["port"] == "D"
    assert rover["counts_per_metre"] == pytest.approx(360 / (2 * pi * 0.0344), rel=1e-3)
    assert [name for name, port in rover["ports"].items() if port and "sonar" in name] == [
        "right_sonar"
    ]


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ('"C"', '"B"', "drive.left.port and drive.right.port are both B"),
        ("track = 0.11", "track = 110", "track is 110, which is not"),
        ('kind = "base"', 'kind = "Base"', "kind is 'Base'"),
        ('kind = "base"', "", 'kind = "base"'),
    ],
)
def test_a_wrong_profile_is_named(cli, write, old, new, complaint):
    result = cli("park", "--profile", write("own.toml", EDUCATOR.read_text().replace(old, new)))
    assert result.status == 2 and "own.toml" in result.err and complaint in result.err
