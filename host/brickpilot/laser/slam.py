"""Scan matching and loop closure on a pose graph, which GTSAM solves."""

from collections.abc import Sequence

import gtsam
import numpy as np
from brickpilot_firmware.common.kinds import Pose
from brickpilot_firmware.common.poses import from_frame, to_frame

from brickpilot.files.scans import Scan
from brickpilot.geometry import Array, rotation
from brickpilot.laser.matching import Match, Submap, placed, thinned

FEWEST_POINTS = 15
FURTHEST = 30.0
KEY_DISTANCE, KEY_TURN = 0.25, 0.2
RECENT = 12  # keyframes in the map that a new scan is matched against
CORRELATED = 0.1  # neighbouring points share their errors, so each is worth this much
LOOP_OVERLAP, LOOP_RIVAL = 0.6, 0.88
SURELY = np.diag([1 / 0.3**2, 1 / 0.3**2, 1 / 0.2**2])  # what odometry alone is worth
NEIGHBOURS = 6


def _pose(row: Array) -> Pose:
    return float(row[0]), float(row[1]), float(row[2])


class Slam:
    """Its frame is that of the first scan's odometry."""

    def __init__(self) -> None:
        self.loops = 0
        self.keys: list[Scan] = []
        self.poses = np.zeros((0, 3))  # of the keyframes
        self._travelled: list[float] = []
        self._closed_at = 0.0
        self._attached: list[tuple[int, Pose]] = []  # each scan's keyframe, and its pose from there
        self._graph = gtsam.NonlinearFactorGraph()

    def add(self, scan: Scan, precisely: bool = True) -> Pose:
        """Without `precisely`, a scan between keyframes is placed by odometry alone."""
        points = thinned(scan.points[np.hypot(*scan.points.T) < FURTHEST], 0.04)
        scan = Scan(scan.t, scan.odometry, points)
        if not self.keys:
            self._graph.add(
                gtsam.PriorFactorPose2(
                    0, gtsam.Pose2(*scan.odometry), gtsam.noiseModel.Isotropic.Sigma(3, 1e-4)
                )
            )
            return self._add_key(scan, np.array(scan.odometry), 0.0)
        last = len(self.keys) - 1
        step = to_frame(self.keys[last].odometry, scan.odometry)
        pose, moved = (
            np.array(from_frame(_pose(self.poses[last]), step)),
            float(np.hypot(*step[:2])),
        )
        is_key = moved > KEY_DISTANCE or abs(step[2]) > KEY_TURN
        information = np.zeros((3, 3))
        if (is_key or precisely) and (
            submap := self._submap(range(max(0, last - RECENT), last + 1), scan)
        ):
            reach, turn = (
                min(0.3 + 0.4 * moved, 2.0),
                min(0.2 + 0.12 * moved + 0.15 * abs(step[2]), 0.8),
            )
            match = (
                submap.search(points, pose, reach, turn, 0.15)
                if is_key
                else submap.refine(points, pose)
            )
            if match.overlap > 0.15:
                pose, information = match.pose, match.information
        if not is_key:
            self._attached.append((last, to_frame(_pose(self.poses[last]), _pose(pose))))
            return _pose(pose)
        self._link(last, last + 1, Match(pose, 1.0, information), False)
        self._add_key(scan, pose, self._travelled[-1] + moved + 0.3 * abs(step[2]))
        self._close_loop()
        return _pose(self.poses[-1])

    def finish(self) -> Array:
        """Ties each keyframe to its neighbours from other passes, and returns every scan's pose."""
        self._optimize()
        order = np.arange(len(self.keys))
        for key in order:
            distances = np.hypot(*(self.poses - self.poses[key])[:, :2].T)
            distances += 1.5 * np.abs(
                np.angle(np.exp(1j * (self.poses[:, 2] - self.poses[key, 2])))
            )
            others = order[(distances < 3.5) & (order < key)]
            for other in others[np.argsort(distances[others])[:NEIGHBOURS]]:
                if submap := self._submap([other], self.keys[key]):
                    match = submap.refine(self.keys[key].points, self.poses[key])
                    if match.overlap > 0.35:
                        self._link(int(other), int(key), match, True)
        self._optimize()
        return np.array([from_frame(_pose(self.poses[key]), step) for key, step in self._attached])

    def _add_key(self, scan: Scan, pose: Array, travelled: float) -> Pose:
        self._attached.append((len(self.keys), (0.0, 0.0, 0.0)))
        self.keys.append(scan)
        self.poses = np.vstack([self.poses, pose])
        self._travelled.append(travelled)
        return _pose(pose)

    def _submap(self, keys: Sequence[int], scan: Scan) -> Submap | None:
        clouds = [placed(self.keys[k].points, self.poses[k]) for k in keys]
        points = thinned(np.concatenate(clouds[::-1]), 0.05)
        if min(len(points), len(scan.points)) < FEWEST_POINTS:
            return None
        views = [
            np.vstack([self.poses[k, :2], cloud]) for k, cloud in zip(keys, clouds, strict=True)
        ]
        return Submap(points, views)

    def _link(self, first: int, second: int, match: Match, robust: bool) -> None:
        turn = np.eye(3)
        turn[:2, :2] = rotation(match.pose[2])  # GTSAM wants it in the second pose's frame
        noise: gtsam.noiseModel.Base = gtsam.noiseModel.Gaussian.Information(
            CORRELATED * turn.T @ match.information @ turn + SURELY * (0.01 if robust else 1)
        )
        if robust:
            noise = gtsam.noiseModel.Robust.Create(
                gtsam.noiseModel.mEstimator.Huber.Create(1.5), noise
            )
        step = gtsam.Pose2(*to_frame(_pose(self.poses[first]), _pose(match.pose)))
        self._graph.add(gtsam.BetweenFactorPose2(first, second, step, noise))

    def _close_loop(self) -> None:
        """The longer since the last closure, the wider the search, and the surer it must be."""
        key, scan, travelled = len(self.keys) - 1, self.keys[-1], np.array(self._travelled)
        adrift = travelled[-1] - self._closed_at
        reach, turn = min(0.5 + 0.03 * adrift, 5.0), min(0.1 + 0.003 * adrift, 0.5)
        distances = np.hypot(*(self.poses - self.poses[key])[:, :2].T)
        old = np.flatnonzero(
            (travelled < travelled[-1] - 10)
            & (np.arange(key + 1) < key - RECENT)
            & (distances < 2 + reach)
        )
        if not len(old):
            return
        nearest = int(old[distances[old].argmin()])
        around = [k for k in range(nearest - RECENT, nearest + RECENT + 1) if 0 <= k < key - RECENT]
        # Several scans together are far less likely to fit a wrong place than one.
        seen = [
            placed(
                self.keys[k].points,
                np.array(to_frame(_pose(self.poses[key]), _pose(self.poses[k]))),
            )
            for k in range(key, key - 3, -1)
        ]
        points = thinned(np.concatenate(seen), 0.08) if reach > 0.8 else scan.points
        submap = self._submap(around, scan)
        if submap is None:
            return
        found = submap.search(points, self.poses[key], reach, turn, 0.0)
        match = submap.refine(scan.points, found.pose)
        if min(found.overlap + 0.1, match.overlap) < LOOP_OVERLAP or found.rival > LOOP_RIVAL:
            return
        self._link(nearest, key, match, True)
        self.loops, self._closed_at = self.loops + 1, travelled[-1]
        if (np.abs(match.pose - self.poses[key]) > (0.1, 0.1, 0.02)).any():
            self._optimize()

    def _optimize(self) -> None:
        values = gtsam.Values()
        for key, pose in enumerate(self.poses):
            values.insert(key, gtsam.Pose2(*pose))
        solved = gtsam.LevenbergMarquardtOptimizer(self._graph, values).optimize()
        self.poses = np.array(gtsam.utilities.extractPose2(solved))
        self.poses[:, 2] = np.unwrap(self.poses[:, 2])
