"""`exec:`, `tcp://` and `serial:`, each with an emulated brick at the far end."""

import os
import shlex
import socket
import subprocess
import threading
import tty
from pathlib import Path

import pytest

from support import BIN, ROOT, decoded, profile_text, rover, street


@pytest.fixture
def brick(cli, write):
    cli("bundle", "ev3", "--out", "bundle")
    scene = write("street.toml", street(0.55).to_toml())
    return [str(BIN / "brickpilot"), "emulate", "bundle", "--scene", str(scene), "--speed", "12"]


def assert_done(result):
    assert result.status == 0, result.err
    assert result.json["slot"]["length"] == pytest.approx(0.55, abs=0.03)
    assert not Path(result.json["run"], "truth.tum").exists()


def test_exec_and_the_run_keeps_the_robots_own_profile(cli, brick, write):
    other = write("other.toml", profile_text(wheelbase=0.2))
    result = cli("park", "--robot", f"exec:{shlex.join(brick)}", "--profile", other, "--json")
    assert_done(result)
    assert "another profile" in result.err
    assert "wheelbase = 0.1884" in Path(result.json["run"], "profile.toml").read_text()


def test_tcp(cli, brick):
    def serve():
        with server.accept()[0] as connection:
            subprocess.run(brick, stdin=connection, stdout=connection, timeout=100)

    with socket.create_server(("127.0.0.1", 0)) as server:
        thread = threading.Thread(target=serve, daemon=True)
        thread.start()
        result = cli("park", "--robot", f"tcp://127.0.0.1:{server.getsockname()[1]}", "--json")
        thread.join()
    assert_done(result)


def test_serial(cli, brick):
    board, port = os.openpty()
    tty.setraw(port)
    with subprocess.Popen(brick, stdin=board, stdout=board):
        result = cli("park", "--robot", f"serial:{os.ttyname(port)}", "--json")
    os.close(board)
    os.close(port)
    assert_done(result)


def test_with_no_host_the_bundle_parks_and_prints_next_to_nothing(brick):
    output = subprocess.check_output([*brick[:-1], "100"], stdin=subprocess.DEVNULL)
    assert len(output) < 300
    log = decoded(Path("bundle/run-0001.log").read_bytes())
    assert (log.outcome, log.planner, log.lost) == ("done", "brick", 0)


def test_a_program_that_crashes_is_quoted(cli):
    result = cli("park", "--robot", "exec:echo ImportError: no module", "--json")
    assert (result.status, result.json["outcome"]) == (1, "fault")
    assert "ImportError: no module" in result.json["reason"]


@pytest.mark.parametrize(
    ("robot", "cause"),
    [
        ("exec:", "command is missing"),
        ("exec:./nothing", "no such file"),
        ("serial:./nothing", "Check the cable"),
        ("tcp://127.0.0.1", "tcp://HOST:PORT"),
        ("ssh://robot:s3cret@127.0.0.1:port", "ssh://robot@HOST"),
        ("shh://robot:s3cret@127.0.0.1", "no such robot"),
    ],
)
def test_no_such_robot(cli, robot, cause):
    result = cli("park", "--robot", robot)
    assert result.status == 2
    assert cause in result.err
    assert "s3cret" not in result.err


@pytest.mark.parametrize("scheme", ["tcp", "ssh"])
def test_nothing_listens(cli, scheme):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        result = cli("park", "--robot", f"{scheme}://127.0.0.1:{closed.getsockname()[1]}")
    assert result.status == 2
    assert "connection refused" in result.err


def test_a_host_that_was_not_heard_says_so(cli, brick):
    deaf = shlex.join(["sh", "-c", f"{shlex.join(brick[:-1])} 100 </dev/null"])
    result = cli("park", "--robot", f"exec:{deaf}", "--json")
    assert (result.status, result.json["outcome"]) == (1, "fault")
    assert "never heard this host" in result.json["reason"]
    assert "goes on alone" in result.err


def test_a_convoy_whose_link_closes_does_not_blame_the_host(cli, write):
    route, profile = (
        write("route.csv", "x,y\n0,0\n1,0\n"),
        rover("wheeled", convoy__key="a-shared-key"),
    )
    flags = ["--route", route, "--profile", write("robot.toml", profile.text), "--json"]
    result = cli("convoy", "--robot", "exec:true", *flags)
    assert result.json["outcome"] == "fault"
    assert "the link closed before the mission ended" in result.json["reason"]


def test_a_corridor_run_with_no_ticks(cli, write):
    profile, scene = ROOT / "calibration/tracked-ev3.toml", write("open.toml", "")
    flags = ["--profile", profile, "--scene", scene, "--runtime", "4", "--alone"]
    result = cli("corridor", *flags, "--json")
    assert "no wall is in range" in result.json["reason"]
    assert cli("map", result.json["run"], "--json").json == {"points": 0}
