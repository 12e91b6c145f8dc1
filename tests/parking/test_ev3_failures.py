"""Sensors that freeze, motors that go quietly, and the delays of ev3dev."""

import numpy as np
import pytest

from brickpilot.config.mission import CORRIDOR
from brickpilot.config.profile import load_profile
from brickpilot.config.scene import Scene
from brickpilot.robot.bundle import make_bundle
from brickpilot.sim import lockstep
from brickpilot.sim.car.world import World
from brickpilot.sim.conditions import Mishaps
from support import (
    DEFAULT_PROFILE,
    assert_parked,
    decoded,
    make_profile,
    room,
    rover,
    simulate,
    street,
)

STREET = street(0.55)


def with_mission(*lines):
    """A bundle whose parking is replaced by these lines."""
    files = make_bundle(load_profile(DEFAULT_PROFILE))
    body = "".join(f"    {line}\n" for line in lines)
    source = f"from driving import *\ndef park(car, link, options):\n{body}leave = park\n"
    source += "def load_lot_watch(profile): pass\n"
    return files | {"park.py": source}


@pytest.fixture
def calm_linux(monkeypatch):
    """Leaves only the stalls that the program causes itself."""
    monkeypatch.setattr(World, "oversleep", lambda *_: 0.0)


@pytest.fixture
def default_heap(monkeypatch):
    monkeypatch.setattr(lockstep, "HEAP", lockstep.MENU_HEAP)


def longest_powered_tick(run):
    ticks = run.telemetry.columns()
    return np.diff(ticks["t"])[ticks["drive_duty"][:-1] != 0].max()


@pytest.mark.parametrize(
    ("port", "when", "name"),
    [
        ("S1", 2.0, "gyro"),
        ("S1", 14.0, "gyro"),
        ("S2", 2.0, "front sonar"),
        ("S2", 5.8, "front sonar"),
        ("S3", 2.0, "rear sonar"),
        ("S3", 6.8, "rear sonar"),
    ],
    ids=["gyro at rest", "gyro", "front silent", "front echo", "rear silent", "rear echo"],
)
def test_a_frozen_sensor_is_named(port, when, name):
    run, _ = simulate(STREET, runtime=4, mishaps=Mishaps(unplugged={port: when}))
    assert f"{name} on port {port}" in run.summary["reason"]
    assert not run.summary["truth"]["contact"]


def test_a_steady_reading_along_a_long_face_is_no_fault():
    face = [(-0.5, -0.23), (1.5, -0.23), (1.5, -0.4), (-0.5, -0.4)]
    scene = Scene(obstacles=[face, *street(row=-0.23, first=2.05).obstacles])
    run, _ = simulate(scene, runtime=4, quiet_sonars=True)
    assert_parked(run.summary)
    ranges = run.telemetry.columns()["front_range"][250:]
    assert np.diff(np.flatnonzero(np.diff(ranges, prepend=0))).max() > 100


@pytest.mark.parametrize("runtime", [2, 4])
def test_an_unplugged_drive_motor_is_not_a_blocked_wheel(runtime):
    run, _ = simulate(STREET, runtime=runtime, mishaps=Mishaps(unplugged={"A": 7.0}))
    assert "drive motor on port A" in run.summary["reason"]
    assert 6.95 < run.telemetry.columns()["t"][-1] < 7.3


def test_a_resting_motor_is_missed_on_pybricks_2():
    files = with_mission("car.drive.target = 0.2", "yield from pause(car, 6)")
    run, link = simulate(Scene(), files=files, mishaps=Mishaps(unplugged={"B": 9.5}))
    assert "steering motor on port B" in run.summary["reason"]
    assert 9.4 < link.world.drive_powered_until < 9.8


@pytest.mark.parametrize(
    ("device", "runtime", "words"),
    [
        ("gyro", 4, "gyro on port S1"),
        ("front_sonar", 4, "front sonar on port S4"),
        ("right_sonar", 4, "right sonar"),
        ("left_motor", 2, "left motor on port B"),
    ],
)
def test_a_tracked_ev3_names_what_was_unplugged(device, runtime, words):
    mishaps = Mishaps(unplugged={device: 14.0})
    run, _ = simulate(room(), rover("tracked-ev3"), CORRIDOR, runtime=runtime, mishaps=mishaps)
    assert words in run.summary["reason"]
    assert not run.summary["truth"]["contact"]


@pytest.mark.parametrize(
    ("call", "seconds"), [("link._logbook.flush()", 0.1), ("__import__('gc').collect()", 0.2)]
)
def test_the_virtual_ev3dev_charges_for(call, seconds, calm_linux, default_heap):
    drive = ("car.drive.target = 0.2", "yield from pause(car, 3)")
    run, _ = simulate(Scene(), files=with_mission(*drive, call, *drive))
    assert longest_powered_tick(run) == pytest.approx(seconds, abs=0.04)


def test_neither_log_nor_heap_stalls_a_long_drive(calm_linux, default_heap):
    run, link = simulate(Scene(), make_profile(parking__search_distance=9.0))
    assert run.summary["outcome"] == "no_slot"
    assert np.diff(run.telemetry.columns()["t"]).max() > 0.2, "the heap was collected"
    assert longest_powered_tick(run) < 0.04
    assert decoded(link.kept_log).lost == 0


def test_long_stalls_are_not_a_blocked_wheel():
    lines = ["from pybricks.tools import wait", "for _ in range(6):", "    car.drive.target = 0.2"]
    lines += [
        "    wait(600)",
        "    yield",
        "    wait(600)",
        "    yield",
        "    yield from halt(car)",
    ]
    run, _ = simulate(Scene(), files=with_mission(*lines))
    assert run.summary["outcome"] == "done", run.summary["reason"]


def test_the_back_button_loses_a_fifth_of_a_second_of_the_log_on_pybricks_2(calm_linux):
    _, link = simulate(STREET, mishaps=Mishaps(back_button=7.0))
    log = decoded(link.kept_log)
    assert log.outcome is None
    assert 6.75 < log.columns()["t"][-1] < link.world.drive_powered_until < 7.05


def test_the_back_button_is_an_interruption_on_pybricks_4():
    run, link = simulate(STREET, runtime=4, mishaps=Mishaps(back_button=7.0))
    assert run.summary["reason"] == "the program was interrupted"
    assert 6.95 < link.world.drive_powered_until < 7.05
