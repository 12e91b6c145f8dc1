"""ROS transforms: a tree of frames, each placed in its parent, and chains through it."""

import re
from collections import defaultdict
from collections.abc import Iterable

import numpy as np
from scipy.spatial.transform import Rotation, Slerp

from brickpilot.geometry import Array

# By the names of REP 105 and of common robots, the likeliest first. A prefix is allowed.
_BASES = ("base_link", "base_footprint", "base", "body", "robot", "chassis")
_ODOMETRIES = ("odom", "odom_combined", "odometry")


def _named(frames: Iterable[str], names: tuple[str, ...]) -> list[str]:
    ordered = sorted(frames, key=lambda frame: (len(frame), frame))
    return [f for name in names for f in ordered if re.search(f"(^|[/_]){name}$", f.lower())]


class TransformTree:
    def __init__(self, transforms: Iterable[tuple[str, str, tuple[float, ...]]]) -> None:
        """Each is a parent, a child, and the child's t x y z qx qy qz qw in the parent."""
        rows = defaultdict(list)
        for parent, child, row in transforms:
            if all(abs(value) < 1e12 for value in row) and max(map(abs, row[4:])) > 0.1:
                rows[parent.lstrip("/"), child.lstrip("/")].append(row)
        self._parents: dict[str, str] = {}
        self._rows: dict[str, Array] = {}
        # Of two parents, the one that is heard more often counts.
        for parent, child in sorted(rows, key=lambda link: -len(rows[link])):
            if child not in self._parents and child not in self.ancestry(parent):
                table = np.array(rows[parent, child])
                self._parents[child] = parent
                self._rows[child] = table[np.unique(table[:, 0], return_index=True)[1]]

    @property
    def frames(self) -> list[str]:
        """Those that have a parent."""
        return sorted(self._parents)

    def ancestry(self, frame: str) -> list[str]:
        """The frame, its parent, and so on to the root."""
        chain = [frame]
        while chain[-1] in self._parents:
            chain.append(self._parents[chain[-1]])
        return chain

    def connects(self, first: str, second: str) -> bool:
        return self.ancestry(first)[-1] == self.ancestry(second)[-1]

    def robots(self) -> list[str]:
        """The frames that may be a robot's, the likeliest first: by name, or by how they move."""
        moving = [f for f in self.frames if self._moves(f) and not _named([f], _ODOMETRIES)]
        moving.sort(key=lambda f: (len(self.ancestry(f)), -np.ptp(self._rows[f][:, 1:3], 0).max()))
        bases = [f for f in _named(self.frames, _BASES) if len(self.times(self.ancestry(f))) > 1]
        carried = {above for base in bases for above in self.ancestry(base)}
        apart = [f for f in moving if f not in carried and not {*self.ancestry(f)} & {*bases}]
        return bases + apart

    def odometry_frame(self, robot: str) -> str:
        """The frame in which the robot moves smoothly. In a map's it jumps at each correction."""
        above = self.ancestry(robot)
        moving = [self._parents[frame] for frame in above[:-1] if self._moves(frame)]
        return [*_named(above[1:], _ODOMETRIES), *moving, above[-1]][0]

    def times(self, chain: list[str]) -> Array:
        """Of the chain's most frequent transform, preferring one that moves."""
        links = [frame for frame in chain if frame in self._rows]
        return self._rows[max(links, key=lambda f: (self._moves(f), len(self._rows[f])))][:, 0]

    def place(self, frame: str, within: str, times: Array) -> tuple[Array, Rotation]:
        """The position and orientation of one frame in another that it connects to."""
        shared = set(self.ancestry(frame)) & set(self.ancestry(within))
        ends = []
        for end in (frame, within):
            position, turn = np.zeros((len(times), 3)), Rotation.identity(len(times))
            for link in self.ancestry(end)[: -len(shared)]:
                shift, link_turn = self._at(link, times)
                position, turn = shift + link_turn.apply(position), link_turn * turn
            ends.append((position, turn))
        (position, turn), (origin, axes) = ends
        return axes.inv().apply(position - origin), axes.inv() * turn

    def track(self, frame: str, within: str) -> Array:
        """Rows of t x y heading, in a frame above this one."""
        chain = self.ancestry(frame)
        times = self.times(chain[: chain.index(within)])
        position, turn = self.place(frame, within, times)
        x, y, _ = turn.apply([1.0, 0.0, 0.0]).T
        return np.column_stack([times, position[:, :2], np.unwrap(np.arctan2(y, x))])

    def _moves(self, frame: str) -> bool:
        return bool(np.ptp(self._rows[frame][:, 1:], axis=0).max() > 1e-6)

    def _at(self, frame: str, times: Array) -> tuple[Array, Rotation]:
        rows = self._rows[frame]
        t = rows[:, 0]
        shifts = np.column_stack([np.interp(times, t, column) for column in rows[:, 1:4].T])
        if not self._moves(frame):
            return shifts, Rotation.from_quat(np.tile(rows[0, 4:], (len(times), 1)))
        return shifts, Slerp(t, Rotation.from_quat(rows[:, 4:]))(times.clip(t[0], t[-1]))
