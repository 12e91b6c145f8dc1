"""Flashing, running and pulling logs, against a real SSH server."""

import json
import os
import shutil
import socket
import subprocess
import tempfile
import threading
from pathlib import Path

import asyncssh
import pytest

from brickpilot.robot.links import ev3dev, ssh
from mocks.ssh_brick import SshBrick
from support import assert_refused, make_profile, simulate, street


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
    assert result.json["lost_records"] == 0
    assert brick.password not in result.out + result.err
    for file in filter(Path.is_file, tmp_path.rglob("*")):
        assert brick.password.encode() not in file.read_bytes(), file


@pytest.mark.long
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


@pytest.mark.long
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


def test_doctor(cli, brick):
    result = cli("doctor", "--robot", brick.url, "--json")
    assert result.status == 0, result.out


@pytest.fixture(scope="module")
def rsa_key():
    return asyncssh.generate_private_key("ssh-rsa")


@pytest.fixture
def agent(brick, write, monkeypatch):
    """A real ssh-agent of this test's own, and a way to give it keys."""
    if not shutil.which("ssh-agent"):
        pytest.skip("this needs the package openssh-client")

    def add(key):
        subprocess.run(["ssh-add", "-q", "-"], input=key.export_private_key(), check=True)

    with tempfile.TemporaryDirectory() as folder:  # a socket's path must be short
        command = ["ssh-agent", "-D", "-a", f"{folder}/agent"]
        with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
            process.stdout.readline()
            monkeypatch.setenv("SSH_AUTH_SOCK", f"{folder}/agent")
            yield add
            process.terminate()


def log_in(cli, brick):
    return cli("logs", "list", "--robot", brick.url)


def test_an_rsa_key_gives_way_to_the_password_unless_the_brick_knows_it(cli, brick, write, rsa_key):
    write(".ssh/id_rsa", rsa_key.export_private_key())
    assert log_in(cli, brick).status == 0
    assert brick.passwords_seen == ["maker"]
    brick.authorized_keys, brick.password = [rsa_key], "another"
    assert log_in(cli, brick).status == 0
    assert brick.passwords_seen == ["maker"]


def test_an_agent_with_more_keys_than_the_brick_will_try(cli, brick, agent, rsa_key):
    for _ in range(7):
        agent(asyncssh.generate_private_key("ssh-ed25519"))
    agent(rsa_key)
    assert log_in(cli, brick).status == 0
    brick.authorized_keys, brick.takes_passwords = [rsa_key], False
    assert log_in(cli, brick).status == 0


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda key: key.export_private_key("pkcs1-pem", "secret", "aes128-cbc"), "passphrase"),
        (lambda key: key.export_private_key()[:300], "cannot be read"),
        (lambda key: key.export_private_key().decode().encode("utf-16"), "cannot be read"),
        (lambda key: b"", "cannot be read"),
    ],
)
def test_a_key_that_cannot_be_used_is_passed_over(cli, brick, write, rsa_key, spoil, cause):
    write(".ssh/id_rsa", spoil(rsa_key))
    assert log_in(cli, brick).status == 0
    brick.takes_passwords = False
    assert_refused(log_in(cli, brick), "takes no passwords", "id_rsa", cause)


@pytest.mark.parametrize(
    ("says", "cause"),
    [
        (b"HTTP/1.1 400 Bad Request\r\n", "did not greet as an SSH server"),
        (b"SSH-1.5-old\r\n", "no method in common"),
        (b"SSH-2.0-OpenSSH_7.4\r\n", "connection was lost"),
    ],
)
def test_a_server_that_fails_early(cli, brick, says, cause):
    def serve():
        with server.accept()[0] as connection:
            connection.recv(100)
            connection.sendall(says)

    with socket.create_server(("127.0.0.1", 0)) as server:
        threading.Thread(target=serve, daemon=True).start()
        robot = f"ssh://127.0.0.1:{server.getsockname()[1]}"
        assert_refused(cli("logs", "list", "--robot", robot), cause)


def test_a_name_that_is_not_found(cli, monkeypatch):
    def look_up(*_):
        raise socket.gaierror(socket.EAI_NONAME, "Name or service not known")

    monkeypatch.setattr(socket, "getaddrinfo", look_up)
    assert_refused(cli("logs", "list", "--robot", "ssh://127.0.0.1"), "no computer of that name")


def test_a_host_key_that_cannot_be_stored_is_not_blamed_on_the_brick(cli, brick, write):
    write(ssh.known_hosts().parent, "a file in the folder's place")
    assert_refused(log_in(cli, brick), "key cannot be remembered")


def test_a_brick_that_runs_another_program_says_so(cli, brick):
    brick.brickrun.write_text("#!/bin/sh\necho console-runner-service is busy >&2; exit 1\n")
    assert "back button" in cli("park", "--robot", brick.url, "--json").json["reason"]


def test_a_car_that_must_stop_without_its_host_does_not_drive_unheard(cli, brick):
    make_profile(safety__on_link_loss='"stop"')
    brick.brickrun.write_text(brick.brickrun.read_text().rstrip() + " </dev/null\n")
    result = cli("park", "--robot", brick.url, "--profile", "car.toml", "--json")
    assert "never heard" in result.json["reason"]
    brick.await_programs()
    (log,) = (brick.home / "brickpilot-logs").iterdir()
    assert b" end done" not in log.read_bytes()
