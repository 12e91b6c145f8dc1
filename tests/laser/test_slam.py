"""`slam` on logs and bags."""

import gzip
from pathlib import Path

import cv2
import numpy as np
import pytest
from brickpilot_firmware.common.poses import from_frame, to_frame

import brickpilot
from benchmarks.buildings import random_room
from benchmarks.laser import relation_errors
from benchmarks.long_corridors import ODOMETRIES, corridor_log, odometry_along, track_errors
from brickpilot.errors import Note
from brickpilot.files.carmen import read_carmen
from brickpilot.files.scans import Scan
from brickpilot.laser.corrected_logs import closes_its_loops
from brickpilot.laser.maps import load_scans, solve
from brickpilot.laser.mounting import find_mounting
from brickpilot.laser.recognition import recognise
from brickpilot.laser.search import Submap
from brickpilot.laser.surfaces import view_of
from brickpilot.sim.rover.hc_sr04 import cast
from brickpilot.sim.sonar import Surfaces
from mocks.ros1_bag import laser_scan, transform, write_bag
from support import assert_refused

pytestmark = pytest.mark.xdist_group("laser")  # so that the matcher is compiled only once
BEAMS = np.linspace(-np.pi / 2, np.pi / 2, 361)


def error_of(truth, folder="map"):
    return brickpilot.compare(truth, brickpilot.load_track(folder), 0.0)["rmse"]


def room_drive(mount=(0, 0, 0), hand=1, turn=0.3, count=24):
    """The true track, and the ranges: straight on, then round to the left, twice."""
    room, poses = random_room(0), []
    pose = (room.walls[0][2][0] / 2 - 0.3, room.walls[0][2][1] / 2 - 0.5, 0.0)
    for t in range(count):
        poses.append((100.0 + t, *pose))
        pose = from_frame(pose, (0.1, 0, turn) if t % 12 > 3 else (0.15, 0, 0))
    walls = Surfaces(room.model_copy(update={"obstacles": []}))
    lasers = [from_frame(tuple(pose), mount) for _, *pose in poses]
    ranges = [
        cast(walls, np.array([complex(x, y)]), np.exp(1j * (heading + hand * BEAMS)))[0]
        for x, y, heading in lasers
    ]
    return np.array(poses), ranges + np.random.default_rng(0).normal(0, 0.01, np.shape(ranges))


def room_bag(static=None, **how):
    truth, ranges = room_drive(**how)
    odometry = odometry_along(truth, ODOMETRIES["good"], np.random.default_rng(0))
    messages = [transform(t, "odom", "base_link", *pose) for t, *pose in odometry]
    messages += [laser_scan(t, "laser", BEAMS, r) for t, r in zip(truth[:, 0], ranges, strict=True)]
    if static:
        messages.append(transform(1, "base_link", "laser", *static, topic="/tf_static"))
    return Path(write_bag("a.bag", messages))


def assert_mounted_at(scans, mount, hand):
    """The first beam's point lies where this mounting puts it."""
    distance = room_drive(mount, hand)[1][0][0]
    expected = from_frame(mount, (0, -hand * distance, 0))[:2]
    assert scans[0].points[0] == pytest.approx(expected, abs=0.08)


@pytest.mark.long
def test_the_intel_lab(cli, data):
    result = cli("slam", data / "intel-lab/scans.clf", "--out", "map", "--json").json
    assert (result["scans"], result["already_corrected"]) == (910, False)
    errors = relation_errors(Path("map/estimate.tum"), data / "intel-lab/relations.txt")
    assert (errors <= (0.017, 0.35)).all()
    assert error_of(brickpilot.load_track(data / "intel-lab/corrected.tum")) < 0.15
    assert set(np.unique(cv2.imread("map/map.pgm"))) == {0, 205, 254}


def test_the_intel_labs_corrected_poses_are_known_as_such(data):
    poses = brickpilot.load_track(data / "intel-lab/corrected.tum")
    scans = read_carmen(data / "intel-lab/scans.clf")
    nearest = [poses[np.abs(poses[:, 0] - scan.t).argmin(), 1:] for scan in scans]
    assert closes_its_loops(
        [Scan(s.t, tuple(p), s.points) for s, p in zip(scans, nearest, strict=True)]
    )


@pytest.mark.parametrize(
    ("route", "fittings", "odometry", "block", "limit"),
    [("ring", "doors", "poor", 16, 0.1), ("ring", "bare", "corrected", 20, 0.03)],
)
def test_long_alike_corridors(route, fittings, odometry, block, limit):
    truth, scans = corridor_log(route, fittings, odometry, 0, block)
    track, slam = solve(scans, lambda _: None)
    error, gap = track_errors(truth, track)
    assert error < limit and gap < 0.25
    assert slam.corrected == (odometry == "corrected")


@pytest.mark.parametrize(
    ("fittings", "doubt", "whole"),
    [
        ("doors", (0.3, 0.2), True),
        ("doors", (2.0, 0.2), False),  # it could be the next door
        ("bare", (0.3, 0.2), False),
        ("doors", (0.3, 2.0), None),  # it could be the next corridor
        ("alcoves", (2.0, 2.0), True),
    ],
)
def test_a_closure_claims_only_what_the_place_shows(fittings, doubt, whole):
    truth, scans = corridor_log("open", fittings, "good", 0)
    views, poses = [view_of(scan.points) for scan in scans[:60]], truth[:60, 1:]
    here = Submap(views[30:20:-1], np.array([to_frame(poses[30], p) for p in poses[30:20:-1]]))
    guess = poses[30] + (0.4, 0.2, 0.01)
    found = recognise(here, Submap(views, poses), guess, np.diag([*doubt, 0.02]) ** 2)
    assert (found and found.whole) is whole
    if found:
        expected_x = poses[30, 0] if whole else guess[0]
        assert found.pose == pytest.approx([expected_x, *poses[30, 1:]], abs=0.03)
        assert (np.linalg.eigvalsh(found.information)[0] > 1) == whole


def test_a_packed_log_of_361_beams(cli, write):
    truth, ranges = room_drive()
    odometry = odometry_along(truth, ODOMETRIES["poor"], np.random.default_rng(0))
    lines = [
        " ".join(map(str, ["FLASER", 361, *scan.round(3), *pose, *pose, t, "host", t]))
        for (t, *pose), scan in zip(odometry, ranges, strict=True)
    ]
    log = write("a.log.gz", gzip.compress("\n".join(lines).encode()))
    assert cli("slam", log, "--out", "map").status == 0
    assert error_of(truth) < 0.03 < brickpilot.compare(truth, odometry, 0.0)["rmse"]
    lines[4] = lines[4][:500]
    assert_refused(cli("slam", write("a.log", "\n".join(lines))), "a.log, line 5")


def test_a_laser_that_faces_backwards_with_no_transform(cli, data):
    case = data.parent / "cases/slam-mount-unknown"
    assert "180°" in cli("slam", case / "backwards_no_static.bag", "--out", "map").err
    assert error_of(brickpilot.load_track(case / "truth.csv")) < 0.01


@pytest.mark.parametrize(
    ("mount", "hand", "static", "said"),
    [
        ((0.2, -0.1, 1.0), 1, None, "nothing gives"),
        ((0.15, 0.0, -2.0), -1, None, "upside down"),
        ((0.1, 0.0, np.pi), 1, (0, 0, 0), "does not fit"),
    ],
)
def test_a_mounting_is_found_from_the_motion(mount, hand, static, said):
    with pytest.warns(Note, match=said):
        assert_mounted_at(load_scans(room_bag(static, mount=mount, hand=hand)), mount, hand)


def test_a_mounting_that_is_given_is_kept(recwarn):
    mount = (0.2, -0.1, 1.0)
    assert_mounted_at(load_scans(room_bag((*mount, np.pi), mount=mount, hand=-1)), mount, -1)
    assert not [each for each in recwarn if each.category is Note]


def test_a_mounting_that_nothing_shows():
    with pytest.warns(Note, match="mounting is unknown"):
        load_scans(room_bag(count=2))


@pytest.mark.parametrize("count", [1, 60])
def test_a_laser_that_sees_nothing_leaves_the_odometry_as_it_is(count):
    """Out and back, so that it looks for a loop too."""
    places = 15 - np.abs(np.arange(count) / 2 - 15)
    scans = [Scan(t, (x, 0.0, 0.0), np.zeros((0, 2))) for t, x in enumerate(places)]
    assert find_mounting(scans) is None
    assert solve(scans, lambda _: None)[0][:, 1] == pytest.approx(places, abs=1e-3)
