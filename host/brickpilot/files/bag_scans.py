"""The laser scans of a ROS bag, with the odometry and the laser's mounting."""

from math import atan2
from pathlib import Path

import numpy as np

from brickpilot.errors import BrickpilotError, note
from brickpilot.files.bag_names import split_topic
from brickpilot.files.bags import messages, read_transforms, time_of, track_of_poses
from brickpilot.files.scans import Scan, as_mounted, scan_of
from brickpilot.files.transform_tree import TransformTree
from brickpilot.geometry import Array, resample


def read_scans(path: Path) -> tuple[list[Scan], bool]:
    """And whether the bag gives the laser's mounting. If so, the points are in the robot's frame,
    and otherwise in the laser's."""
    bag, topic = split_topic(path)
    lasers = [(time_of(t, m), m) for t, m in messages(bag, ("LaserScan",), topic)]
    if not lasers:
        raise BrickpilotError(f"{bag}: it has no LaserScan messages")
    lasers.sort(key=lambda laser: laser[0])
    times, frame = np.array([t for t, _ in lasers]), lasers[0][1].header.frame_id.lstrip("/")
    tree = read_transforms(bag)
    track, robot = _odometry(bag, tree, frame)
    if times[0] > track[-1, 0] or times[-1] < track[0, 0]:
        raise BrickpilotError(
            f"{bag}: its scans ({times[0]:.0f} to {times[-1]:.0f} s) and its odometry "
            f"({track[0, 0]:.0f} to {track[-1, 0]:.0f} s) are stamped by different clocks"
        )
    mount, upside_down, given = (0.0, 0.0, 0.0), False, tree.connects(frame, robot)
    if given:
        position, turn = tree.place(frame, robot, times[:1])
        axes = turn.as_matrix()[0]
        mount = (position[0, 0], position[0, 1], atan2(axes[1, 0], axes[0, 0]))
        upside_down = bool(axes[2, 2] < 0)
    scans = []
    for (t, m), (_, x, y, heading) in zip(lasers, resample(track, times)[0].tolist(), strict=True):
        ranges = np.where(m.ranges >= m.range_min, m.ranges, 0.0).astype(float)
        if not np.isfinite([m.angle_min, m.angle_increment]).all():
            raise BrickpilotError(f"{bag}: the angles of its scan at {t:.2f} s are not numbers")
        scan = scan_of(
            t, (x, y, heading), ranges, m.angle_min, m.angle_increment, 0.99 * m.range_max
        )
        scans.append(Scan(t, scan.odometry, as_mounted(scan.points, mount, upside_down)))
    return scans, given


def _odometry(bag: Path, tree: TransformTree, laser: str) -> tuple[Array, str]:
    """From a topic, or else from the transforms; and the frame whose track it is."""
    robots = sorted(tree.robots(), key=lambda robot: robot not in tree.ancestry(laser))
    topic = list(messages(bag, ("Odometry",), None))
    if len(track := track_of_poses(topic)) > 1 and np.ptp(track[:, 0]):
        robot = topic[0][1].child_frame_id.lstrip("/")
        if not tree.connects(laser, robot):  # drivers often leave it empty, or name it otherwise
            robot = next((r for r in robots if tree.connects(laser, r)), robot)
        if not tree.connects(laser, robot) and laser in tree.frames:
            robot = tree.ancestry(laser)[-1]
            note(f"{bag}: its odometry is taken to be that of the frame {robot}")
        return track, robot
    if robots and len(track := tree.track(robots[0], tree.odometry_frame(robots[0]))) > 1:
        return track, robots[0]
    raise BrickpilotError(f"{bag}: it has no odometry, as a topic or as transforms")
