"""`slam`, `navigate`, and the scanner's driver."""

from pathlib import Path

import cv2
import numpy as np
import pytest
from rosbags.rosbag1 import Writer
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

import brickpilot
from benchmarks.buildings import random_room, square_building
from benchmarks.laser import length_errors, relation_errors
from brickpilot.config.scene import Scene
from brickpilot.laser.urg import Urg
from brickpilot.sim.rover.hc_sr04 import cast
from brickpilot.sim.sonar import Surfaces
from brickpilot.tracks.reckoning import rates_of, wheel_odometry
from mocks.urg_server import Scanner, plugged_in, summed, urg_server
from support import assert_refused

BEAMS = np.linspace(-np.pi / 2, np.pi / 2, 361)
TF = "tf2_msgs/msg/TFMessage"


def two_laps_a_metre_apart():
    """The true track, the odometry and the ranges, in a ring of corridors."""
    rng, scene = np.random.default_rng(0), square_building(12.0)[0]
    poses, place = [], 1 + 1j
    for heading in np.arange(8) * np.pi / 2:
        for turn in (-1.0, -0.5, *[0.0] * 10):
            place += 0 if turn else np.exp(1j * heading)
            poses.append((len(poses), place.real, place.imag, heading + turn))
    truth = np.array(poses[2:])
    rates = rates_of(truth)
    rates[:, 2] += 0.02 * rates[:, 1] + rng.normal(0, 0.03, len(rates))
    rates[:, 1] *= rng.normal(1.03, 0.03, len(rates))
    ranges = [
        cast(Surfaces(scene), np.array([complex(x, y)]), np.exp(1j * (heading + BEAMS)))[0]
        for _, x, y, heading in truth
    ]
    return truth, wheel_odometry(rates, (0, 0, 0)), ranges + rng.normal(0, 0.01, np.shape(ranges))


def assert_close_to(truth):
    assert brickpilot.compare(truth, brickpilot.load_track("map"), 0.0)["rmse"] < 0.05


def test_the_intel_lab(cli, data):
    assert cli("slam", data / "intel-lab/scans.clf", "--out", "map", "--json").json["scans"] == 910
    errors = relation_errors(Path("map/estimate.tum"), data / "intel-lab/relations.txt")
    assert (errors <= (0.036, 0.55)).all()
    published = brickpilot.load_track(data / "intel-lab/corrected.tum")
    assert brickpilot.compare(published, brickpilot.load_track("map"), 0.0)["rmse"] < 0.15
    assert set(np.unique(cv2.imread("map/map.pgm"))) == {0, 205, 254}


def test_361_beams_and_scans_a_metre_apart(cli, write):
    truth, odometry, ranges = two_laps_a_metre_apart()
    lines = [
        " ".join(map(str, ["FLASER", 361, *scan.round(3), *pose, *pose, t, "host", t]))
        for (t, *pose), scan in zip(odometry, ranges, strict=True)
    ]
    assert brickpilot.compare(truth, odometry, 0.0)["rmse"] > 1
    assert cli("slam", write("a.log", "\n".join(lines)), "--out", "map").status == 0
    assert_close_to(truth)
    lines[4] = lines[4][:500]
    assert_refused(cli("slam", write("a.log", "\n".join(lines))), "a.log, line 5")


def test_a_ros_1_bag_with_odometry_as_transforms(cli):
    store = get_typestore(Stores.ROS1_NOETIC)
    store.register(get_types_from_msg("geometry_msgs/TransformStamped[] transforms", TF))
    truth, odometry, ranges = two_laps_a_metre_apart()

    def new(kind, *fields):
        return store.types[kind.replace("/", "/msg/")](*fields)

    def header(t, frame):
        return new("std_msgs/Header", 0, new("builtin_interfaces/Time", int(t), 0), frame)

    with Writer("a.bag") as bag:
        scans = bag.add_connection("/scan", "sensor_msgs/msg/LaserScan", typestore=store)
        links = bag.add_connection("/tf", TF, typestore=store)
        for (t, x, y, heading), scan in zip(odometry, ranges, strict=True):
            turn = new("geometry_msgs/Quaternion", 0, 0, np.sin(heading / 2), np.cos(heading / 2))
            place = new("geometry_msgs/Transform", new("geometry_msgs/Vector3", x, y, 0), turn)
            link = new("geometry_msgs/TransformStamped", header(t, "odom"), "base_link", place)
            fan = (BEAMS[0], BEAMS[-1], np.pi / 360, 0, 0, 0.05, 30, scan.astype("f4"))
            laser = new("sensor_msgs/LaserScan", header(t, "base_link"), *fan, np.zeros(0, "f4"))
            for topic, message in ((links, new("tf2_msgs/TFMessage", [link])), (scans, laser)):
                bag.write(topic, int(t * 1e9), store.serialize_ros1(message, topic.msgtype))
    assert cli("slam", "a.bag", "--out", "map").status == 0
    assert_close_to(truth)


def test_navigate_through_an_unknown_room(cli, write):
    room = random_room(0)
    options = ("--scene", write("room.toml", room.to_toml()), "--robots", 2, "--out", "run")
    result = cli("navigate", *options, "--json").json
    assert (result["outcome"], result["reached"], result["truth"]["contact"]) == ("done", 4, False)
    assert length_errors(Path("run/map.yaml"), room).max() < 0.01
    truth = brickpilot.load_run("run").truth
    for waypoint in room.from_start().route:
        assert np.hypot(*(truth[:, 1:3] - waypoint).T).min() < 0.25
    assert cli("slam", "run", "--out", "map").status == 0
    assert_close_to(truth)


def test_a_waypoint_behind_a_wall(cli, write):
    walls = [[(-0.8, -0.7), (1.2, -0.7), (1.2, 0.7), (-0.8, 0.7), (-0.8, -0.7)]]
    scene = write("cell.toml", Scene(walls=walls, route=[(2.5, 0)]).to_toml())
    result = cli("navigate", "--scene", scene, "--robots", 1, "--json")
    assert (result.status, result.json["reason"]) == (1, "no way to waypoint 1")
    assert not result.json["truth"]["contact"]


def test_a_urg_scanner():
    with urg_server([summed(b"1Dh0030?X"), b"1Dh0030?X!\n"]) as port:
        laser = Urg(port)
        assert laser.first == pytest.approx(-2 * np.pi / 1024)
        assert laser.ranges() == pytest.approx([5.432, 0, 1.0])
        with pytest.raises(brickpilot.BrickpilotError, match="damaged"):
            laser.ranges()
        laser.close()


@pytest.mark.parametrize(
    "state",
    [
        {"mode": "streaming"},
        {"mode": "timing"},
        {"mode": "SCIP1.1", "baud": 19200},
        {"half_a_request": b"GD00"},
    ],
    ids=str,
)
def test_a_urg_is_taken_as_it_was_left(state):
    scanner = Scanner([summed(b"1Dh0030?X")], **state)
    with plugged_in(scanner) as port:
        laser = Urg(port)
        assert laser.ranges() == pytest.approx([5.432, 0, 1.0])
        laser.close()
    assert (scanner.baud, scanner.laser_is_on) == (115200, False)


def test_a_urg_whose_laser_fails():
    with (
        plugged_in(Scanner([], broken=True)) as port,
        pytest.raises(brickpilot.BrickpilotError, match="refused to switch its laser on"),
    ):
        Urg(port)


def test_a_urg_that_is_unplugged():
    with urg_server([]) as port:
        laser = Urg(port)
    with pytest.raises(brickpilot.BrickpilotError, match="check its cable"):
        laser.ranges()
    laser.close()
