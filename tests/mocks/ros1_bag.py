"""Writes small ROS 1 bags of transforms and laser scans."""

import numpy as np
from rosbags.rosbag1 import Writer
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from scipy.spatial.transform import Rotation

TF = "tf2_msgs/msg/TFMessage"
STORE = get_typestore(Stores.ROS1_NOETIC)
STORE.register(get_types_from_msg("geometry_msgs/TransformStamped[] transforms", TF))


def _new(kind, *fields):
    return STORE.types[kind.replace("/", "/msg/")](*fields)


def _header(t, frame):
    stamp = _new("builtin_interfaces/Time", int(t), round(t % 1 * 1e9))
    return _new("std_msgs/Header", 0, stamp, frame)


def transform(t, parent, child, x, y, heading, roll=0.0, topic="/tf"):
    turn = _new("geometry_msgs/Quaternion", *Rotation.from_euler("ZX", [heading, roll]).as_quat())
    place = _new("geometry_msgs/Transform", _new("geometry_msgs/Vector3", x, y, 0), turn)
    link = _new("geometry_msgs/TransformStamped", _header(t, parent), child, place)
    return topic, t, _new("tf2_msgs/TFMessage", [link])


def laser_scan(t, frame, angles, ranges):
    fan = (angles[0], angles[-1], angles[1] - angles[0], 0, 0, 0.05, 30, ranges.astype("f4"))
    return "/scan", t, _new("sensor_msgs/LaserScan", _header(t, frame), *fan, np.zeros(0, "f4"))


def write_bag(path, messages):
    with Writer(path) as bag:
        topics = {}
        for topic, t, message in sorted(messages, key=lambda each: each[1]):
            kind = message.__msgtype__
            if topic not in topics:
                topics[topic] = bag.add_connection(topic, kind, typestore=STORE)
            bag.write(topics[topic], int(t * 1e9), STORE.serialize_ros1(message, kind))
    return path
