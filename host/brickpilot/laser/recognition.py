"""Whether the robot has been here before, and where exactly, when many places look alike."""

from dataclasses import dataclass

import numpy as np

from brickpilot.geometry import Array
from brickpilot.laser.matching import FACING, Match
from brickpilot.laser.pose_graph import step_between
from brickpilot.laser.search import CELL, Submap, surprise
from brickpilot.laser.surfaces import FEWEST_POINTS, Surfaces

GATE = 3.5  # standard deviations from the expected pose
FURTHEST_OFF, MOST_TURNED = 25.0, 0.7  # m and rad: the largest search
SPACING = 0.12  # m between the points that are compared
FEWEST_HITS, LEAST_OVERLAP = 40, 0.35
MOST_CONFLICTS = 0.2  # for each hit: doors open and people move
FEWEST_FEATURES = 4.0
SAME_PLACE = 0.3  # m
SAFE = 1.0  # m. If the robot may be further off than this, more proof is needed.
CORRIDORS_APART = 2.0  # m, at least
REPEATS_WITHIN = 10.0  # m: how far apart alike doors may be
PEAKS = 5


@dataclass(frozen=True)
class Sighting:
    pose: Array
    information: Array  # in the map's frame
    whole: bool  # if not, it is known which corridor this is, but not how far along it


@dataclass(frozen=True)
class _Fit:
    match: Match
    conflicts: int  # points of either map that lie on the other's open floor

    @property
    def merit(self) -> float:
        return 0.2 * self.match.hits + self.match.features - self.conflicts

    def rules_out(self, other: "_Fit", beyond_doubt: bool) -> bool:
        """A longer overlap of bare wall proves nothing, so hits alone do not count. Nor does a
        small lead: one of many alike doors always fits a little better, by chance."""
        margin, share = (0.08 * self.match.hits, 0.25) if beyond_doubt else (0, 0.5)
        contradicts = other.conflicts > 1.5 * self.conflicts + 6 + margin
        explains_less = other.match.features < share * self.match.features - 1
        return contradicts or (explains_less and other.conflicts >= self.conflicts)


def reach_of(doubt: Array) -> float:
    """How far off a pose with this covariance may be, in metres."""
    return min(GATE * float(np.sqrt(np.linalg.eigvalsh(doubt[:2, :2])[-1])), FURTHEST_OFF)


def recognise(recent: Submap, old: Submap, guess: Array, doubt: Array) -> Sighting | None:
    """`recent` is in the robot's frame. `guess` and its covariance `doubt` are in that of `old`."""
    scan = recent.lasting(SPACING)
    if min(len(scan), len(old.walls)) < FEWEST_POINTS:
        return None
    old_walls, gate = old.lasting(SPACING), np.linalg.inv(doubt) / GATE**2

    def fits_from(starts: list[Array], gate: Array) -> list[_Fit]:
        fits = []
        for start in starts:
            match = old.matcher.refine(scan, start)
            offset, back = match.pose - guess, step_between(match.pose, np.zeros(3))
            if match.hits >= FEWEST_HITS and _within(gate, offset):
                conflicts = old.seen_through(scan.placed(match.pose)).sum()
                conflicts += recent.seen_through(old_walls.placed(back)).sum()
                fits.append(_Fit(match, int(conflicts)))
        return fits

    if not (fits := fits_from(_peaks(old, scan, guess, doubt), gate)):
        return None
    first = max(fits, key=lambda fit: fit.merit).match
    across = np.array([-first.along.imag, first.along.real, 0.0])
    # If this could be the next corridor, which may be built alike, only a place will do that is
    # unlike the rest of its own corridor too.
    lost = GATE * np.sqrt(across @ doubt @ across) > CORRIDORS_APART
    along = np.array([first.along.real, first.along.imag, 0.0])
    wider = np.linalg.inv(GATE**2 * doubt + lost * REPEATS_WITHIN**2 * np.outer(along, along))
    fits += fits_from(_repeats(old, scan, first, guess, wider), wider)
    possible = [fit for fit in fits if _within(gate, fit.match.pose - guess)]
    best = max(possible, key=lambda fit: fit.merit)
    match = best.match
    if match.overlap < LEAST_OVERLAP or best.conflicts > MOST_CONFLICTS * match.hits:
        return None
    far_off = reach_of(doubt) > SAFE
    rivals = [fit.match.pose - match.pose for fit in fits if not best.rules_out(fit, far_off)]
    offsets = np.array([complex(x, y) for x, y, _ in rivals]) / match.along
    if np.abs(offsets.imag).max() > SAME_PLACE or max(abs(turn) for *_, turn in rivals) > 0.05:
        return None
    needed = FEWEST_FEATURES * (3 if lost else 2 if far_off else 1)
    if match.features >= needed and np.abs(offsets.real).max() < SAME_PLACE:
        return Sighting(match.pose, match.information, True)
    return None if lost else _across_only(match, guess)


def _within(gate: Array, offset: Array) -> bool:
    return bool(offset @ gate @ offset < 1.3)  # the search's steps are coarse, so a little more


def _across_only(match: Match, guess: Array) -> Sighting:
    along = np.array([match.along.real, match.along.imag, 0.0])
    across = np.eye(3) - np.outer(along, along)
    pose = match.pose + along * (along @ (guess - match.pose))
    return Sighting(pose, across @ match.information @ across, False)


def _peaks(old: Submap, scan: Surfaces, guess: Array, doubt: Array) -> list[Array]:
    """The best few poses that lie well apart. A wide search takes coarser steps."""
    reach, turn = reach_of(doubt), min(GATE * float(np.sqrt(doubt[2, 2])), MOST_TURNED)
    cell = float(np.clip(reach / 30, CELL, 0.35))
    few = scan[np.unique(np.linspace(0, len(scan) - 1, 200).astype(np.intp))]
    scores, turns, shifts = old.scores(few, guess, reach, turn, cell)
    scores[surprise(doubt + np.diag([cell**2, cell**2, 0]), turns, shifts) > GATE**2] = -np.inf
    best_turns, best = scores.argmax(axis=0), scores.max(axis=0)
    peaks: list[Array] = []
    enough = max(0.6 * best.max(), 0)
    while len(peaks) < PEAKS and best.max() > enough:
        i, j = np.unravel_index(best.argmax(), best.shape)
        peaks.append(guess + np.array([shifts[j], shifts[i], turns[best_turns[i, j]]]))
        best[np.hypot(shifts[:, None] - shifts[i], shifts - shifts[j]) < 6 * cell] = -np.inf
    return peaks


def _repeats(old: Submap, scan: Surfaces, match: Match, guess: Array, gate: Array) -> list[Array]:
    """Other places along the corridor where its door frames and corners fit too. The search can
    overlook them, because bare wall fits everywhere."""
    here = scan.placed(match.pose)
    features = here[np.abs((here.normals / match.along).real) > FACING]
    slides = np.arange(-2 * FURTHEST_OFF, 2 * FURTHEST_OFF, 0.1)
    poses = match.pose + np.outer(slides, [match.along.real, match.along.imag, 0])
    allowed = (((poses - guess) @ gate * (poses - guess)).sum(axis=1) < 1) & (np.abs(slides) > 0.4)
    slides, poses = slides[allowed], poses[allowed]
    if not len(slides) or not len(features):
        return []
    points = (features.points + slides[:, None] * match.along).ravel()
    partners = old.matcher.partners(points, np.tile(features.normals, len(slides)), 0.15)
    counts, repeats = (partners.reshape(len(slides), -1) >= 0).sum(axis=1), []
    for _ in range(PEAKS):
        if counts[best := counts.argmax()] <= 0.3 * match.features:
            break
        repeats.append(poses[best])
        counts[np.abs(slides - slides[best]) < 0.6] = 0
    return repeats
