"""The pursuit loop, on the simulated robot and on stand-ins for Radeva's Unity scene."""

import socket
from contextlib import ExitStack
from pathlib import Path

import cv2
import numpy as np
import pytest
from brickpilot_firmware.protocol.wire import encode

from brickpilot.config.scene import Scene
from brickpilot.pursuit.simulated import SimulatedPursuit
from mocks.mjpeg_server import mjpeg_server
from support import rover


@pytest.mark.long
def test_our_law_halves_the_papers_metric(cli, write):
    turns = np.linspace(0, 5, 40)  # at 0.6 m/s, the default
    rows = zip(
        turns * 0.7 / 0.6, 0.25 + 0.7 * np.sin(turns), 0.7 - 0.7 * np.cos(turns), strict=True
    )
    route = write("route.csv", "t,x,y\n" + "".join(f"{t},{x},{y}\n" for t, x, y in rows))
    metrics = {}
    for method in ("default", "paper", "state"):
        result = cli("pursue", "--route", route, "--method", method, "--json").json
        assert result["outcome"] == "done", result["reason"]
        metrics[method] = result["truth"]["metric"]
    assert metrics["default"] < min(metrics["paper"], metrics["state"]) / 2
    assert max(metrics.values()) < 1

    run = Path(result["run"])
    sources = (run, "--camera", run / "camera.tum", "--sync", "--truth", run / "truth.tum")
    errors = cli("fuse", *sources, "--json").json["rmse"]
    assert errors["fused"] < min(0.02, errors["odometry"])


@pytest.fixture
def stage(request):
    with ExitStack() as stack:
        profile = rover("wheeled", board=getattr(request, "param", "pico_w"))
        route = np.array([(0.0, 1.0, 0.0), (1.0, 2.0, 0.0)])
        yield SimulatedPursuit(stack, profile, Scene(), route, 0)


def command_until(stage, time, text=b"", sender="127.0.0.1"):
    with socket.socket(type=socket.SOCK_DGRAM) as udp:
        udp.bind((sender, 0))
        while stage.link.clock() < time:
            if text:
                udp.sendto(text, stage.udp)
            stage.link.write(encode(0, "hello", "pursue default"))
            stage.link.read()


def test_the_robot_obeys_only_its_host_and_stops_when_that_falls_silent(stage):
    world = stage.link.world
    command_until(stage, 5.0, b"0.3 0", sender="127.0.0.2")
    for number, nonsense in enumerate((b"nan 0", b"0.3", b"\xff\x00", b"1e30 1")):
        command_until(stage, 5.2 + number / 5, nonsense)
    assert world.drive_powered_until == 0
    command_until(stage, 8.0, b"0.3 0.5")
    assert world.pose[2] == pytest.approx(1.1, abs=0.15)
    last = stage.link.clock()
    command_until(stage, 9.0)
    assert last < world.drive_powered_until <= last + 0.3


def test_the_robot_acts_on_the_newest_command(stage):
    """An order to drive is overtaken by one to stand, at least 6 ms later but in the same tick."""
    link, hello = stage.link, encode(0, "hello", "pursue default")
    command_until(stage, 5.0)
    with socket.socket(type=socket.SOCK_DGRAM) as udp:
        for _ in range(30):
            ticks = 0
            while not ticks:  # a record is printed at the end of a tick
                link.write(hello)
                ticks = link.read().count(b" step ")
            udp.sendto(b"0.4 0", stage.udp)
            command_until(stage, link.clock() + 0.006)
            udp.sendto(b"0 0", stage.udp)
    assert link.world.drive_powered_until == 0


def test_a_command_does_not_wait_for_the_radio_to_wake(stage):
    link, delays = stage.link, []
    command_until(stage, 5.0)
    for _ in range(8):
        began = link.clock()
        while link.world.drive_powered_until <= began:
            command_until(stage, link.clock() + 1e-6, b"0.3 0")
        delays.append(link.clock() - began)
        command_until(stage, link.clock() + 1.03)
    assert np.mean(delays) < 0.07


@pytest.mark.parametrize("stage", ["nano_esp32", "nano_rp2040_connect"], indirect=True)
def test_each_board_obeys_even_after_an_empty_datagram(stage):
    command_until(stage, 5.0)
    with socket.socket(type=socket.SOCK_DGRAM) as udp:
        udp.sendto(b"", stage.udp)
    command_until(stage, 7.0, b"0.3 0")
    assert stage.link.world.pose[0] > 0.3


def test_her_scenes_frames_are_answered_and_a_lost_marker_means_stop(cli, data):
    seen = (data / "pursuit/frame-1.jpg").read_bytes()
    blank = cv2.imencode(".jpg", np.zeros((480, 640), np.uint8))[1].tobytes()
    with (
        mjpeg_server([seen] * 20 + [blank] * 30) as url,
        socket.socket(type=socket.SOCK_DGRAM) as udp,
    ):
        udp.bind(("127.0.0.1", 0))
        options = ("--stream", url, "--udp", f"127.0.0.1:{udp.getsockname()[1]}", "--out", "run")
        result = cli("pursue", "--unity", "--method", "paper", *options, "--json")
        udp.setblocking(False)
        commands = []
        with pytest.raises(BlockingIOError):
            while True:
                commands.append([float(word) for word in udp.recv(100).split()])
    assert (result.status, result.json["reason"]) == (1, "the camera's stream ended")
    assert np.any(commands) and not np.any(commands[-6:])
    assert Path("run/target.tum").stat().st_size
