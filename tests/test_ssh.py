"""Flashing, running and pulling logs, against a real SSH server."""

import json
import os
from pathlib import Path

import pytest

from brickpilot.link import ev3dev
from ssh_brick import SshBrick
from support import simulate, street


@pytest.fixture
def brick(tmp_path, write, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.delenv("SSH_AUTH_SOCK", raising=False)
    monkeypatch.delenv("BRICKPILOT_PASSWORD", raising=False)
    server = SshBrick(tmp_path / "brick", write("street.toml", street(0.55).to_toml()))
    yield server
    server.close()


def contents(folder):
    return {file.name: file.read_bytes() for file in Path(folder).iterdir()}


def test_flash_uploads_exactly_the_bundle(cli, brick):
    assert cli("flash", "ev3", "--robot", brick.url).status == 0
    cli("bundle", "ev3", "--mission", "park", "--out", "bundle")
    program = brick.home / "brickpilot"
    assert contents(program) == contents("bundle")
    assert os.access(program / "main.py", os.X_OK)
    assert not program.is_symlink(), "the brick's menu does not follow links"


def test_an_interrupted_upload_leaves_the_old_program(cli, brick):
    cli("flash", "ev3", "--robot", brick.url)
    (brick.home / "brickpilot/notes.txt").write_text("mine")
    before = contents(brick.home / "brickpilot")
    brick.cut_after = 30_000
    result = cli("flash", "ev3", "--robot", brick.url, "--method", "paper")
    assert result.status == 2
    assert "old program is unchanged" in result.err
    assert contents(brick.home / "brickpilot") == before

    assert cli("flash", "ev3", "--robot", brick.url, "--method", "paper").status == 0
    after = contents(brick.home / "brickpilot")
    assert b"MISSION = ['park', 'paper']" in after["built_in.py"]
    assert after["notes.txt"] == b"mine"


def test_flash_leaves_someone_elses_folder_alone(cli, brick, write):
    mine = write(brick.home / "brickpilot/main.py", "print('mine')")
    assert cli("flash", "ev3", "--robot", brick.url).status == 2
    assert mine.read_text() == "print('mine')"


def test_a_changed_host_key_is_refused_before_the_password_is_sent(cli, brick):
    for _ in range(2):
        assert cli("logs", "list", "--robot", brick.url).status == 0
    brick.change_key()
    brick.passwords_seen.clear()
    result = cli("logs", "list", "--robot", brick.url)
    assert result.status == 2
    assert "host key has changed" in result.err
    assert "known_hosts" in result.err
    assert brick.passwords_seen == []


def test_park_and_the_password_is_kept_nowhere(cli, brick, tmp_path, monkeypatch):
    brick.password = "s3/cr@t"
    refused = cli("park", "--robot", brick.url)
    assert refused.status == 2
    assert "BRICKPILOT_PASSWORD" in refused.err
    monkeypatch.setenv("BRICKPILOT_PASSWORD", brick.password)
    assert cli("logs", "list", "--robot", brick.url).status == 0
    monkeypatch.delenv("BRICKPILOT_PASSWORD")

    result = cli("park", "--robot", brick.url.replace("@", f":{brick.password}@"), "--json")
    assert (result.status, result.json["robot"]) == (0, "ssh")
    assert brick.password not in result.out + result.err
    for file in filter(Path.is_file, tmp_path.rglob("*")):
        assert brick.password.encode() not in file.read_bytes(), file


def test_after_a_dropped_connection_the_run_comes_back_whole(cli, brick):
    cli("flash", "ev3", "--robot", brick.url)
    brick.cut_output_after = 25_000
    live = cli("park", "--robot", brick.url, "--json")
    assert live.json["outcome"] == "fault"
    assert "logs pull" in live.err

    brick.await_programs()
    (log,) = cli("logs", "pull", "--robot", brick.url, "--json").json["logs"]
    summary = json.loads(Path(log["run"], "summary.json").read_text())
    assert (summary["outcome"], summary["planner"], summary["lost_records"]) == ("done", "brick", 0)
    assert cli("plot", "--json").json["report"].startswith(log["run"])


def test_pulling_resumes_repeats_and_deletes_only_when_asked(cli, brick, write, monkeypatch):
    monkeypatch.setattr(ev3dev, "BLOCK", 16_384)
    first, second = (simulate(street(0.55), seed=seed)[1].kept_log for seed in (1, 2))
    remote = write(brick.home / "brickpilot-logs/run-0001.log", first)

    def pull(*flags):
        return cli("logs", "pull", "--robot", brick.url, "--json", *flags)

    brick.cut_after = 50_000
    assert "pull again" in pull().err
    assert cli("logs", "list", "--robot", brick.url, "--json").json["logs"][0]["run"] is None
    (log,) = pull().json["logs"]
    assert 0 < log["fetched"] < len(first)
    assert Path(log["run"], "telemetry.log").read_bytes() == first
    assert pull().json["logs"][0]["fetched"] == 0
    assert remote.exists()

    remote.write_bytes(second)  # the same name again, as on another brick
    (other,) = pull("--delete").json["logs"]
    assert Path(other["run"], "telemetry.log").read_bytes() == second
    assert Path(log["run"], "telemetry.log").read_bytes() == first
    assert not remote.exists()
