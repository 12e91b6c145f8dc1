"""Exports, ROS bags and Pybricks' DataLog files."""

from pathlib import Path

import numpy as np
import pytest
from evo.tools import file_interface
from rosbags.rosbag2 import Reader

import brickpilot
from support import assert_refused


@pytest.mark.filterwarnings("ignore:a.mcap")
def test_exports_open_in_evo(cli, parked):
    run = brickpilot.load_run(parked)
    for name in ("a.csv", "a.tum", "a.mcap"):
        assert cli("export", "--out", name).status == 0
        assert brickpilot.load_track(name) == pytest.approx(run.estimate, abs=1e-4)
    with Reader(Path("a.mcap")) as bag:
        kinds = {topic: about.msgtype for topic, about in bag.topics.items()}
        odometry = file_interface.read_bag_trajectory(bag, "/odom")
    for theirs in (odometry, file_interface.read_tum_trajectory_file("a.tum")):
        assert theirs.positions_xyz[:, :2] == pytest.approx(run.estimate[:, 1:3], abs=1e-4)
        assert theirs.timestamps == pytest.approx(run.estimate[:, 0])
    assert kinds["/sonar/front"] == "sensor_msgs/msg/Range"
    assert kinds["/tf"] == kinds["/tf_static"] == "tf2_msgs/msg/TFMessage"


def test_a_bag_as_a_folder(cli, parked):
    assert cli("export", parked, "--format", "mcap", "--out", "bag").status == 0
    found = cli("compare", "bag:/truth", "bag", "--json").json
    assert found["rmse"] == pytest.approx(
        cli("compare", parked / "truth.tum", parked, "--json").json["rmse"], abs=1e-4
    )


def test_an_export_never_overwrites_the_run(cli, parked):
    assert_refused(cli("export", parked, "--out", parked / "truth.tum"), "the run's own files")


def test_a_real_turtlebot(cli, data):
    bag = data / "turtlebot/nav2_turtlebot.mcap"
    assert len(brickpilot.load_track(f"{bag}:/odom")) == 2639
    assert len(brickpilot.load_track(f"{bag}:/amcl_pose")) == 135
    assert cli("plot", bag, "--out", "plot").status == 0
    found = cli("compare", f"{bag}:/amcl_pose", f"{bag}:/odom", "--json").json
    assert found["rmse"] < 0.5 and abs(found["time_offset"]) < 0.3
    fixes = f"{bag}:/amcl_pose"
    errors = cli("fuse", bag, "--camera", fixes, "--truth", fixes, "--json").json["rmse"]
    assert errors["fused"] < errors["odometry"] / 4
    assert_refused(cli("plot", f"{bag}:/nothing"), "/odom")


@pytest.mark.parametrize("name", ["a.bag", "a.mcap", "a.db3"])
def test_a_damaged_bag(cli, write, name):
    assert_refused(cli("plot", write(name, b"\x89MCAP0\r\n" + bytes(50))), name, "not a ROS bag")


def test_a_datalog_of_one_motor(cli, write):
    log = write(
        "log.csv", "time, angle, speed\n" + "".join(f"{n}, {n * n}, {n}\n" for n in range(9))
    )
    assert "As logged" in Path(cli("plot", log, "--json").json["report"]).read_text()
    assert_refused(cli("compare", log, log), "no column is named x")


def test_a_datalog_of_a_drive_base(cli, write):
    rows = [
        f"{100 * n}, {10 * min(n, 50) + 10 * max(n - 59, 0)}, {10 * min(max(n - 50, 0), 9)}"
        for n in range(90)
    ]
    log = write("log_2026_12_19.csv", "\n".join(["time, distance, angle", *rows]))
    with pytest.warns(UserWarning, match="DataLog"):
        assert brickpilot.load_track(log)[-1] == pytest.approx([8.9, 0.5, -0.3, -np.pi / 2])
    for command in (("plot", log), ("compare", log, log), ("fuse", log)):
        result = cli(*command)
        assert result.status == 0 and "taking time as ms" in result.err
