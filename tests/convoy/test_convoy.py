"""Convoys: each robot a MicroPython process, with a tenth of all datagrams lost."""

import hmac
import socket
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
from brickpilot_firmware.protocol.signing import Signer
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.convoy import winding_route
from brickpilot.config.editing import with_changes
from brickpilot.convoy import simulated
from brickpilot.convoy.camera_fixes import FixSender
from brickpilot.convoy.conducting import conduct
from brickpilot.convoy.convoy_run import ConvoySetup, assembled, sum_up_convoy
from brickpilot.files.track_tables import read_track
from support import BIN, assert_refused, long, rover


class Straight:
    """Drives on, and then stops dead."""

    def __init__(self, seconds, speed=0.2):
        self.seconds, self.speed = seconds, speed

    def command(self, now, session):
        return (self.speed, 0.0) if now < self.seconds else None


def drive(pilot, count=3, **options):
    setting = ConvoySetup(rover("wheeled"), count, loss=0.1, delay=0.1, **options)
    with assembled(setting, Path("run"), "convoy") as team:
        conduct(team, lambda _: pilot, [])
    return sum_up_convoy(team).summary, truths(count)


def truths(count):
    return [read_track(Path(f"run/truth-{number}.tum")) for number in range(count)]


def convoy(cli, write, length, *options):
    scene = write("route.toml", winding_route(0, length).to_toml())
    summary = cli("convoy", "--scene", scene, "--out", "run", *options, "--json").json
    assert summary["outcome"] == "done", summary["reason"]
    assert summary["truth"]["least_gap"] >= 0.15
    return summary["truth"]


@pytest.mark.long
def test_six_robots_on_a_winding_route(cli, write):
    assert max(convoy(cli, write, 6, "--robots", 6)["path_errors"]) < 0.03
    leader, *followers = truths(6)
    assert leader[0, 1:] == pytest.approx(0)
    for follower in followers:
        assert follower[0, 1] < -0.4 and follower[-1, 1] > 2.5


@pytest.mark.long
def test_the_papers_law(cli, write):
    assert 0.005 < max(convoy(cli, write, 4, "--method", "paper")["path_errors"]) < 0.15


@pytest.mark.long
def test_with_camera_fixes_in_place_of_eyes(cli, write):
    assert max(convoy(cli, write, 4, "--overhead")["path_errors"]) < 0.02


def test_fixes_do_not_crowd_out_the_robot_ahead():
    """A socket holds one datagram, and here a fix is always the first to come."""
    with (
        assembled(ConvoySetup(rover("wheeled"), 2), Path("run"), "convoy") as team,
        socket.socket(type=socket.SOCK_DGRAM) as udp,
    ):
        fixes = FixSender(simulated.SimulatedOverhead(team.sessions[0].link, 0), team, udp)
        follower = team.sessions[1].link
        read = follower.read

        def read_and_fix():
            data = read()
            fixes.send()
            return data

        follower.read = read_and_fix
        conduct(team, lambda _: Straight(6), [])
    sum_up_convoy(team)
    assert np.ptp(truths(2)[1][:, 1]) > 1.0


@pytest.mark.long
def test_leaving_joining_splitting_and_merging(cli, write):
    events = ["6 leave 1", "14 join 1", "24 split 3", "28 merge 3"]
    convoy(cli, write, 8, "--robots", 4, *(f"--event={event}" for event in events))
    ends = [track[-1, 1] for track in truths(4)]
    assert np.argsort(ends)[::-1].tolist() == [0, 2, 3, 1]
    assert np.ptp(ends) < 2


@pytest.mark.parametrize("method", ["default", long("paper")])
def test_the_leader_stops_dead(method):
    summary, _ = drive(Straight(8, speed=0.5), method=method)
    assert 0.15 <= summary["truth"]["least_gap"] < 0.3


@pytest.mark.long
def test_a_follower_that_hears_nothing_stops_and_so_does_the_next():
    summary, (leader, first, second) = drive(Straight(20), silent={0: (12.0, 18.0)})

    def covered(track, start, end):
        return np.ptp(np.interp([start, end], track[:, 0], track[:, 1]))

    assert covered(leader, 13.3, 18) > 0.8
    assert covered(first, 13.3, 18) < 0.01 and covered(second, 16, 18) < 0.01
    assert covered(second, 19, 25) > 0.5, "and they go on once it is heard again"
    assert summary["truth"]["least_gap"] >= 0.15


def test_a_robot_with_another_key_is_not_followed(monkeypatch):
    make_bundle = simulated.make_bundle

    def with_the_leaders_key_changed(profile, mission):
        if profile.rover.convoy.number == 0:
            profile = with_changes(profile, {"convoy.key": "somebody-else"})
        return make_bundle(profile, mission)

    monkeypatch.setattr(simulated, "make_bundle", with_the_leaders_key_changed)
    summary, (_, follower) = drive(Straight(10), count=2)
    assert np.ptp(follower[:, 1]) == 0
    assert (summary["outcome"], summary["reason"][:21]) == ("fault", "robot 1 never set off")


@given(key=st.text("abc123", min_size=8, max_size=100), message=st.binary(min_size=1, max_size=50))
def test_signatures_are_hmac_sha256(key, message):
    signed = Signer(key).sign(message)
    assert hmac.digest(key.encode(), message, "sha256").startswith(signed[len(message) :])
    assert Signer(key).verify(signed) == message
    assert Signer(key).verify(bytes([signed[0] ^ 1]) + signed[1:]) is None


@pytest.mark.long
def test_the_operators_keys():
    command = [BIN / "brickpilot", "convoy", "--keys", "--robots", "1", "--out", "run"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, bufsize=0) as process:
        process.stdin.write(b"wwwwaa")
        truth = Path("run/truth.tum")
        while process.poll() is None and not (
            truth.exists() and truth.read_text().count("\n") > 180
        ):
            time.sleep(0.1)
        process.stdin.write(b"q")
    _, x, y, heading = truths(1)[0][-1]
    assert process.returncode == 0 and min(x, y, heading) > 0.02


@pytest.mark.parametrize(
    ("event", "cause"),
    [("5 join 1", "must have left"), ("5 leave 9", "from 1 to 2"), ("soon", "give a time")],
)
def test_an_impossible_event(cli, event, cause):
    assert_refused(cli("convoy", "--event", event), cause)
