"""Convoys, navigation and pursuit as with real boards: over TCP, and with no lockstep."""

import itertools
import socket
from contextlib import ExitStack

import numpy as np
import pytest
from brickpilot_firmware.protocol.wire import encode

import brickpilot
from benchmarks.frames import card_of
from brickpilot.camera.model import looking_down
from brickpilot.camera.simulated.renderer import WEBCAM, Renderer
from brickpilot.config.scene import Scene
from brickpilot.robot.simulated.loopback import free_ports
from mocks.emulated_boards import emulated_board, wifi
from mocks.mjpeg_server import mjpeg_server
from mocks.urg_server import summed, urg_server
from support import rover


@pytest.fixture
def boards(cli, write):
    """Starts them, and gives the options that name them."""

    def start(mission, count, **changes):
        members = [f"127.0.0.1:{port}" for port in free_ports(count, socket.SOCK_DGRAM)]
        changes |= {"convoy__key": "a-shared-key", "convoy__members": members, "gyro_rest": 1.0}
        options = ["--profile", "0.toml", "--out", "run", "--json"]
        for n in range(count):
            own = rover("wheeled", wifi=wifi(), convoy__number=n, **changes)
            profile = write(f"{n}.toml", own.text)
            cli("bundle", "bridge", "--mission", mission, "--profile", profile, "--out", f"b{n}")
            options += ["--robot", stack.enter_context(emulated_board(f"b{n}", profile, Scene()))]
        return options

    with ExitStack() as stack:
        yield start


@pytest.mark.long
def test_a_convoy(cli, write, boards):
    result = cli("convoy", "--route", write("r.csv", "x,y\n0,0\n0.5,0\n"), *boards("convoy", 2))
    assert (result.json["outcome"], result.json["robots"]) == ("done", 2), result.json["reason"]
    assert result.json["pose"][0] == pytest.approx(0.5, abs=0.15)
    assert brickpilot.load_run("run/robot-1").summary["outcome"] == "done"


@pytest.mark.long
def test_navigate_on_an_open_floor(cli, write, boards):
    with urg_server(itertools.repeat(summed(b"000000000"))) as laser:
        goals = write("goals.csv", "x,y\n0.6,0\n")
        result = cli("navigate", "--waypoints", goals, "--laser", laser, *boards("convoy", 1))
    assert (result.json["outcome"], result.json["reached"]) == ("done", 1), result.json["reason"]
    assert result.json["pose"][0] == pytest.approx(0.55, abs=0.15)


def test_navigate_with_a_leader_that_sends_no_ticks(cli, write):
    said = write("said", (encode(0, "hello", "0 7400") + encode(1, "mission", "convoy")).decode())
    robot, goals = f"exec:sh -c 'cat {said}; sleep 0.5'", write("goals.csv", "x,y\n0.6,0\n")
    with urg_server([]) as laser:
        result = cli("navigate", "--waypoints", goals, "--laser", laser, "--robot", robot, "--json")
    assert (result.status, result.json["outcome"]) == (1, "fault")
    assert "the link closed before the mission ended" in result.json["reason"]


def test_pursuit_turns_towards_the_target(cli, boards):
    port, camera = free_ports(1, socket.SOCK_DGRAM)[0], looking_down(WEBCAM, (0.0, 0.0, 2.0))
    cards = [(card_of("aruco", 0), (0, 0, 0), 0.1), (card_of("aruco", 1), (0.4, 0.3, 0), 0.1)]
    options = boards("pursue", 1, pursuit__host="127.0.0.1", pursuit__port=port)
    with mjpeg_server(itertools.repeat(Renderer(camera, Scene(), 0).jpeg(cards))) as url:
        result = cli("pursue", "--stream", url, "--udp", "127.0.0.1", "--duration", 2, *options)
    assert result.json["outcome"] == "done", result.json["reason"]
    ticks = brickpilot.load_run("run").telemetry
    assert np.max(ticks["travelled"]) > 0.05 and np.max(ticks["turned"]) > 0.3
