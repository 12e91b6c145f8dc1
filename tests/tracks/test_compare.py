"""`compare` and `fuse`."""

from pathlib import Path

import numpy as np
import pytest
from evo.core import metrics, sync
from evo.tools import file_interface
from hypothesis import given, settings
from hypothesis import strategies as st

import brickpilot
from brickpilot.geometry import rotation
from brickpilot.runs.folder import tum_lines
from brickpilot.tracks.fusion import fuse
from brickpilot.tracks.loading import error_against
from brickpilot.tracks.simulated import sensed_drive
from support import assert_refused

SENSORS, TRUTH = sensed_drive(True, 0)
TRACK = TRUTH[:3000:2]


def moved(track, offset, turn, shift):
    places = track[:, 1:3] @ rotation(turn).T + shift
    return np.column_stack([track[:, 0] - offset, places, track[:, 3] + turn])


def save(name, header, rows):
    np.savetxt(name, rows, "%.6f", ",", header=header, comments="")
    return name


def test_it_agrees_with_evo(cli, write):
    noise = np.random.default_rng(0).normal(0, (0, 0.01, 0.01, 0.01), TRACK.shape)
    write("a.tum", tum_lines(TRACK))
    write("b.tum", tum_lines(moved(TRACK * (1, 1.02, 1, 1) + noise, 0, 2.0, (3, -1))))
    pair = sync.associate_trajectories(
        *map(file_interface.read_tum_trajectory_file, ("a.tum", "b.tum"))
    )
    pair[1].align(pair[0])
    theirs = metrics.APE(metrics.PoseRelation.translation_part)
    theirs.process_data(pair)
    ours = cli("compare", "a.tum", "b.tum", "--out", "report", "--json").json
    for key in ("rmse", "max"):
        assert ours[key] == pytest.approx(theirs.get_all_statistics()[key], rel=1e-3)
    assert Path(ours["report"]).exists()
    assert cli("compare", "a.tum", "b.tum", "--tolerance", 0.005).status == 1


@settings(max_examples=12)
@given(
    offset=st.floats(-50, 50) | st.floats(1.7e9, 1.8e9),
    turn=st.floats(-3, 3),
    first=st.integers(0, 300),
    every=st.integers(1, 7),
)
def test_the_clock_and_the_frame_are_found(offset, turn, first, every):
    seen = TRACK[first::every]
    seen = seen + np.random.default_rng(0).normal(0, (0, 0.003, 0.003, 0.01), seen.shape)
    found = brickpilot.compare(seen, moved(TRACK, offset, turn, (5, 2)))
    assert found["time_offset"] == pytest.approx(offset, abs=0.02)
    assert found["rmse"] < 0.007


def test_a_steady_drive_cannot_tell_the_clock(cli):
    line = save("a.csv", "t,x,y", [(t / 10, t / 50, 0) for t in range(300)])
    found = cli("compare", line, line, "--json").json
    assert (found["time_offset"], found["time_offset_certain"]) == (0, False)


def test_a_track_without_times(cli):
    assert_refused(cli("compare", *[save("a.csv", "x,y", TRACK[:, 1:3])] * 2), "a.csv", "no times")


@pytest.mark.parametrize("drive", ["straight", "winding"])
def test_fusion_beats_every_source(cli, drive):
    errors = cli("fuse", "--simulate", drive, "--json").json["rmse"]
    assert errors.keys() == {"odometry", "inertial", "camera", "fused"}
    assert errors.pop("fused") < min(errors.values()) / 2


def test_a_wild_first_fix():
    sensors, truth = sensed_drive(False, 0)
    sensors.fixes[0, 1] += 0.4
    fused = fuse(sensors)
    assert 0 in fused.rejected and error_against(truth, fused.track) < 0.01


def test_fusion_from_files_with_the_camera_on_unix_time(cli):
    wheels, imu, fixes = (rows[rows[:, 0] < 40] for rows in vars(SENSORS).values())
    fixes[:, 0] += 1.8e9
    files = [save("wheels.csv", "t,v,omega", wheels), "--imu", save("imu.csv", "t,ax,ay,gz", imu)]
    files += ["--camera", save("fixes.csv", "t,x,y,theta", fixes)]
    found = cli("fuse", *files, "--truth", save("true.csv", "t,x,y,theta", TRUTH), "--json").json
    assert found["rmse"]["fused"] < 0.015
    assert 0.01 < found["rejected"] / found["fixes"] < 0.08
