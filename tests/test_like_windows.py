"""Each kind of job, in processes that lack what Windows lacks."""

import json
import os
import signal
import subprocess
import sys
import time
import urllib.request
from pathlib import Path, PurePosixPath, PureWindowsPath
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from brickpilot.cli import keys
from brickpilot.files.bag_names import split_topic
from brickpilot.processes import split_command
from brickpilot.runs.lock import is_being_written
from brickpilot.sim import lockstep
from brickpilot.sim.bad_line import LineFaults
from brickpilot.sim.conditions import Mishaps
from support import ROOT, decoded, room, simulate, street

COMMAND = [sys.executable, "-m", "brickpilot"]
LIKE_WINDOWS = str(ROOT / "tests/mocks/like_windows")
# Several commands in one process, to spare their start-up.
JOBS = """
import json, sys
from brickpilot.cli.app import main
for words in json.loads(sys.argv[1]):
    sys.argv = ["brickpilot", *words]
    try:
        main()
    except SystemExit as ended:
        print("status", ended.code or 0)
"""


@pytest.fixture
def like_windows(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", LIKE_WINDOWS)


def wait_for(condition, process):
    while not condition():
        assert process.poll() is None
        time.sleep(0.05)


def has_driven(run):
    return run.joinpath("estimate.tum").exists() and run.joinpath("estimate.tum").stat().st_size


@pytest.mark.long
def test_the_jobs(like_windows, parked, write):
    write("a.toml", room(4.0).model_copy(update={"route": [(1.0, 0.5), (1.6, 0.5)]}).to_toml())
    brick = f'exec:"{sys.executable}" -m brickpilot emulate "my bundle" --speed 8'
    jobs = [
        ["init", "класс"],
        ["bundle", "ev3", "--out", "my bundle"],
        ["park", "--robot", brick, "--out", "парк"],
        ["convoy", "--robots", "2", "--scene", "a.toml", "--out", "convoy"],
        ["export", str(parked), "--out", "a.mcap"],
        ["compare", str(parked), str(parked / "truth.tum")],
        ["camera", "markers", "--out", "лист.png"],
        ["camera", "detect", "лист.png"],
        ["identify", "--help"],
    ]
    missing = [["slam", "a.toml"], ["navigate"]]
    words = json.dumps(jobs + missing)
    done = subprocess.run([sys.executable, "-c", JOBS, words], capture_output=True)
    printed, complaints = done.stdout.decode("cp1252"), done.stderr.decode()
    statuses = [line[7:] for line in printed.splitlines() if line.startswith("status ")]
    assert statuses == ["0"] * len(jobs) + ["2"] * len(missing), complaints
    assert complaints.count("need the solver GTSAM") == len(missing)
    assert json.loads(Path("convoy/summary.json").read_text())["interpreter"] == "CPython"


@pytest.mark.parametrize(
    "conditions", [{"line": LineFaults(stall=(3, 15))}, {"mishaps": Mishaps(back_button=3.0)}]
)
@pytest.mark.long
def test_cpython_gives_the_run_that_micropython_gives(monkeypatch, conditions):
    if not lockstep.has_micropython():
        pytest.skip("MicroPython has no wheel for this platform")
    simulate(street(0.5), **conditions)
    expected = Path("run/telemetry.log").read_bytes()
    monkeypatch.setattr(lockstep, "has_micropython", lambda: False)
    monkeypatch.setattr(lockstep, "interpreter_command", lambda heap: [sys.executable, "-B"])
    monkeypatch.setenv("PYTHONPATH", LIKE_WINDOWS)
    simulate(street(0.5), **conditions)
    assert Path("run/telemetry.log").read_bytes() == expected
    assert len(decoded(expected).ticks) > 20


def test_a_firmware_that_hangs_or_crashes_under_cpython(cli, write, monkeypatch):
    monkeypatch.setattr(lockstep, "has_micropython", lambda: False)
    mission = (
        "def mission(car, link, options):\n    yield\n    __import__('threading').Event().wait()\n"
    )
    crash = write("crash.py", f"raise ValueError('не так')\n{mission}")
    assert "ValueError: не так" in cli("run", crash, "--json").json["reason"]
    monkeypatch.setattr(lockstep, "PATIENCE", 2.0)
    assert "stopped answering" in cli("run", write("hang.py", mission), "--json").json["reason"]


@pytest.mark.long
def test_keys_the_dashboard_and_ctrl_c(like_windows):
    run = Path("logs/live")
    convoy = [*COMMAND, "convoy", "--keys", "--robots", "1", "--out", run]
    with (
        subprocess.Popen([*COMMAND, "serve", "--port", "0"], stderr=subprocess.PIPE) as server,
        subprocess.Popen(convoy, stdin=subprocess.PIPE, bufsize=0, process_group=0) as mission,
    ):
        try:
            address = server.stderr.readline().split()[1].decode()
            mission.stdin.write(b"wwww")
            wait_for(lambda: has_driven(run), mission)
            wait_for(
                lambda: (
                    decoded((run / "telemetry.log").read_bytes()).columns()["speed"].max() > 0.1
                ),
                mission,
            )
            direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
            assert json.load(direct.open(f"{address}api/runs"))["runs"][0]["running"]
            os.killpg(mission.pid, signal.SIGINT)  # as a console does: to every process
            mission.wait(60)
        finally:
            server.kill()
            mission.kill()
    assert not is_being_written(run)
    assert json.loads((run / "summary.json").read_text())["outcome"] == "aborted"
    assert decoded((run / "telemetry.log").read_bytes()).outcome == "aborted"
    assert (run / "report.html").exists()


@pytest.mark.long
def test_the_dashboard_starts_a_named_robot_and_stops_it_when_it_ends(like_windows, cli):
    assert cli("bundle", "ev3", "--out", "bundle").status == 0
    brick = f'car=exec:"{sys.executable}" -m brickpilot emulate bundle'
    serve = [*COMMAND, "serve", "--port", "0", "--robot", brick]
    with subprocess.Popen(serve, stderr=subprocess.PIPE) as server:
        try:
            request = urllib.request.Request(
                f"{server.stderr.readline().split()[1].decode()}api/runs",
                json.dumps({"mission": "park", "robot": "car"}).encode(),
                {"Content-Type": "application/json"},
            )
            direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
            run = Path("logs", json.load(direct.open(request))["name"])
            wait_for(lambda: has_driven(run), server)
        finally:
            server.terminate()
    assert json.loads((run / "summary.json").read_text())["robot"] == "exec"
    assert decoded((run / "telemetry.log").read_bytes()).outcome == "aborted"


def test_the_keys_of_a_windows_console(monkeypatch):
    pressed = [b"w", b"\xe0", b"Q", b"a"]  # Page Down comes as two bytes
    console = SimpleNamespace(kbhit=lambda: bool(pressed), getch=lambda: pressed.pop(0))
    monkeypatch.setitem(sys.modules, "msvcrt", console)
    monkeypatch.setattr(os, "isatty", lambda descriptor: True)
    assert keys.KeyPilot(0.4).command(0.0, None) == pytest.approx((0.1, 0.075))


@given(st.lists(st.text('ab\\" :\té', max_size=8), max_size=4))
def test_a_command_is_split_as_windows_joins_it(words):
    assert split_command(subprocess.list2cmdline(words), on_windows=True) == words


def test_windows_commands_as_people_write_them():
    command = r"""C:\Users\O'Neil\py.exe "C:\My robot\main.py" \\server\share 'a b'"""
    words = [r"C:\Users\O'Neil\py.exe", r"C:\My robot\main.py", r"\\server\share", "a b"]
    assert split_command(command, on_windows=True) == words
    with pytest.raises(ValueError, match="closing quotation"):
        split_command('py "main.py', on_windows=True)


@pytest.mark.parametrize("bag", ["C:/runs/a.bag", r"C:\runs\a.bag", r"\\server\share\a", "a.bag"])
def test_a_drive_is_no_topic(bag):
    assert split_topic(PureWindowsPath(bag)) == (PureWindowsPath(bag), None)
    assert split_topic(PureWindowsPath(f"{bag}:/a/odom")) == (PureWindowsPath(bag), "/a/odom")
    assert split_topic(PurePosixPath("/a.bag:/odom")) == (PurePosixPath("/a.bag"), "/odom")
