"""Tells whether a log's poses have been corrected already, by other software or by a camera.

Matching scans adds up small errors of its own, so it would bend a track that does not drift."""

from collections.abc import Sequence

import numpy as np

from brickpilot.files.scans import Scan
from brickpilot.geometry import Array, wrapped
from brickpilot.laser.search import Submap
from brickpilot.laser.slam import DRIFT, Slam
from brickpilot.laser.surfaces import FEWEST_POINTS, view_of

SHORTEST_LOOP = 30.0  # m; even raw odometry may close a shorter one
SAMPLES = 60
SAME_POSE = (0.25, 0.25, 0.05)  # m, m and rad
SAME_SCALE = 0.01


def closes_its_loops(scans: Sequence[Scan]) -> bool:
    """Whether the scans fit wherever these poses come back to a place, over most of the way."""
    poses = np.array([scan.odometry for scan in scans])
    places = poses[:, 0] + 1j * poses[:, 1]
    travelled = np.cumsum(np.abs(np.diff(places, prepend=places[0])))
    spaced = np.unique(travelled // 0.7, return_index=True)[1]
    scans = [scans[k] for k in spaced]
    poses, places, travelled = poses[spaced], places[spaced], travelled[spaced]
    returns = []
    for now, place in enumerate(places):
        earlier = np.abs(places[travelled < travelled[now] - SHORTEST_LOOP] - place)
        if len(near := np.flatnonzero(earlier < 1.5)):
            first_visit = near[near < near[0] + 5]
            returns.append((int(first_visit[earlier[first_visit].argmin()]), now))
    inside_a_loop, verdicts = np.zeros(len(poses), bool), []
    for then, now in returns[:: -(len(returns) // SAMPLES + 1)]:
        around = slice(max(then - 4, 0), then + 5)
        if (fits := _fits(scans[now], scans[around], poses[around])) is not None:
            verdicts.append(fits)
            inside_a_loop[then : now + 1] |= fits
    return bool(sum(verdicts) >= max(3, 0.75 * len(verdicts)) and inside_a_loop.mean() > 0.8)


def _fits(scan: Scan, earlier: Sequence[Scan], poses: Array) -> bool | None:
    """None if the scan cannot tell, as between bare walls."""
    seen, pose = view_of(scan.points).seen, np.array(scan.odometry)
    submap = Submap([view_of(each.points) for each in earlier], poses)
    if min(len(seen), len(submap.walls)) < FEWEST_POINTS:
        return None
    match = submap.matcher.refine(seen, pose)
    conflicts = submap.seen_through(seen.placed(match.pose)).sum()
    if (np.abs(match.pose - pose) > SAME_POSE).any() or conflicts > 0.25 * match.hits + 2:
        return False
    return True if match.overlap > 0.4 and match.features >= 3 else None


def has_the_right_scale(slam: Slam) -> bool:
    """Wheels of the wrong size close every loop too, in a building of the wrong size."""
    return bool(abs(slam.trust.steady[0, 0]) < SAME_SCALE)


def agrees_all_the_way(slam: Slam) -> bool:
    """Whether the matched track parts from the log's by no more than its own drift explains."""
    keys = slam.keys
    logged, travelled = keys.odometry(), keys.travelled
    if travelled[-1] < SHORTEST_LOOP or not has_the_right_scale(slam):
        return False
    apart = keys.poses - logged
    turned = np.abs(wrapped(apart[:, 2])) > 0.02 + 1.5 * np.sqrt(DRIFT[2, 2] * travelled)
    shifted = np.hypot(*apart[:, :2].T) > 0.15 + 0.02 * travelled
    broken = sum(closure.misfit(logged) > 16 for closure in slam.closures)
    return not (turned.any() or shifted.any() or broken > 0.05 * len(slam.closures))
