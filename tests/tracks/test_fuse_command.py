"""`fuse`, from files."""

import numpy as np
import pytest

import brickpilot
from brickpilot.cli.tracks import describe_biases
from brickpilot.tracks.alignment import moved
from brickpilot.tracks.reckoning import rates_of
from brickpilot.tracks.simulated import sensed_drive
from support import assert_refused
from tracks.drives import POSES, driven, filmed, save, wandering, without

TRUTH = moved(wandering(4), 0, 1.5, 2 + 1j)


@pytest.fixture
def wheels():
    return save("wheels.csv", "t,v,omega", rates_of(TRUTH))


def test_fusion_beats_every_source(cli):
    errors = cli("fuse", "--simulate", "straight", "--json").json["rmse"]
    assert errors.keys() == {"odometry", "inertial", "camera", "fused"}
    assert errors.pop("fused") < min(errors.values()) / 2


def test_a_bias_that_rounds_to_zero_is_not_printed():
    biases = {"wheel_scale_error": 0.0004, "marker_left": -0.0002, "marker_ahead": 0.02}
    assert describe_biases(biases) == (
        "the marker is +0.020 m ahead of the axle; the others are too small to matter"
    )


def test_wheels_alone_start_where_the_truth_does(cli, wheels):
    found = cli("fuse", wheels, "--truth", save("true.csv", POSES, TRUTH[100:]), "--json").json
    assert found["rmse"] == pytest.approx({"odometry": 0, "fused": 0}, abs=1e-4)
    assert found["observed"] == [] and set(found["biases"].values()) == {0}


def test_poses_keep_their_frame_and_stay_put_in_a_gap(cli):
    spin = without(driven(np.arange(0, 25, 0.033), 0, 0.3, (1, 2, 0)), 10, 18)
    track = brickpilot.load_track(cli("fuse", save("a.csv", POSES, spin), "--json").json["track"])
    assert track[:, :3] == pytest.approx(spin[:, :3], abs=1e-4)


def test_a_late_camera_and_a_truth_in_another_frame_and_clock(cli, wheels):
    camera = save("camera.csv", POSES, filmed(TRUTH[240::2]))
    truth = save("true.csv", POSES, moved(TRUTH, 500, 1.0, 3j))
    result = cli("fuse", wheels, "--camera", camera, "--truth", truth, "--json")
    assert result.json["rmse"]["fused"] < 0.005
    assert "another frame" in result.err and "-500.00" in result.err


def test_files_with_the_camera_on_unix_time(cli):
    sensors, truth = sensed_drive(True, 0, 30)
    files = [save("a.csv", POSES, sensors.odometry), "--truth", save("true.csv", POSES, truth)]
    files += ["--imu", save("imu.csv", "t,ax,ay,gz", sensors.imu)]
    files += ["--camera", save("fixes.csv", POSES, moved(sensors.fixes, 1.8e9))]
    found = cli("fuse", *files, "--json").json
    assert found["rmse"]["fused"] < 0.006
    assert 0.01 < found["rejected"] / found["fixes"] < 0.08


def test_an_imu_in_g_and_degrees_a_second(cli, wheels):
    t, speed, turning = rates_of(TRUTH).T
    forces = np.array([np.gradient(speed, t), speed * turning]) / 9.80665
    rows = np.column_stack([t - 0.025, *forces, np.degrees(turning + 0.02)])
    imu = save("imu.csv", "t (s),ax (g),ay (g),gz (dps)", rows[2:])
    found = cli("fuse", wheels, "--imu", imu, "--truth", save("true.csv", POSES, TRUTH), "--json")
    assert found.json["rmse"]["fused"] < 0.0065
    assert found.json["biases"]["gyro_bias"] == pytest.approx(0.02, abs=0.001)


def test_sources_in_other_units_are_refused(cli, wheels):
    camera = save("camera.csv", POSES, TRUTH * (1, 100, 100, 1))
    assert_refused(cli("fuse", wheels, "--camera", camera), "camera.csv", "100 times as far")
    t, _, turning = rates_of(TRUTH).T
    imu = save("imu.csv", "t,ax,ay,gz", np.column_stack([t, 0 * t, 0 * t, np.degrees(turning)]))
    assert_refused(cli("fuse", wheels, "--imu", imu), "imu.csv", "deg/s")
