"""Tracks from bags that hold only transforms."""

import gzip
from pathlib import Path

import numpy as np
import pytest

import brickpilot
from brickpilot.errors import Note
from mocks.ros1_bag import transform, write_bag
from support import assert_refused

TIMES = 100 + np.arange(21) / 10


def driving(parent, child, speed=1.0):
    return [transform(t, parent, child, speed * (t - 100), 0, 0) for t in TIMES]


def last_pose(path, chain):
    with pytest.warns(Note, match=chain):
        track = brickpilot.load_track(path)
    assert len(track) == len(TIMES)
    return track[-1, 1:]


def test_the_published_kind_of_bag(cli, data):
    bag = data.parent / "cases/bag-tf-only/drive.bag"
    assert "odom -> base_link" in cli("plot", bag, "--out", "plot").err
    track = brickpilot.load_track(f"{bag}:/tf/odom/base_link")
    assert np.hypot(*np.diff(track[:, 1:3], axis=0).T).sum() == pytest.approx(2.0, abs=0.03)


def test_the_chain_runs_from_the_map_to_the_base_and_not_to_a_wheel(cli):
    links = [transform(t, "/map", "/r1/odom", 5, 0, np.pi / 2) for t in TIMES[::10]]
    links += [transform(1, "r1/base_footprint", "r1/base_link", 0.1, 0, 0, topic="/tf_static")]
    links += [transform(t, "r1/base_link", "wheel", 0, 0.1, t) for t in 100 + np.arange(99) / 50]
    write_bag("a.bag", links + driving("r1/odom", "r1/base_footprint"))
    hint = "map -> r1/odom -> r1/base_footprint -> r1/base_link.*a.bag:/tf/r1/odom/r1/base_link"
    assert last_pose("a.bag", hint) == pytest.approx([5, 2.1, np.pi / 2])
    named = brickpilot.load_track("a.bag:/tf/r1/odom/r1/base_link")
    assert named[-1, 1:] == pytest.approx([2.1, 0, 0])
    assert_refused(cli("plot", "a.bag:/tf/odom/arm"), "odom/arm", "r1/base_link/wheel")


def test_without_usual_names_the_frame_that_moves_furthest_is_taken(cli, write):
    write_bag("a.bag", driving("world", "box", 0.1) + driving("world", "kart"))
    packed = write("a.bag.gz", gzip.compress(Path("a.bag").read_bytes()))
    assert last_pose(packed, "world -> kart.*/tf/world/box") == pytest.approx([2, 0, 0])
    assert_refused(cli("plot", write("cut.bag.gz", packed.read_bytes()[:200])), "cut.bag.gz")


def test_transforms_that_stand_still_or_form_a_circle(cli):
    write_bag("a.bag", [transform(1, "a", "b", 1, 0, 0), transform(1, "b", "a", 1, 0, 0)])
    assert_refused(cli("plot", "a.bag"), "no transforms that move")
