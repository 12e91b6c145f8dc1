"""Each fault stops the drive in time, and its reason reaches the screen, the log and the run."""

import os
import signal
from pathlib import Path

import numpy as np
import pytest
from brickpilot_firmware.common.poses import Path as Plan

from brickpilot.config.profile import load_profile
from brickpilot.parking import mission as host_half
from brickpilot.robot.bundle import make_bundle
from brickpilot.sim.bad_line import LineFaults
from brickpilot.sim.conditions import Mishaps
from support import DEFAULT_PROFILE, assert_parked, decoded, make_profile, simulate, street

WHEN = 7.0  # s; the car is cruising along the row
STREET = street(0.55)


def patched(name, old, new):
    files = make_bundle(load_profile(DEFAULT_PROFILE))
    assert old in files[name]
    return files | {name: files[name].replace(old, new)}


def assert_stopped(run, link, outcome, words, within):
    assert run.summary["outcome"] == outcome
    assert words in run.summary["reason"]
    assert WHEN - 0.03 < link.world.drive_powered_until <= WHEN + within
    assert not run.summary["truth"]["contact"]
    lines = Path("run/telemetry.log").read_text().splitlines()
    screen = " ".join(word for s in lines if s.startswith("[screen]") for word in s.split()[1:])
    assert run.summary["reason"].startswith(screen) and len(screen) > 15
    if run.summary["runtime"] == 2:
        log = decoded(link.kept_log)
        assert (log.outcome, log.reason, log.lost) == (outcome, run.summary["reason"], 0)


@pytest.mark.parametrize("runtime", [2, 4])
@pytest.mark.parametrize(
    ("mishaps", "outcome", "words", "within"),
    [
        (Mishaps(button=WHEN), "aborted", "button", 0.1),
        (Mishaps(unplugged={"B": WHEN}), "fault", "steering motor on port B", 0.25),
        (Mishaps(blocked={"drive": WHEN}), "fault", "blocked", 0.8),
        (Mishaps(blocked={"left": WHEN}), "fault", "blocked", 0.8),
        (Mishaps(flat_battery=WHEN), "fault", "battery is low", 0.8),
    ],
    ids=["button", "motor", "axle", "one wheel", "battery"],
)
def test_mishap(mishaps, outcome, words, within, runtime):
    run, link = simulate(STREET, mishaps=mishaps, runtime=runtime)
    assert_stopped(run, link, outcome, words, within)


@pytest.mark.parametrize(("port", "name"), [("S1", "gyro"), ("S3", "rear sonar")])
def test_pybricks_2_reports_an_unplugged_sensor(port, name):
    run, link = simulate(STREET, mishaps=Mishaps(unplugged={port: WHEN}))
    assert_stopped(run, link, "fault", f"{name} on port {port}", 0.2)


def test_exception_in_the_firmware():
    crash = f"        dt = self.dt / (self.now < {WHEN})\n"
    files = patched("car.py", "        dt = self.dt\n", crash)
    assert_stopped(*simulate(STREET, files=files), "fault", "ZeroDivisionError", 0.1)


def test_ctrl_c_on_the_host():
    def interrupt(link):
        if WHEN - 0.02 <= link.clock() < WHEN + 0.02:
            os.kill(os.getpid(), signal.SIGINT)

    assert_stopped(*simulate(STREET, watch=interrupt), "aborted", "by the host", 0.1)


def test_a_dead_link_stops_the_car_if_the_profile_says_so():
    profile = make_profile(safety__on_link_loss='"stop"')
    run, link = simulate(STREET, profile, line=LineFaults(outage=(WHEN, 99)))
    assert WHEN < link.world.drive_powered_until < WHEN + 1.1
    assert "link to the host was lost" in decoded(link.kept_log).reason
    assert run.summary["outcome"] == "fault"


def test_jammed_steering():
    run, _ = simulate(STREET, mishaps=Mishaps(blocked={"steering": WHEN}))
    assert run.summary["outcome"] == "fault"
    assert not run.summary["truth"]["contact"]


def test_time_limit():
    profile = make_profile(safety__time_limit=WHEN)
    assert_stopped(*simulate(STREET, profile), "fault", "time_limit", 0.1)


def test_every_missing_device_is_named_before_anything_moves():
    run, link = simulate(STREET, mishaps=Mishaps(unplugged={"A": 0, "S2": 0}))
    assert "drive motor on port A" in run.summary["reason"]
    assert "front sonar on port S2" in run.summary["reason"]
    assert link.world.drive_powered_until == 0


@pytest.mark.parametrize("runtime", [2, 4])
def test_a_link_that_nobody_reads_never_blocks_the_loop(runtime):
    unread = []

    def watch(link):
        if link.clock() > WHEN:
            unread.append(link.brick.unread_output())

    run, link = simulate(STREET, runtime=runtime, line=LineFaults(stall=(WHEN, 15)), watch=watch)
    assert_parked(run.summary)
    assert run.summary["planner"] == "brick"
    assert run.summary["lost_records"] > 0
    if runtime == 4:
        assert 0 < max(unread) <= 1024, "Pybricks 4 waits once its USB buffer is full"
    else:
        assert np.diff(decoded(link.kept_log).columns()["t"]).max() < 0.2


def test_a_short_stall_loses_nothing():
    run, _ = simulate(STREET, runtime=4, line=LineFaults(stall=(WHEN, WHEN + 2)))
    assert run.summary["lost_records"] == 0


@pytest.mark.parametrize("runtime", [2, 4])
def test_a_bad_line_and_an_outage(runtime):
    run, link = simulate(STREET, runtime=runtime, line=LineFaults(0.05, outage=(9, 11)))
    assert_parked(run.summary)
    assert run.summary["lost_records"] > 30
    assert run.summary["slot"] and run.summary["planner"], "notes are repeated"
    if runtime == 2:
        assert decoded(link.kept_log).lost == 0


@pytest.mark.parametrize(
    "spoil",
    [
        lambda plan: Plan(plan.start, plan.segments[:-1]),
        lambda plan: Plan(plan.start, [(bend / 2, length) for bend, length in plan.segments]),
        lambda plan: Plan((plan.start[0] - 0.05, *plan.start[1:]), plan.segments),
        lambda plan: Plan(plan.start, [*plan.segments, (0.0, 0.5), (0.0, -0.5)]),
    ],
    ids=["partial", "damaged", "stale", "through an obstacle"],
)
def test_a_bad_plan_is_never_driven(spoil, monkeypatch):
    plan = host_half.plan_parking
    monkeypatch.setattr(host_half, "plan_parking", lambda *situation: spoil(plan(*situation)))
    run, _ = simulate(STREET)
    assert run.summary["planner"] == "brick"
    assert_parked(run.summary)


def test_different_protocol_versions_say_so():
    run, link = simulate(STREET, files=patched("wire.py", "VERSION = 1", "VERSION = 7"))
    assert "firmware speaks protocol 7 and this host 1" in run.summary["reason"]
    assert b"host speaks protocol 1 and this firmware 7" in link.kept_log
    assert link.world.drive_powered_until == 0
