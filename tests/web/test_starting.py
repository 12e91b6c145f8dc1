"""Starting missions through the API, and what a request cannot ask for."""

import socket
import time
from contextlib import closing
from pathlib import Path

import pytest
from typer.main import get_command

from brickpilot.cli.app import app
from brickpilot.web.app import create_app
from brickpilot.web.launcher import Launcher
from brickpilot.web.orders import MISSIONS, name_robots
from support import assert_refused

BOX = [[1, 1], [2, 1], [2, 2], [1, 2]]
MISSION = "def mission(robot):\n    yield\n    return 'mine has run'\n"
NOT_OFFERED = (None, "link.py", "tool.py", "other/mine.py", "../mine.py", "examples/fetched.py")


@pytest.fixture
def client():
    with socket.socket() as deaf:  # a port of our own on which nothing listens
        deaf.bind(("127.0.0.1", 0))
        robots = name_robots([f"bench=tcp://me:hunter2@127.0.0.1:{deaf.getsockname()[1]}"])
        with closing(Launcher(Path("logs").absolute(), robots)) as launcher:
            yield create_app(Path("logs"), launcher=launcher).test_client()


def summary_at_end(client, name):
    while (run := client.get(f"/api/runs/{name}").json)["running"]:
        time.sleep(0.05)
    return run["summary"]


@pytest.mark.parametrize(
    "change",
    [
        {"robot": "exec:touch made"},
        {"robot": "tcp://127.0.0.1:1"},
        {"robot": ["sim"]},
        {"mission": "flash"},
        {"mission": "convoy", "robot": "bench"},
        {"robot": "bench", "scene": "street"},
        {"scene": "../outside.toml"},
        {"scene": "link"},
        {"profile": "calibration/secrets/car.toml"},
        {"out": "elsewhere"},
        {"seed": "1 --out x"},
        {"method": "--help"},
        {"bay": "yes"},
        {"file": "mine.py"},
        *({"mission": "run", "file": file} for file in NOT_OFFERED),
    ],
)
def test_a_request_only_picks_from_lists(client, write, change):
    write("calibration/secrets/car.toml", "")
    write("scenes/own.toml", "").with_name("link.toml").symlink_to(write("outside.toml", ""))
    write("mine.py", MISSION).with_name("link.py").symlink_to(write("other/mine.py", MISSION))
    write("tool.py", "print('no mission')")
    write("examples/fetched.py", MISSION).with_name("summary.json").write_text("{}")
    answer = client.post("/api/runs", json={"mission": "park", "robot": "sim"} | change)
    assert answer.status_code == 400
    assert "hunter2" not in answer.text
    assert not Path("logs").exists()


@pytest.mark.long
def test_a_mission_file_in_the_working_folder_can_be_started(client, write):
    write("--mine.py", MISSION)
    order = {"mission": "run", "file": "--mine.py", "real_time": False}
    name = client.post("/api/runs", json=order).json["name"]
    assert summary_at_end(client, name)["reason"] == "mine has run"


def test_a_stop_straight_after_the_start_is_not_lost(client):
    answer = client.post("/api/runs", json={"mission": "park", "robot": "sim"})
    name = answer.json["name"]
    assert answer.status_code == 202
    assert client.get(f"/api/runs/{name}/telemetry").json["running"]
    assert client.delete(f"/api/runs/{name}").status_code == 409
    assert client.post(f"/api/runs/{name}/stop").status_code == 202
    assert summary_at_end(client, name)["outcome"] == "aborted"


def test_a_robot_that_is_not_there_says_so_without_its_password(client):
    order = {"mission": "park", "robot": "bench"}
    name = client.post("/api/runs", json=order).json["name"]
    assert client.post("/api/runs", json=order).status_code == 409
    summary = summary_at_end(client, name)
    assert summary["outcome"] == "fault"
    assert "127.0.0.1" in summary["reason"]
    for path in ("/", "/new", "/api/runs", f"/runs/{name}"):
        page = client.get(path)
        assert page.status_code == 200
        assert "hunter2" not in page.text


def test_robots_names_hold_no_passwords(cli):
    given = ["ssh://robot:pw@brick", "exec:login --password=pw", "left=serial:COM3"]
    assert list(name_robots(given)) == ["sim", "ssh://robot@brick", "exec", "left"]
    assert_refused(cli("serve", "--robot", "exec:a", "--robot", "exec:b"), "Name each")


def test_a_scene_is_checked_and_replaces_none_unasked(client):
    def save(name, obstacle, **more):
        return client.post(
            "/api/scenes", json={"name": name, "scene": {"obstacles": [obstacle]}} | more
        )

    assert save("../mine", BOX).status_code == 400
    assert "no area" in save("mine", [[0, 0], [1, 0], [2, 0]]).json["error"]
    assert save("mine", BOX).status_code == 201
    assert save("mine", BOX[:3]).status_code == 409
    assert client.get("/api/scenes/mine").json["obstacles"] == [BOX]
    assert save("mine", BOX[:3], replace=True).status_code == 201


@pytest.mark.parametrize("mission", [name for name, offer in MISSIONS.items() if offer.scene])
def test_each_mission_takes_what_the_page_gives_it(client, mission):
    taken = {flag for option in get_command(app).commands[mission].params for flag in option.opts}
    assert {"--real-time", "--scene", "--seed", "--profile", "--robot"} <= taken
    assert {f"--{key}" for key in MISSIONS[mission].keys if key != "file"} <= taken
    assert client.get(f"/api/missions/{mission}/stage").json["shape"]["wheels"]
