"""Closes loops: ties the newest keyframe to earlier visits of its place."""

import numpy as np

from brickpilot.geometry import Array
from brickpilot.laser.keyframes import Keyframes
from brickpilot.laser.pose_graph import GrowingGraph, Link, after_step, link_to, step_between
from brickpilot.laser.recognition import FURTHEST_OFF, GATE, SAFE, reach_of, recognise

LOOK_EVERY = 2.0  # m
SHORTEST_LOOP = 12.0  # m
IN_SIGHT = 3.0  # m from an earlier track, within which its walls can be compared
LEAST_DOUBT = np.diag([0.12, 0.12, 0.02]) ** 2
CLOSURE_DOUBT = np.diag([0.04, 0.04, 0.008]) ** 2  # each small map is a little bent
REMEMBERED = 25.0  # m, for which a sighting waits for a second one to agree with it


class LoopCloser:
    def __init__(self, keys: Keyframes, graph: GrowingGraph) -> None:
        self.closures: list[Link] = []
        self._keys, self._graph = keys, graph
        self._looked_at = 0.0
        self._unconfirmed: list[Link] = []

    def look(self) -> None:
        """Searches as far as the graph says that the robot may be off, and no further."""
        keys, now = self._keys, self._keys.travelled[-1]
        if now - self._looked_at < LOOK_EVERY:
            return
        self._looked_at, newest = now, len(keys) - 1
        self._unconfirmed = [
            link for link in self._unconfirmed if now - keys.travelled[link.second] < REMEMBERED
        ]
        visits = []
        for old in self._earlier_visits():
            doubt = self._graph.doubt(keys.poses, old, newest) + LEAST_DOUBT
            gap = (keys.poses[old] - keys.poses[newest])[:2]
            sight = doubt[:2, :2] * GATE**2 + np.eye(2) * IN_SIGHT**2
            if gap @ np.linalg.solve(sight, gap) < 1:
                visits.append((old, doubt))
        # The visit that the robot is least sure of has most to teach.
        for old, doubt in sorted(visits, key=lambda visit: -reach_of(visit[1]))[:2]:
            if links := self._try(old, doubt):
                for link in links:
                    self._graph.add(link)
                self.closures += links
                keys.poses = self._graph.poses()
                return

    def _earlier_visits(self) -> list[int]:
        """The nearest keyframe of each of the few nearest passes."""
        keys = self._keys
        since = keys.travelled[-1] - keys.travelled
        distances = np.hypot(*(keys.poses - keys.poses[-1])[:, :2].T)
        possible = distances < IN_SIGHT + np.minimum(0.1 * since, FURTHEST_OFF)
        distances[~possible | (since < SHORTEST_LOOP + 2 * distances)] = np.inf
        visits: list[int] = []
        while len(visits) < 4 and np.isfinite(distances[nearest := int(distances.argmin())]):
            visits.append(nearest)
            distances[np.abs(since - since[nearest]) < 10 + 2 * distances[nearest]] = np.inf
        return visits

    def _try(self, old: int, doubt: Array) -> list[Link]:
        """The further off the robot may be, the more of its latest scans must fit."""
        keys, newest, reach = self._keys, len(self._keys) - 1, reach_of(doubt)
        since = keys.travelled[-1] - keys.travelled
        length = min(1 + 3 * reach, 15.0, since[old] / 3)
        around = (np.abs(since - since[old]) < length + reach + 5) & (since > since[old] / 2)
        recent = keys.submap(self._spread_out(since <= length), seen_from=newest)
        earlier = keys.submap(self._spread_out(around))
        sighting = recognise(recent, earlier, keys.poses[newest], doubt)
        if sighting is None:
            return []
        information = sighting.information
        information = np.linalg.solve(np.eye(3) + information @ CLOSURE_DOUBT, information)
        link = link_to(keys.poses, old, newest, sighting.pose, information)
        if reach < SAFE or not sighting.whole:
            return [link]
        for other in self._unconfirmed:
            if self._agree(other, link):
                self._unconfirmed = []
                return [other, link]
        self._unconfirmed.append(link)
        return []

    def _spread_out(self, chosen: Array) -> list[int]:
        """At most 40 of the chosen keyframes, the newest first."""
        keys = np.flatnonzero(chosen)[::-1]
        return [int(key) for key in keys[:: len(keys) // 40 + 1]]

    def _agree(self, earlier: Link, later: Link) -> bool:
        """Whether both put the robot in the same place."""
        poses = self._keys.poses
        since_then = step_between(poses[earlier.second], poses[later.second])
        by_earlier = after_step(after_step(poses[earlier.first], earlier.step), since_then)
        x, y, turn = step_between(by_earlier, after_step(poses[later.first], later.step))
        return bool(np.hypot(x, y) < 0.2 + 0.03 * np.hypot(*since_then[:2]) and abs(turn) < 0.05)
