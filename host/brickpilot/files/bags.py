"""Reads ROS 1 and ROS 2 bags, with no ROS installed. A topic may follow the name: a.bag:/odom."""

import gzip
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from math import atan2
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from brickpilot_firmware.common.kinds import Pose
from rosbags.highlevel import AnyReader
from rosbags.typesys import Stores, get_typestore

from brickpilot.errors import BrickpilotError, note
from brickpilot.files.bag_names import split_topic
from brickpilot.geometry import Array

if TYPE_CHECKING:
    from brickpilot.files.transform_tree import TransformTree

POSES = ("Odometry", "PoseStamped", "PoseWithCovarianceStamped", "TransformStamped")
TRANSFORMS = ("TFMessage", "tfMessage")
LARGEST_UNPACKED = 4 * 2**30


@contextmanager
def _unpacked(bag: Path) -> Iterator[Path]:
    """A bag is read by jumping about in it, so a .gz is unpacked into a temporary file."""
    if bag.suffix.lower() != ".gz":
        yield bag
        return
    with tempfile.TemporaryDirectory() as folder:
        plain = Path(folder, "unpacked" + Path(bag.stem).suffix.lower())
        with gzip.open(bag) as packed, plain.open("wb") as file:
            while block := packed.read(2**20):
                file.write(block)
                if file.tell() > LARGEST_UNPACKED:
                    limit = LARGEST_UNPACKED // 2**30
                    raise BrickpilotError(f"{bag}: unpacks to more than the limit of {limit} GB")
        yield plain


def messages(
    bag: Path, kinds: tuple[str, ...], topic: str | None, every: bool = False
) -> Iterator[tuple[float, Any]]:
    """Of the named topic; or else of the likeliest one, or `every` one, of these kinds."""
    bag.stat()
    try:
        types = get_typestore(Stores.ROS2_HUMBLE)
        with _unpacked(bag) as plain, AnyReader([plain], default_typestore=types) as reader:
            fitting = [
                c
                for c in reader.connections
                if c.msgtype.rpartition("/")[2] in kinds and c.msgcount
            ]
            fitting.sort(
                key=lambda c: (
                    kinds.index(c.msgtype.rpartition("/")[2]),
                    c.topic != "/odom",
                    -c.msgcount,
                )
            )
            topics = list(dict.fromkeys(connection.topic for connection in fitting))
            if topic and topic.lstrip("/") not in (name.lstrip("/") for name in topics):
                others = ", ".join(topics) or "none"
                raise BrickpilotError(f"{bag}: {topic} is not among its topics that fit: {others}")
            if len(topics) > 1 and not (topic or every):
                note(f"{bag}: taking {topics[0]}. For another, write {bag}:{topics[1]}")
            chosen = [
                c
                for c in fitting
                if every or c.topic.lstrip("/") == (topic or topics[0]).lstrip("/")
            ]
            for connection, logged, data in reader.messages(chosen) if chosen else []:
                yield logged / 1e9, reader.deserialize(data, connection.msgtype)
    except BrickpilotError:
        raise
    except Exception as error:  # a damaged bag fails in any of many ways, deep in the library
        raise BrickpilotError(f"{bag}: not a ROS bag that can be read: {error}") from error


def time_of(logged: float, message: Any) -> float:
    stamp = message.header.stamp
    return float(stamp.sec + stamp.nanosec / 1e9) or logged


def _planar(place: Any) -> Pose:
    while hasattr(place, "pose"):
        place = place.pose
    place = getattr(place, "transform", place)
    p, q = (
        (place.position, place.orientation)
        if hasattr(place, "position")
        else (place.translation, place.rotation)
    )
    return p.x, p.y, atan2(2 * (q.w * q.z + q.x * q.y), q.w**2 + q.x**2 - q.y**2 - q.z**2)


def _ordered(rows: Sequence[tuple[float, ...]]) -> Array:
    table: Array = np.array(sorted(rows)).reshape(-1, 4)
    return np.array(table[(np.abs(table) < 1e12).all(axis=1)])


def track_of_poses(poses: Iterable[tuple[float, Any]]) -> Array:
    track = _ordered([(time_of(t, m), *_planar(m)) for t, m in poses])
    track[:, 3] = np.unwrap(track[:, 3])
    return track


def read_transforms(bag: Path) -> "TransformTree":
    from brickpilot.files.transform_tree import TransformTree  # SciPy is slow to load

    links = []
    for t, message in messages(bag, TRANSFORMS, None, every=True):
        for link in message.transforms:
            p, q = link.transform.translation, link.transform.rotation
            row = (time_of(t, link), p.x, p.y, p.z, q.x, q.y, q.z, q.w)
            links.append((link.header.frame_id, link.child_frame_id, row))
    return TransformTree(links)


def read_bag_track(path: Path) -> Array:
    """From a topic of poses, or else from the transforms. a.bag:/tf/odom/base_link names the
    frame that stands still and the one that moves."""
    bag, topic = split_topic(path)
    if topic and f"{topic}/".startswith("/tf/"):
        return _track_of_transforms(bag, topic[len("/tf/") :])
    track = track_of_poses(messages(bag, POSES, topic))
    return track if len(track) else _track_of_transforms(bag, "")


def _track_of_transforms(bag: Path, named: str) -> Array:
    tree = read_transforms(bag)
    if named:
        for frame in tree.frames:
            above = tree.ancestry(frame)[1:]
            for within in above:
                if named == f"{within}/{frame}" or (named, within) == (frame, above[-1]):
                    return tree.track(frame, within)
        known = ", ".join(f"{tree.ancestry(frame)[1]}/{frame}" for frame in tree.frames[:20])
        raise BrickpilotError(f"{bag}: no transforms lead along {named}. It has: {known or 'none'}")
    if not (robots := tree.robots()):
        raise BrickpilotError(f"{bag}: it has no odometry, no poses, and no transforms that move")
    robot, chain = robots[0], tree.ancestry(robots[0])
    others = [f"{tree.ancestry(r)[-1]}/{r}" for r in robots if r not in chain]
    if (odometry := tree.odometry_frame(robot)) != chain[-1]:
        others.insert(0, f"{odometry}/{robot}")
    hint = f" For another, write {bag}:/tf/{others[0]}" if others else ""
    note(f"{bag}: taking the track from the transforms {' -> '.join(chain[::-1])}.{hint}")
    return tree.track(robot, chain[-1])


def read_bag_imu(path: Path, named: bool) -> Array:
    """Rows of t ax ay omega. Unless `named`, a topic in the path is some other sensor's."""
    bag, topic = split_topic(path)
    return _ordered(
        [
            (time_of(t, m), m.linear_acceleration.x, m.linear_acceleration.y, m.angular_velocity.z)
            for t, m in messages(bag, ("Imu",), topic if named else None)
        ]
    )
