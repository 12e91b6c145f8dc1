"""Follows a robot by its scans and odometry, and corrects the track when it closes a loop."""

import numpy as np
from brickpilot_firmware.common.kinds import Pose

from brickpilot.files.scans import Scan
from brickpilot.geometry import Array, wrapped
from brickpilot.laser.keyframes import Keyframes
from brickpilot.laser.loops import LoopCloser
from brickpilot.laser.matching import Match, Matcher
from brickpilot.laser.odometry_trust import OdometryTrust
from brickpilot.laser.pose_graph import (
    Anchor,
    GrowingGraph,
    Link,
    after_step,
    link_to,
    solved,
    step_between,
    turning,
)
from brickpilot.laser.search import Submap, surprise
from brickpilot.laser.surfaces import FEWEST_POINTS, View, view_of

KEY_DISTANCE, KEY_TURN = 0.25, 0.2  # m and rad between keyframes
RECENT = 10  # keyframes in the map that a new scan is matched against
NEIGHBOURS = 5
# Errors that repeat from step to step add up faster than chance. Over one metre, these are added
# to the doubt of the wheels, and of every step, so that a loop's search is wide enough.
WHEEL_DRIFT = np.diag([0.06, 0.0, 0.0]) ** 2
DRIFT = np.diag([0.015, 0.01, 0.0025]) ** 2
START = (0.001, 0.001, 0.001)
CORRECTED = (0.2, 0.2, 0.05)  # m, m and rad: how near the truth a corrected log's poses are


class Slam:
    """Its frame is that of the first scan's odometry."""

    def __init__(self, corrected: bool = False) -> None:
        """If the odometry is already `corrected`, the track stays near it all the way."""
        self.keys = Keyframes()
        self.trust = OdometryTrust()
        self.corrected = corrected
        self._graph = GrowingGraph()
        self._loops = LoopCloser(self.keys, self._graph)
        self._matches: list[Link] = []
        self._attached: list[tuple[int, Array]] = []  # each scan's keyframe, and the step from it
        self._recent: Submap | None = None

    @property
    def closures(self) -> list[Link]:
        return self._loops.closures

    def add(self, scan: Scan, precisely: bool = True) -> Pose:
        """Without `precisely`, a scan between keyframes is placed by odometry alone."""
        keys = self.keys
        if not keys:
            self._add_key(scan, view_of(scan.points), np.array(scan.odometry))
            return scan.odometry
        last = len(keys) - 1
        step = step_between(np.array(keys.scans[last].odometry), np.array(scan.odometry))
        pose = after_step(keys.poses[last], self.trust.corrected(step))
        if np.hypot(*step[:2]) > KEY_DISTANCE or abs(step[2]) > KEY_TURN:
            pose = self._follow(scan, step, pose)
        else:
            if precisely and (match := self._match(view_of(scan.points), step, pose, False)):
                pose = _blend(pose, self._doubt(step), match)
            self._attached.append((last, step_between(keys.poses[last], pose)))
        return float(pose[0]), float(pose[1]), float(pose[2])

    def finish(self) -> Array:
        """Ties each keyframe to its neighbours, and returns every scan's pose."""
        keys = self.keys
        known = [*self._wheel_links(), *self._matches, *self.closures]
        anchors = [anchor for key in range(len(keys)) if (anchor := self._anchor(key))]
        keys.poses = solved(keys.poses, [*known, *anchors])
        keys.poses = solved(keys.poses, [*known, *anchors, *self._ties()])
        return np.array([after_step(keys.poses[key], step) for key, step in self._attached])

    def _follow(self, scan: Scan, step: Array, expected: Array) -> Array:
        """Makes the scan a keyframe."""
        keys, last, view = self.keys, len(self.keys) - 1, view_of(scan.points)
        pose, measured = expected, np.zeros((3, 3))
        size = float(np.hypot(*step[:2]) + abs(step[2]))
        wheels = np.diag(self.trust.variances(step)) + size * WHEEL_DRIFT
        if match := self._match(view, step, expected, True):
            pose = _blend(expected, self._doubt(step), match)
            link = link_to(keys.poses, last, last + 1, match.pose, match.information)
            self._matches.append(link)
            measured = link.information
            self.trust.learn(step, link.step, np.diag(np.linalg.inv(measured + np.eye(3))))
        doubt = np.linalg.inv(np.linalg.inv(wheels) + measured) + size * DRIFT
        blended = step_between(keys.poses[last], pose)
        self._graph.add(Link(last, last + 1, blended, np.linalg.inv(doubt)))
        self._add_key(scan, view, pose)
        self._loops.look()
        return np.array(keys.poses[-1])

    def _add_key(self, scan: Scan, view: View, pose: Array) -> None:
        key = len(self.keys)
        self.keys.append(scan, view, pose)
        self._attached.append((key, np.zeros(3)))
        self._graph.add_pose(key, pose)
        if anchor := self._anchor(key):
            self._graph.add(anchor)
        self._recent = None

    def _anchor(self, key: int) -> Anchor | None:
        pose = np.array(self.keys.scans[key].odometry)
        if self.corrected:
            return Anchor(key, pose, CORRECTED)
        return None if key else Anchor(key, pose, START)

    def _doubt(self, step: Array) -> Array:
        """The covariance of a step from the last keyframe, in the map's frame."""
        turn = turning(self.keys.poses[-1, 2])
        return np.array(turn * self.trust.variances(step) @ turn.T)

    def _match(self, view: View, step: Array, expected: Array, search: bool) -> Match | None:
        if self._recent is None:
            self._recent = self.keys.submap(range(len(self.keys))[: -RECENT - 1 : -1])
        if min(len(view.seen), len(self._recent.walls)) < FEWEST_POINTS:
            return None
        match = None
        if search:
            moved, doubt = float(np.hypot(*step[:2])), self._doubt(step)
            widest = np.minimum(
                [0.3 + 0.4 * moved, 0.2 + 0.12 * moved + 0.15 * abs(step[2])], (2, 0.8)
            )
            usual = (0.25, 0.06) + 4 * np.sqrt([doubt[0, 0] + doubt[1, 1], doubt[2, 2]])
            match = _search(self._recent, view, expected, doubt, *np.minimum(usual, widest))
            if match.overlap < 0.65 and (usual < widest).any():
                match = _search(self._recent, view, expected, doubt, *widest)
        match = match or self._recent.matcher.refine(view.seen, expected)
        return match if match.overlap > 0.15 else None

    def _wheel_links(self) -> list[Link]:
        """With all that has been learnt about the odometry by now."""
        odometry, links = self.keys.odometry(), []
        for key in range(len(odometry) - 1):
            step = step_between(odometry[key], odometry[key + 1])
            information = np.diag(1 / self.trust.variances(step))
            links.append(Link(key, key + 1, self.trust.corrected(step), information))
        return links

    def _ties(self) -> list[Link]:
        poses, views, links = self.keys.poses, self.keys.views, []
        places = poses[:, 0] + 1j * poses[:, 1]
        for key, view in enumerate(views):
            if len(view.seen) < FEWEST_POINTS:
                continue
            matcher = Matcher(view.walls)
            distances = np.abs(places[key + 1 :] - places[key])
            distances += 1.5 * np.abs(wrapped(poses[key + 1 :, 2] - poses[key, 2]))
            near = np.flatnonzero(distances < 3.5)
            for other in near[np.argsort(distances[near])[:NEIGHBOURS]] + key + 1:
                if len(views[other].seen) >= FEWEST_POINTS:
                    guess = step_between(poses[key], poses[other])
                    match = matcher.refine(views[other].seen, guess)
                    if match.overlap > 0.35:
                        links.append(Link(key, int(other), match.pose, match.information))
        return links


def _search(
    recent: Submap, view: View, expected: Array, doubt: Array, reach: float, turn: float
) -> Match:
    """A pose far from the odometry's must fit clearly better, but wheels do slip."""
    scores, turns, shifts = recent.scores(view.seen.thinned(0.15), expected, reach, turn)
    scores -= 3 * np.log1p(surprise(doubt + np.diag([0.05, 0.05, 0.02]) ** 2, turns, shifts) / 4)
    k, i, j = np.unravel_index(scores.argmax(), scores.shape)
    start = expected + np.array([shifts[j], shifts[i], turns[k]])
    return recent.matcher.refine(view.seen, start, expected)


def _blend(expected: Array, doubt: Array, match: Match) -> Array:
    """Odometry and match, each by its weight. Where they disagree far beyond their doubts, and
    the match is firm, the wheels have slipped."""
    offset, wheels = match.pose - expected, np.linalg.inv(doubt)
    shift = np.linalg.solve(wheels + match.information, match.information @ offset)
    wheels /= max(1.0, shift @ wheels @ shift / 9)
    return np.array(
        expected + np.linalg.solve(wheels + match.information, match.information @ offset)
    )
