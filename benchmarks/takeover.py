"""Flashing, pulling and starting against a running board, and how soon a hang stops it."""

import random
import socket
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from importlib import import_module
from pathlib import Path
from typing import Any

from brickpilot_firmware.protocol.wire import encode

from benchmarks.scorecard import Scorecard
from brickpilot.config.editing import with_changes
from brickpilot.config.mission import Mission
from brickpilot.config.rover import load_rover
from brickpilot.config.scene import Scene
from brickpilot.errors import BrickpilotError
from brickpilot.robot.bundle import make_bundle
from brickpilot.robot.links.board import Board
from brickpilot.robot.links.streams import SerialLink
from brickpilot.robot.simulated.loopback import free_ports
from brickpilot.runs.telemetry import Telemetry

HALL = Scene(start=(1.0, 0.5, 0.0), walls=[[(0, 0), (30, 0), (30, 2.2), (0, 2.2), (0, 0)]])
CHIPS = ("pico_w", "nano_esp32")
WIFI = {"ssid": "home", "password": "a-password", "token": "open-sesame", "wait": 1}


def _bundle(trial: int, method: str = "default") -> tuple[Any, dict[str, str]]:
    changes: dict[str, Any] = {"board": CHIPS[trial % 2]}
    if trial % 5 == 4:
        changes["wifi"] = WIFI | {"port": free_ports(1, socket.SOCK_STREAM)[0]}
    profile = with_changes(load_rover(None, "tracked"), changes)
    return profile, make_bundle(profile, Mission("corridor", method))


@contextmanager
def _running(trial: int) -> Iterator[Any]:
    profile, files = _bundle(trial)
    mock = import_module("tests.repl_board").ReplBoard
    with (
        tempfile.TemporaryDirectory() as folder,
        closing(mock(Path(folder), profile, HALL, files, seed=trial)) as board,
    ):
        board.wait_until(board.is_running)
        yield board


def _flash(board: Any, trial: int) -> bool:
    files = _bundle(trial, "paper")[1]
    with Board(str(board.port)) as opened:
        opened.flash(files)
    return files == {file.name: file.read_text() for file in board.flash.glob("*.py")}


def _pull(board: Any, trial: int) -> bool:
    with Board(str(board.port)) as opened:
        pulled = {log.name: b"".join(opened.read(log, 0, log.size)) for log in opened.logs()}
    return pulled == {file.name: file.read_bytes() for file in board.flash.glob("*.log")}


def _start(board: Any, trial: int) -> bool:
    """The new run must be the host's, which asks for another method than the built-in one."""
    heard = Telemetry()
    with SerialLink(str(board.port), restart=True) as link:
        deadline = link.clock() + 20
        while heard.mission is None and link.clock() < deadline:
            link.write(encode(0, "hello", "corridor paper"))
            heard.feed(link.read() or b"")
    return heard.mission == Mission("corridor", "paper")


def _mpremote(board: Any, trial: int) -> bool:
    command = [sys.executable, "-m", "mpremote", "connect", str(board.port), "ls"]
    return b"main.py" in subprocess.run(command, capture_output=True, timeout=60).stdout


def _succeeds(job: Callable[[Any, int], bool], trial: int) -> bool:
    """Every fifth board has Wi-Fi, and is met while it joins."""
    with _running(trial) as board:
        board.wait(0.0 if trial % 5 == 4 else random.Random(trial).uniform(0.0, 6.0))
        try:
            done = job(board, trial)
        except BrickpilotError as error:
            print(error)
            return False
        board.wait(1.5)
        return done and not board.resets


def _stop_time(kind: str, trial: int) -> float:
    with _running(trial) as board:
        board.wait_until(board.is_driving)
        board.hang(board.world.time + random.Random(trial).uniform(1.0, 2.0), kind)
        board.wait_until(lambda: board.resets)
        board.wait(5.0)  # long enough to set off again
        return float(board.world.drive_powered_until - board.hung_at)


def run(card: Scorecard) -> None:
    trials = max(2, card.runs // 10)
    jobs = {"flashing": _flash, "pulling": _pull, "starting": _start, "plain mpremote": _mpremote}
    for name, job in jobs.items():
        good = sum(_succeeds(job, trial) for trial in range(trials))
        card.target(good == trials, f"{name}, on a running board: {good} of {trials}")
    for kind, where, limit in (("python", "Python", 0.65), ("driver", "a driver", 1.05)):
        times = [_stop_time(kind, trial) for trial in range(max(2, trials // 2))]
        card.target(
            max(times) <= limit,
            f"a hang in {where} stops the motors in {min(times):.2f} to {max(times):.2f} s",
        )
