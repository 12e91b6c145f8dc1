"""A board's flash and interrupts cost it neither odometry nor time, and its log survives."""

from pathlib import Path

import pytest

from benchmarks import streets
from benchmarks.boards import BOARDS, LONGEST_TICK, MOST_LOST, probed_lap
from brickpilot.config.mission import CORRIDOR
from brickpilot.robot.bundle import make_bundle
from brickpilot.sim.conditions import Mishaps
from brickpilot.sim.lockstep import has_micropython
from brickpilot.sim.rover.world import BoardConditions
from support import decoded, room, rover

pytestmark = pytest.mark.skipif(not has_micropython(), reason="the flash needs MicroPython")
BLOCK = 4096


def drive(profile, extra=None, watch=lambda _: None, **conditions):
    files = make_bundle(profile, CORRIDOR)
    files |= {name: text + files.get(name, "") for name, text in (extra or {}).items()}
    return streets.simulate(
        profile, room(8.0), BoardConditions(**conditions), CORRIDOR, Path("run"),
        files=files, watch=watch,
    )  # fmt: skip


def leaving_free(blocks):
    """Lines before main.py that fill the flash, which takes some 8 s."""
    return (
        "import os\nwith open('other.bin', 'wb') as other:\n"
        f"    while os.statvfs('/')[3] > {blocks}: other.write(bytes(1024))\n"
    )


@pytest.mark.parametrize(("board", "version"), BOARDS)
@pytest.mark.long
def test_a_lap_keeps_its_counts_and_its_pace(board, version):
    lap = probed_lap(board, version, room(2.4, 1.6), 0, Path("run"))
    assert lap.finished
    assert lap.lost < MOST_LOST
    assert 0.045 < lap.longest_tick <= LONGEST_TICK, "one erase, and never two"


@pytest.mark.parametrize(("board", "most"), [("pico_w", 5.0), ("nano_esp32", 35.0)])
def test_what_a_pulled_battery_loses(board, most):
    left = []
    run, _, whole = drive(
        rover(board=board),
        watch=lambda link: link.log.exists() and left.append((link.clock(), link.log.read_bytes())),
        mishaps=Mishaps(button=38.0),
    )
    assert (decoded(whole).reason, decoded(whole).lost) == (run.summary["reason"], 0)
    assert all(whole.startswith(log) for _, log in left)
    replaced_at = {log: time for time, log in left if log != whole}
    assert len(replaced_at) >= 2
    for log, time in replaced_at.items():
        assert time - max(decoded(log).columns()["t"], default=0.0) < most


def test_a_full_flash_keeps_the_start_and_the_end():
    run, world, log = drive(rover(), {"main.py": leaving_free(7)}, mishaps=Mishaps(button=24.0))
    assert world.drive_powered_until > 23.9
    assert "button" in run.summary["reason"] and "flash is full" in run.summary["reason"]
    assert decoded(log).reason == run.summary["reason"]
    buffer, last_line = BLOCK + 1024, len(log.splitlines(keepends=True)[-1])
    assert 3 * BLOCK < len(log) <= 3 * BLOCK + buffer + last_line, "four of the seven are a reserve"


def test_with_no_room_at_all_it_drives_and_says_so():
    run, world, log = drive(rover(), {"main.py": leaving_free(1)}, mishaps=Mishaps(button=16.0))
    assert world.drive_powered_until > 15.9
    assert "flash is full" in run.summary["reason"]
    assert log == b""


@pytest.mark.parametrize(("board", "writes"), [("nano_rp2040_connect", False), ("pico", True)])
def test_it_leaves_a_drive_alone_that_a_computer_has(board, writes):
    run, _, log = drive(rover(board=board), computer=True, mishaps=Mishaps(button=6.0))
    assert bool(log) == writes
    assert ("computer on USB" in run.summary["reason"]) != writes


def test_an_old_micropython_is_refused():
    run, world, _ = drive(rover(), micropython=(1, 20))
    assert run.summary["reason"] == "this board has MicroPython 1.20; install 1.21 or later"
    assert world.drive_powered_until == 0


@pytest.mark.parametrize(
    ("part", "pins"),
    [
        ("imu", {"bus": 1, "sda": 20, "scl": 21}),
        ("eye", {"bus": 1, "tx": 0, "rx": 1}),
        ("battery", {"pin": 16}),
    ],
)
def test_pins_that_the_chip_refuses(part, pins):
    run, _, _ = drive(rover(fitted=["sonars", part], **{f"pins__{part}": pins}))
    assert f"pins.{part} does not suit this chip" in run.summary["reason"]


def test_every_missing_part_is_named_at_once():
    mishaps = Mishaps(unplugged={"gyro": 0.0, "left_sonar": 0.0}, blocked={"front_sonar": 0.0})
    run, _, _ = drive(rover(board="nano_esp32"), micropython=(1, 25), mishaps=mishaps)
    reason = run.summary["reason"]
    assert "MPU6050" in reason and "left sonar does not answer" in reason
    assert "front sonar holds" in reason and "right" not in reason
