"""Flashing a board and pulling its logs through the real mpremote, and its Wi-Fi link."""

import os
import socket
from contextlib import closing, suppress
from pathlib import Path

import pytest
from brickpilot_firmware.protocol.wire import encode

from brickpilot.config.mission import CORRIDOR
from brickpilot.robot.links.board import Board
from brickpilot.robot.links.board_scripts import DRAFT, SWITCH
from brickpilot.sim.lockstep import has_micropython
from mocks.emulated_boards import TOKEN, emulated_board, wifi
from mocks.repl_board import ReplBoard
from support import assert_refused, decoded, room, rover, simulate


@pytest.fixture
def board(tmp_path):
    if not has_micropython():
        pytest.skip("MicroPython has no wheel for this platform")
    with closing(ReplBoard(tmp_path / "board", rover(), room())) as opened:
        yield opened


def programs(folder):
    return {file.name: file.read_bytes() for file in Path(folder).glob("*.py")}


@pytest.mark.long
def test_flash_uploads_the_bundle_and_a_pulled_cable_spares_it(cli, board):
    (board.flash / "main.py").write_text("print('mine')\n")
    assert cli("flash", "bridge", "--robot", board.robot).status == 0
    cli("bundle", "bridge", "--out", "bundle")
    assert programs(board.flash) == programs("bundle")
    assert (board.flash / "main.py.before").read_text() == "print('mine')\n"

    board.bytes_until_unplugged = 20_000
    result = cli("flash", "bridge", "--robot", board.robot, "--method", "paper")
    assert_refused(result, "the old program is unchanged")
    assert programs(board.flash) == programs("bundle")


def test_a_full_flash_is_refused_before_anything_changes(cli, board):
    fill = "with open('run-0001.log', 'wb') as log:\n for _ in range(190): log.write(bytes(4096))"
    with Board(str(board.port)) as opened:
        opened._run(fill)
    assert_refused(cli("flash", "bridge", "--robot", board.robot), "kB are free", "pull --delete")
    assert [file.name for file in board.flash.iterdir()] == ["run-0001.log"]


@pytest.mark.parametrize("steps", range(7))
def test_a_switch_cut_short_loses_nothing_and_starts_no_mixture(tmp_path, monkeypatch, steps):
    ours, theirs = ["board.py", "built_in.py", "main.py"], ["board.py", "main.py", "main.py.before"]
    monkeypatch.chdir(tmp_path)
    for name in theirs:
        Path(name).write_text(f"their {name}")

    def flash(rename):
        Path(DRAFT).mkdir(exist_ok=True)
        for name in ours:
            Path(DRAFT, name).write_text("ours")
        with monkeypatch.context() as patch, suppress(StopIteration):
            patch.setattr(os, "rename", rename)
            exec(SWITCH, {})

    allowed = iter([os.rename] * steps)
    flash(lambda *names: next(allowed)(*names))
    if Path("main.py").exists():
        assert len({Path(name).read_text()[:4] for name in ("main.py", "board.py")}) == 1
    flash(os.rename)
    assert [Path(name).read_text() for name in ours] == ["ours"] * 3
    assert {f"their {name}" for name in theirs} <= {f.read_text() for f in Path().glob("*.before")}


@pytest.mark.long
def test_logs_come_back_whole(cli, board):
    log = simulate(room(), rover(), CORRIDOR, alone=True)[1].kept_log
    (board.flash / "run-0001.log").write_bytes(log)
    assert cli("logs", "pull", "--robot", board.robot).status == 0
    assert Path("logs/brick-run-0001/telemetry.log").read_bytes() == log
    assert (board.flash / "run-0001.log").exists()
    assert cli("map", "logs/brick-run-0001", "--json").json["walls"] >= 4


@pytest.fixture
def on_wifi(cli, write):
    settings = wifi()
    profile = write("wifi.toml", rover(wifi=settings).text)
    cli("bundle", "bridge", "--profile", profile, "--out", "bundle")
    with emulated_board("bundle", profile, room(), speed=8) as address:
        assert address == f"tcp://127.0.0.1:{settings['port']}"
        yield settings["port"]


@pytest.mark.long
def test_wifi_takes_no_command_without_the_token(cli, on_wifi):
    for opening in (b"", b"a-wrong-guess\n"):
        with socket.create_connection(("127.0.0.1", on_wifi), 20) as stranger:
            stranger.sendall(opening + encode(0, "stop", ""))
            with suppress(ConnectionResetError):
                assert stranger.recv(100) == b""

    robot = f"tcp://127.0.0.1:{on_wifi}"
    result = cli("corridor", "--robot", robot, "--profile", "wifi.toml", "--out", "run", "--json")
    assert result.json["outcome"] == "done", result.json["reason"]
    assert decoded(Path("bundle/run-0001.log").read_bytes()).outcome == "done"
    for file in [*Path("run").iterdir(), Path("bundle/run-0001.log")]:
        assert b"s3cret" not in file.read_bytes() and TOKEN.encode() not in file.read_bytes()


def test_a_mission_on_wifi_names_what_its_profile_lacks(cli):
    assert_refused(cli("bundle", "bridge", "--mission", "convoy"), "[wifi]", "convoy.key")
