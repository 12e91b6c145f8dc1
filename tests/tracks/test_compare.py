"""`compare`, and the clock offset."""

from pathlib import Path

import numpy as np
import pytest
from evo.core import metrics, sync
from evo.tools import file_interface
from hypothesis import given, settings
from hypothesis import strategies as st

import brickpilot
from brickpilot.runs.folder import tum_lines
from brickpilot.tracks.alignment import mirrored, moved
from brickpilot.tracks.clock import find_offset
from support import assert_refused
from tracks.drives import NO_HEADING, POSES, driven, filmed, save, wandering, without

TRACK = wandering(0)


def test_it_agrees_with_evo(cli, write):
    write("a.tum", tum_lines(TRACK))
    write("b.tum", tum_lines(moved(filmed(TRACK * (1, 1.02, 1, 1)), 0, 2.0, 3 - 1j)))
    pair = sync.associate_trajectories(
        *map(file_interface.read_tum_trajectory_file, ("a.tum", "b.tum"))
    )
    pair[1].align(pair[0])
    ours = cli("compare", "a.tum", "b.tum", "--out", "report", "--json").json
    assert Path(ours["report"]).exists()
    assert cli("compare", "a.tum", "b.tum", "--tolerance", 0.005).status == 1

    def evo(metric):
        metric.process_data(pair)
        return metric.get_all_statistics()

    absolute = evo(metrics.APE(metrics.PoseRelation.translation_part))
    assert (ours["rmse"], ours["max"]) == pytest.approx((absolute["rmse"], absolute["max"]), 1e-3)
    metre = next(each for each in ours["relative_errors"] if each["distance"] == 1)
    for key, relation in (("rmse", "translation_part"), ("heading_rmse", "rotation_angle_rad")):
        relative = metrics.RPE(
            metrics.PoseRelation[relation], 1, metrics.Unit.meters, all_pairs=True
        )
        assert metre[key] == pytest.approx(evo(relative)["rmse"], rel=1e-3)


@settings(max_examples=12)
@given(
    offset=st.floats(-50, 50) | st.floats(1.7e9, 1.8e9),
    turn=st.floats(-3, 3),
    first=st.integers(0, 150),
    every=st.integers(1, 3),
)
def test_the_clock_and_the_frame_are_found(offset, turn, first, every):
    found = brickpilot.compare(filmed(TRACK[first::every]), moved(TRACK, -offset, turn, 5 + 2j))
    assert found["time_offset"] == pytest.approx(offset, abs=0.02)
    assert found["time_offset_certain"] and found["rmse"] < 0.007


@pytest.mark.parametrize("headings", [1, NO_HEADING])
def test_drift_gaps_and_wild_fixes_do_not_move_the_clock(headings):
    t = np.arange(0, 150, 0.1)
    turning = 0.4 * np.isin(t.astype(int), (7, 11, 42, 91, 115, 129))
    odometry = driven(t, 0.067, turning)
    seen = filmed(driven(t, 0.064 + 0.003 * np.sin(t / 25), 0.9 * turning + 0.002), 0.001)
    seen[5::37, 1:] += 0.5
    found = find_offset(without(seen, 50, 70) * headings, moved(odometry, -3))
    assert found.certain and found.seconds == pytest.approx(3, abs=0.03)


def test_a_real_robot_lags_behind_its_commands(cli, data):
    files = (data / f"mrclam/Robot1_{name}.dat" for name in ("Groundtruth", "Odometry"))
    found = cli("compare", *files, "--json").json
    assert found["time_offset_certain"]
    assert found["time_offset"] == pytest.approx(0.17, abs=0.025)


T = np.arange(0, 60, 0.05)


@pytest.mark.parametrize("turning", [0, 0.3, 0.3 * np.sin(0.4 * T), 0.5 * (T % 8 < 2)])
def test_a_steady_or_repeating_drive_cannot_tell_the_clock(turning):
    track = driven(T, 0.2, turning)
    found = find_offset(filmed(track[200:]), track)
    assert (found.seconds, found.certain) == (0, False)


def test_two_different_drives_are_never_certain(cli):
    assert not any(find_offset(wandering(n, 15), wandering(n + 50)).certain for n in range(10))
    files = save("a.csv", POSES, TRACK), save("b.csv", POSES, wandering(1))
    assert "a guess" in cli("compare", *files).out


@pytest.mark.parametrize(
    ("other", "words"),
    [
        (mirrored(TRACK), "mirror image"),
        (TRACK * (1, 0.1, 0.1, 1), "0.1 times the size"),
        (TRACK + np.array([0, 0, 0, np.pi / 2]), "steady 90°"),
    ],
)
def test_a_mismatch_of_conventions_is_named(cli, other, words):
    assert words in cli("compare", save("a.csv", POSES, TRACK), save("b.csv", POSES, other)).err


def test_a_cameras_track_in_x_z(cli):
    t, x, y, _ = TRACK.T
    zeros = np.zeros((len(t), 3))
    for name, places in (("a.tum", (x, y, 0 * t)), ("b.tum", (-y, 0 * t, x))):
        np.savetxt(name, np.column_stack([t, *places, zeros, 1 + 0 * t]))
    result = cli("compare", "a.tum", "b.tum", "--json")
    assert result.json["rmse"] < 1e-6 and result.json["heading_rmse"] is None
    assert "not in x-y" in result.err


def test_a_track_without_times(cli):
    assert_refused(cli("compare", *[save("a.csv", "x,y", TRACK[:, 1:3])] * 2), "a.csv", "no times")
