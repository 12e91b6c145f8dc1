"""Reads ROS 1 and ROS 2 bags, with no ROS installed. A topic may follow the name: a.bag:/odom."""

from collections.abc import Iterator, Sequence
from math import atan2
from pathlib import Path
from typing import Any

import numpy as np
from brickpilot_firmware.common.kinds import Pose
from brickpilot_firmware.common.poses import from_frame
from rosbags.highlevel import AnyReader
from rosbags.typesys import Stores, get_typestore

from brickpilot.errors import BrickpilotError, note
from brickpilot.files.scans import Scan, scan_of
from brickpilot.geometry import Array, resample

POSES = ("Odometry", "PoseStamped", "PoseWithCovarianceStamped", "TransformStamped")
TRANSFORMS = ("TFMessage", "tfMessage")


def _split(path: Path) -> tuple[Path, str | None]:
    name, colon, topic = str(path).partition(":/")
    return Path(name), f"/{topic}" if colon else None


def _messages(
    bag: Path, kinds: tuple[str, ...], topic: str | None, every: bool = False
) -> Iterator[tuple[float, Any]]:
    """Of the named topic; or else of the likeliest one, or `every` one, of these kinds."""
    bag.stat()
    try:
        with AnyReader([bag], default_typestore=get_typestore(Stores.ROS2_HUMBLE)) as reader:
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


def _time(logged: float, message: Any) -> float:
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


def _track(rows: Sequence[tuple[float, ...]]) -> Array:
    track = _ordered(rows)
    track[:, 3] = np.unwrap(track[:, 3])
    return track


def read_bag_track(path: Path) -> Array:
    bag, topic = _split(path)
    track = _track([(_time(t, m), *_planar(m)) for t, m in _messages(bag, POSES, topic)])
    if not len(track):
        raise BrickpilotError(f"{bag}: it has no odometry or pose messages")
    return track


def read_bag_imu(path: Path, named: bool) -> Array:
    """Rows of t ax ay omega. Unless `named`, a topic in the path is some other sensor's."""
    bag, topic = _split(path)
    return _ordered(
        [
            (_time(t, m), m.linear_acceleration.x, m.linear_acceleration.y, m.angular_velocity.z)
            for t, m in _messages(bag, ("Imu",), topic if named else None)
        ]
    )


def read_scans(path: Path) -> list[Scan]:
    """In the frame of the robot's base, with odometry from a topic or else from the transforms."""
    bag, topic = _split(path)
    lasers = [(_time(t, m), m) for t, m in _messages(bag, ("LaserScan",), topic)]
    if not lasers:
        raise BrickpilotError(f"{bag}: it has no LaserScan messages")
    parents, odometry = {}, []
    for t, message in _messages(bag, TRANSFORMS, None, every=True):
        for link in message.transforms:
            if link.header.frame_id.endswith(("odom", "odom_combined")):
                odometry.append((_time(t, link), *_planar(link)))
            else:
                parents[link.child_frame_id.lstrip("/")] = link
    odometry = [(_time(t, m), *_planar(m)) for t, m in _messages(bag, POSES[:1], None)] or odometry
    if len(track := _track(odometry)) < 2:
        raise BrickpilotError(f"{bag}: it has no odometry, as a topic or as transforms from odom")

    mount, hand = (0.0, 0.0, 0.0), 1.0
    frame = lasers[0][1].header.frame_id.lstrip("/")
    while not frame.endswith(("odom", "odom_combined")) and (link := parents.pop(frame, None)):
        flip = (
            -1.0 if link.transform.rotation.x**2 + link.transform.rotation.y**2 > 0.5 else 1.0
        )  # upside down
        mount, hand = (
            from_frame(_planar(link), (mount[0], flip * mount[1], flip * mount[2])),
            hand * flip,
        )
        frame = link.header.frame_id.lstrip("/")
    poses, scans = resample(track, np.array([t for t, _ in lasers]))[0].tolist(), []
    for (t, m), (_, x, y, heading) in zip(lasers, poses, strict=True):
        ranges = np.where(m.ranges >= m.range_min, m.ranges, 0.0).astype(float)
        scan = scan_of(
            t,
            (x, y, heading),
            ranges,
            mount[2] + hand * m.angle_min,
            hand * m.angle_increment,
            0.99 * m.range_max,
        )
        scans.append(Scan(t, scan.odometry, scan.points + mount[:2]))
    return scans
