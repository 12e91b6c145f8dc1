"""Writes a run as a ROS 2 bag in MCAP, with standard messages only."""

import shutil
import tempfile
from math import cos, inf, pi, radians, sin
from pathlib import Path
from typing import Any

import numpy as np
from brickpilot_firmware.common.kinds import Pose
from rosbags.rosbag2 import StoragePlugin, Writer
from rosbags.typesys import Stores, get_typestore

from brickpilot.config.profile import Profile
from brickpilot.config.rover import FACING
from brickpilot.runs.folder import Run

_TYPES = get_typestore(Stores.ROS2_HUMBLE)
ULTRASOUND, BEAM = 0, radians(30)


def _new(kind: str, *fields: Any) -> Any:
    return _TYPES.types[kind.replace("/", "/msg/")](*fields)


def _header(t: float, frame: str) -> Any:
    return _new(
        "std_msgs/Header", _new("builtin_interfaces/Time", *divmod(round(t * 1e9), 10**9)), frame
    )


def _vector(x: float = 0.0, y: float = 0.0, z: float = 0.0) -> Any:
    return _new("geometry_msgs/Vector3", x, y, z)


def _turn(heading: float) -> Any:
    return _new("geometry_msgs/Quaternion", 0.0, 0.0, sin(heading / 2), cos(heading / 2))


def _pose(x: float, y: float, heading: float) -> Any:
    return _new("geometry_msgs/Pose", _new("geometry_msgs/Point", x, y, 0.0), _turn(heading))


def _transform(t: float, parent: str, child: str, pose: Pose) -> Any:
    place = _new("geometry_msgs/Transform", _vector(*pose[:2]), _turn(pose[2]))
    return _new("geometry_msgs/TransformStamped", _header(t, parent), child, place)


def _sonars(run: Run) -> dict[str, Pose]:
    if isinstance(run.profile, Profile):
        sonars, facing = run.profile.car.sonars, run.profile.side * pi / 2
        return {name: (*sonar.position, facing) for name, sonar in sonars.facing_row.items()}
    return {name: (x, y, FACING[name]) for name, (x, y) in run.profile.rover.sonars.items()}


def export_mcap(run: Run, out: Path) -> None:
    """`out` is a file if it ends in .mcap, and otherwise a bag's folder. Times are the robot's."""
    try:
        with tempfile.TemporaryDirectory(dir=out.parent) as folder:
            bag = Path(folder, out.stem)
            with Writer(bag, version=8, storage_plugin=StoragePlugin.MCAP) as writer:
                _write(run, writer)
            shutil.move(next(bag.glob("*.mcap")) if out.suffix.lower() == ".mcap" else bag, out)
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), str(out)) from error


def _write(run: Run, writer: Writer) -> None:
    connections: dict[str, Any] = {}

    def put(topic: str, t: float, message: Any) -> None:
        kind = message.__msgtype__
        if topic not in connections:
            connections[topic] = writer.add_connection(topic, kind, typestore=_TYPES)
        writer.write(connections[topic], round(t * 1e9), _TYPES.serialize_cdr(message, kind))

    ticks, sonars, unknown = run.telemetry.columns(), _sonars(run), np.zeros(36)
    turning = np.diff(ticks["heading"], prepend=0.0) / np.maximum(
        np.diff(ticks["t"], prepend=0.0), 1e-3
    )
    for index, t in enumerate(ticks["t"].tolist()):
        pose = (ticks["x"][index], ticks["y"][index], ticks["heading"][index])
        twist = _new(
            "geometry_msgs/Twist", _vector(ticks["speed"][index]), _vector(z=turning[index])
        )
        place = _new("geometry_msgs/PoseWithCovariance", _pose(*pose), unknown)
        motion = _new("geometry_msgs/TwistWithCovariance", twist, unknown)
        put("/odom", t, _new("nav_msgs/Odometry", _header(t, "odom"), "base_link", place, motion))
        put("/tf", t, _new("tf2_msgs/TFMessage", [_transform(t, "odom", "base_link", pose)]))
        if index == 0 and sonars:
            mounts = [
                _transform(t, "base_link", f"{name}_sonar", mount) for name, mount in sonars.items()
            ]
            put("/tf_static", t, _new("tf2_msgs/TFMessage", mounts))
        for name in sonars:
            distance = ticks[f"{name}_range"][index] or inf  # as REP 117 has it, for no echo
            put(
                f"/sonar/{name}",
                t,
                _new(
                    "sensor_msgs/Range",
                    _header(t, f"{name}_sonar"),
                    ULTRASOUND,
                    BEAM,
                    0.02,
                    4.0,
                    distance,
                ),
            )
    for t, x, y, heading in [] if run.truth is None else run.truth.tolist():
        put(
            "/truth", t, _new("geometry_msgs/PoseStamped", _header(t, "odom"), _pose(x, y, heading))
        )
