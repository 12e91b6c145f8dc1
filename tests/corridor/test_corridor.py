"""The corridor robot drives a lap, and its map matches the building."""

from pathlib import Path

import cv2
import numpy as np
import pytest
import shapely
import yaml
from brickpilot_firmware.corridor.direction_motion import SHIFT_L

from benchmarks.buildings import random_building, square_building
from benchmarks.corridor import map_marks
from brickpilot.config.mission import CORRIDOR, Mission
from brickpilot.config.scene import Scene
from brickpilot.corridor.maps import map_of_run
from brickpilot.runs.folder import load_run
from support import assert_refused, long, room, rover, simulate


def assert_lap(summary):
    assert summary["outcome"] == "done", summary["reason"]
    assert not summary["truth"]["contact"]
    assert summary["truth"]["from_start"] < 1.0


@pytest.mark.long
def test_an_l_shaped_building_with_doors_and_recesses(cli, write):
    scene, followed = random_building(5)
    result = cli("corridor", "--scene", write("b.toml", scene.to_toml()), "--out", "run", "--json")
    assert_lap(result.json)
    assert result.json["map"] == {"trusted": True, "doubts": []}
    points = np.loadtxt("run/map.csv", delimiter=",", skiprows=1)
    walls = shapely.GeometryCollection(
        [shape.boundary if shape.area else shape for shape in scene.from_start().shapes()]
    )
    assert np.sqrt(np.mean(shapely.distance(shapely.points(points), walls) ** 2)) < 0.1
    assert followed.intersection(shapely.multipoints(points).buffer(0.15)).length > (
        0.8 * followed.length
    )
    assert "<svg" in Path("run/map.svg").read_text()

    ros = yaml.safe_load(Path("run/map.yaml").read_text())
    picture = cv2.imread(f"run/{ros['image']}", cv2.IMREAD_GRAYSCALE)[::-1]
    columns, rows = ((points - ros["origin"][:2]) / ros["resolution"]).astype(int).T
    assert np.mean(picture[rows, columns] == 0) > 0.95

    ours = Path("run/map.csv").read_bytes()
    assert cli("map", "run", "--method", "paper", "--json").json["csv"] == "run/paper-map.csv"
    assert Path("run/map.csv").read_bytes() == ours
    assert cli("replay", "run", "--json").json["agreement"] > 0.9


@pytest.mark.long
def test_a_dead_end_and_outer_corners():
    stub = [(4, 0), (4, -2), (5.6, -2), (5.6, 2), (0, 2), (0, 0), (4, 0)]
    run, _ = simulate(Scene(start=(1, 0.5, 0), walls=[stub]), rover(), CORRIDOR)
    assert_lap(run.summary)
    assert run.truth[:, 2].min() < -1.7, "it went to the end of the stub"


@pytest.mark.long
def test_it_holds_its_distance():
    scene = room(7.0).model_copy(update={"start": (1.0, 0.7, 0.05)})
    run, _ = simulate(scene, rover(), Mission("corridor", side="right"))
    places = shapely.points(run.truth[len(run.truth) // 2 :, 1:3])
    assert shapely.distance(places, run.scene.shapes()[0]) == pytest.approx(0.5, abs=0.07)


@pytest.mark.parametrize("parts", [long(["encoders"]), long(["imu"]), []], ids=str)
def test_with_fewer_parts(parts):
    run, _ = simulate(room(4.0, 3.0), rover(fitted=["sonars", *parts]), CORRIDOR)
    assert_lap(run.summary)


@pytest.mark.parametrize("board", ["nano_esp32", "nano_rp2040_connect", "pico"])
@pytest.mark.long
def test_each_board_alone(board):
    run, _ = simulate(room(), rover(board=board), CORRIDOR, alone=True)
    assert_lap(run.summary)


@pytest.mark.long
def test_an_h_bridge_with_enable_pins():
    pins = {"forward": 2, "backward": 3, "enable": 16}
    assert_lap(simulate(room(), rover(pins__left_motor=pins), CORRIDOR)[0].summary)


@pytest.mark.parametrize("runtime", [long(2), 4])
def test_on_an_ev3(runtime):
    scene = room().mirrored()
    run, _ = simulate(scene, rover("tracked-ev3"), CORRIDOR, runtime=runtime)
    assert_lap(run.summary)
    assert map_marks(map_of_run(run, "default"), run.scene, run.scene.shapes()[0])[0] < 0.1


@pytest.mark.long
def test_the_papers_method_in_its_square_building(cli):
    assert_lap(cli("corridor", "--method", "paper", "--out", "run", "--json").json)
    run = load_run(Path("run"))
    assert map_marks(map_of_run(run, "paper"), run.scene, square_building()[1])[0] < 0.4


def test_as_the_papers_bridge_it_only_advises():
    profile = rover(safety__time_limit=8.0)
    scene = room().model_copy(update={"start": (1.0, 0.3, 0.0)})
    _, link = simulate(scene, profile, Mission("corridor", "relay"))
    lines = [line.split() for line in Path("run/telemetry.log").read_text().splitlines()]
    advice = [words[3:5] for words in lines if words[2:3] == ["command"]]
    command, distance = np.median(np.array(advice, dtype=float), axis=0)
    assert (command, distance) == (SHIFT_L, pytest.approx(2300, abs=100))
    assert link.world.drive_powered_until == 0


def test_the_map_of_a_table_of_the_papers_messages(cli, write):
    side = ["Forward;0,5;0,01"] * 80 + ["Rotate CCW;0,5;0,01"] * 2 + ["Shift L;0,5;0,01"] * 80
    rows = (side + ["Rotate CCW;0,5;0,3"] * 8) * 4 + side[:5]
    table = write("messages.csv", "\n".join(["command;distance;sigma", *rows]))
    assert cli("map", table, "--out", "map").status == 0
    points = np.loadtxt("map/map.csv", delimiter=",", skiprows=1)
    assert np.ptp(points, axis=0) == pytest.approx([5.0, 5.0], abs=0.05)
    assert_refused(cli("map", write("bad.csv", "9,0.5,0.01\n")), "bad.csv, line 1", "Forward")


def test_replay_of_a_real_wall_follower(cli, data):
    thresholds = "--min-stop-dist 0.9 --min-dist 0.495 --max-dist2 0.9 --max-dist1 5 --max-range 99"
    ranges = data / "wall-following/ranges.csv"
    found = cli("replay", ranges, "--side", "left", "--filter", 1, *thresholds.split(), "--json")
    assert found.json["agreement"] >= 0.98
    assert cli("replay", ranges, "--side", "left", "--json").json["agreement"] < 0.8


def test_columns_name_a_table_of_ranges(cli, write):
    table = write("ranges.txt", "150 50 10\n" * 6)
    result = cli("replay", table, "--columns", "left[cm],right[cm],front[cm]", "--json")
    assert result.json["commands"] == {"Rotate CCW": 6}
