"""The scans that a map is made of: one for each short stretch of the way."""

from collections.abc import Iterable

import numpy as np

from brickpilot.files.scans import Scan
from brickpilot.geometry import Array
from brickpilot.laser.pose_graph import step_between
from brickpilot.laser.search import Submap
from brickpilot.laser.surfaces import View


class Keyframes:
    def __init__(self) -> None:
        self.scans: list[Scan] = []
        self.views: list[View] = []
        self.poses = np.zeros((0, 3))
        self.travelled = np.zeros(0)  # m; a turn on the spot counts a little, too

    def __len__(self) -> int:
        return len(self.scans)

    def append(self, scan: Scan, view: View, pose: Array) -> None:
        travelled = 0.0
        if self.scans:
            x, y, turn = step_between(self.poses[-1], pose)
            travelled = self.travelled[-1] + np.hypot(x, y) + 0.3 * abs(turn)
        self.scans.append(scan)
        self.views.append(view)
        self.poses = np.vstack([self.poses, pose])
        self.travelled = np.append(self.travelled, travelled)

    def odometry(self) -> Array:
        return np.array([scan.odometry for scan in self.scans])

    def submap(self, keys: Iterable[int], seen_from: int | None = None) -> Submap:
        """In the map's frame, or in that of one keyframe."""
        chosen = list(keys)
        poses = self.poses[chosen]
        if seen_from is not None:
            poses = np.array([step_between(self.poses[seen_from], pose) for pose in poses])
        return Submap([self.views[key] for key in chosen], poses)
