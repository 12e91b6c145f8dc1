"""Convoys, navigation and pursuit as with real boards: over TCP, and with no lockstep."""

import itertools
import socket
import threading
from contextlib import ExitStack, suppress

import numpy as np
import pytest

import brickpilot
from benchmarks.frames import card_of
from brickpilot.config.scene import Scene
from brickpilot.sim.overhead import WEBCAM, Renderer
from brickpilot.vision.camera import looking_down
from emulated_boards import emulated_board, free_port, wifi
from mjpeg_server import mjpeg_server
from support import rover


@pytest.fixture
def boards(cli, write):
    """Starts them, and gives the options that name them."""

    def start(mission, count, **changes):
        members = [f"127.0.0.1:{free_port(socket.SOCK_DGRAM)}" for _ in range(count)]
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


def test_a_convoy(cli, write, boards):
    result = cli("convoy", "--route", write("r.csv", "x,y\n0,0\n0.5,0\n"), *boards("convoy", 2))
    assert (result.json["outcome"], result.json["robots"]) == ("done", 2), result.json["reason"]
    assert result.json["pose"][0] == pytest.approx(0.5, abs=0.15)
    assert brickpilot.load_run("run/robot-1").summary["outcome"] == "done"


def test_navigate_on_an_open_floor(cli, write, boards):
    def scanner():
        sizes = b"DMIN:20;a\nDMAX:5600;a\nARES:1024;a\nAMIN:383;a\nAMAX:385;a\nAFRT:384;a\n"
        answers = {b"PP": sizes, b"GD": b"00000\n000000000`\n"}
        with suppress(OSError), server.accept()[0] as client:
            for request in client.makefile("rb"):
                client.sendall(request + b"00P\n" + answers.get(request[:2], b"") + b"\n")

    with socket.create_server(("127.0.0.1", 0)) as server:
        threading.Thread(target=scanner, daemon=True).start()
        laser = f"socket://127.0.0.1:{server.getsockname()[1]}"
        goals = write("goals.csv", "x,y\n0.6,0\n")
        result = cli("navigate", "--waypoints", goals, "--laser", laser, *boards("convoy", 1))
    assert (result.json["outcome"], result.json["reached"]) == ("done", 1), result.json["reason"]
    assert result.json["pose"][0] == pytest.approx(0.55, abs=0.15)


def test_pursuit_turns_towards_the_target(cli, boards):
    port, camera = free_port(socket.SOCK_DGRAM), looking_down(WEBCAM, (0.0, 0.0, 2.0))
    cards = [(card_of("aruco", 0), (0, 0, 0), 0.1), (card_of("aruco", 1), (0.4, 0.3, 0), 0.1)]
    options = boards("pursue", 1, pursuit__host="127.0.0.1", pursuit__port=port)
    with mjpeg_server(itertools.repeat(Renderer(camera, Scene(), 0).jpeg(cards))) as url:
        result = cli("pursue", "--stream", url, "--udp", "127.0.0.1", "--duration", 2, *options)
    assert result.json["outcome"] == "done", result.json["reason"]
    ticks = brickpilot.load_run("run").telemetry
    assert np.max(ticks["travelled"]) > 0.05 and np.max(ticks["turned"]) > 0.3
