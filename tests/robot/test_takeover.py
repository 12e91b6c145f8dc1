"""Taking over a board whose program is running, and its watchdog."""

import subprocess
import sys
from contextlib import ExitStack, closing
from pathlib import Path

import pytest

from brickpilot.config.mission import CORRIDOR
from brickpilot.robot.bundle import make_bundle
from brickpilot.sim.lockstep import has_micropython
from mocks.repl_board import ReplBoard
from support import assert_refused, decoded, room, rover

pytestmark = pytest.mark.skipif(not has_micropython(), reason="MicroPython has no wheel here")
CHIPS = ["pico_w", "nano_esp32"]
HANG_AT = 4.0  # s; it is under way
# As firmware did that read its input for three seconds after Ctrl-C.
READS_ON = """
import select, sys, time
waiting = select.poll()
waiting.register(sys.stdin, select.POLLIN)
def swallow(ticks):
    for _ in range(ticks):
        while waiting.poll(0): sys.stdin.buffer.read(1)
        time.sleep_ms(20)
try: swallow(10**6)
except KeyboardInterrupt: swallow(150)
"""
HAS_A_WATCHDOG = """
import machine, time
watchdog = machine.WDT(timeout=3000)
while True:
    watchdog.feed()
    time.sleep_ms(20)
"""


@pytest.fixture
def switch_on(tmp_path):
    with ExitStack() as stack:

        def switch_on(program=None, **changes):
            profile = rover(**changes)
            files = {"main.py": program} if program else make_bundle(profile, CORRIDOR)
            board = ReplBoard(tmp_path / "board", profile, room(8.0), files)
            stack.enter_context(closing(board)).wait_until(board.is_running)
            return board

        yield switch_on


def mpremote(board, code):
    command = [sys.executable, "-m", "mpremote", "connect", str(board.port), "exec", code]
    return subprocess.run(command, capture_output=True, text=True, timeout=40)


def reasons(board):
    return [decoded(log.read_bytes()).reason for log in sorted(board.flash.glob("run-*.log"))]


@pytest.mark.parametrize("chip", CHIPS)
def test_plain_mpremote_takes_over_and_no_reset_follows(switch_on, chip):
    board = switch_on(board=chip)
    board.wait_until(board.is_driving)
    assert mpremote(board, "import time; time.sleep_ms(9000); print(6 * 7)").stdout.strip() == "42"
    assert (board.resets, board.is_driving()) == (0, False)
    assert reasons(board) == ["the program was interrupted"]


@pytest.mark.long
def test_a_running_board_is_pulled_started_and_flashed(cli, write, switch_on):
    board = switch_on(safety__time_limit=6.0)
    board.wait_until(board.is_driving)
    assert cli("logs", "pull", "--robot", board.robot).status == 0
    pulled = Path("logs/brick-run-0001/telemetry.log").read_bytes()
    assert pulled == (board.flash / "run-0001.log").read_bytes()
    assert decoded(pulled).outcome == "aborted"

    assert "time_limit" in cli("corridor", "--robot", board.robot, "--json").json["reason"]
    assert cli("flash", "bridge", "--robot", board.robot).status == 0
    board.wait(3.0)
    assert (board.resets, board.is_running()) == (0, False)


@pytest.mark.parametrize("program", [READS_ON, HAS_A_WATCHDOG], ids=["reads on", "watchdog"])
def test_another_program_is_taken_over(cli, switch_on, program):
    board = switch_on(program)
    assert cli("logs", "list", "--robot", board.robot, "--json").json == {"logs": []}
    board.wait(4.0)
    assert board.resets == 0


def test_a_program_that_will_not_end_is_named(cli, switch_on, monkeypatch):
    monkeypatch.setattr("brickpilot.robot.links.repl.PATIENCE", 0.5)
    board = switch_on("import time\nwhile 1:\n try: time.sleep_ms(50)\n except: pass")
    assert_refused(cli("flash", "bridge", "--robot", board.robot), "no MicroPython prompt")


@pytest.mark.parametrize(
    ("chip", "kind", "within"), [("pico_w", "driver", 1.05), ("nano_esp32", "python", 0.65)]
)
def test_a_hang_stops_the_motors_for_good(switch_on, chip, kind, within):
    board = switch_on(board=chip)
    board.hang(HANG_AT, kind)
    board.wait_until(lambda: board.resets)
    board.wait(5.0)
    assert HANG_AT < board.world.drive_powered_until < HANG_AT + within
    assert board.resets == 1 and "the watchdog reset the board" in reasons(board)[-1]


def test_a_stall_that_passes_ends_the_run_without_a_reset(switch_on):
    board = switch_on()
    board.hang(HANG_AT, "python", 0.8)
    board.wait_until(lambda: not board.is_running())
    board.wait(2.0)
    assert HANG_AT < board.world.drive_powered_until < HANG_AT + 0.65
    assert board.resets == 0 and "the watchdog stopped the motors" in reasons(board)[0]


def test_the_slowest_tick_is_logged(switch_on):
    board = switch_on(safety__time_limit=6.0)
    for index in range(3):  # each at another place between two records
        board.hang(HANG_AT + 0.53 * index, "python", 0.15)
        board.wait_until(lambda at=HANG_AT + 0.53 * index: board.world.time > at + 0.1)
    board.wait_until(lambda: not board.is_running())
    busy = decoded((board.flash / "run-0001.log").read_bytes()).columns()["busy"]
    assert sum(busy >= 0.15) == 3


def test_the_host_hears_of_a_watchdog_reset_and_can_start_again(cli, switch_on):
    board = switch_on(safety__time_limit=7.0)
    board.hang(board.world.time + 6.5, "driver")
    result = cli("corridor", "--robot", board.robot, "--json").json
    assert result["outcome"] == "fault" and "the watchdog reset the board" in result["reason"]
    assert "time_limit" in cli("corridor", "--robot", board.robot, "--json").json["reason"]


def test_a_reset_on_purpose_is_no_hang(switch_on):
    board = switch_on()
    mpremote(board, "import machine; machine.reset()")
    board.wait_until(lambda: board.resets and board.is_driving())
