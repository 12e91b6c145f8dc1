"""Finds where a laser sits on its robot, by comparing its motion with the odometry's.

The two turn alike, but a laser that faces backwards sees the robot reverse, and one ahead of the
axle swings sideways in a turn (Censi et al. 2013 solve the same problem)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from brickpilot.files.scans import Scan, as_mounted
from brickpilot.geometry import Array, wrapped
from brickpilot.laser.matching import Match
from brickpilot.laser.pose_graph import step_between
from brickpilot.laser.search import Submap
from brickpilot.laser.surfaces import FEWEST_POINTS, view_of

PAIRS = 40
STEP = 0.25  # m or rad between the two scans of a pair
USUAL_OFFSET = 0.3  # m from the middle of the axle
STEP_DOUBT = np.diag([0.015, 0.015, 0.03]) ** 2  # of the odometry, over such a step
CLEARLY = 12.0  # how much worse, in chi-squared, every other mounting must fit
UNMATCHED = 12.0  # the most that one pair can cost

Pair = tuple[Scan, Scan, Array]


@dataclass(frozen=True)
class Mounting:
    pose: tuple[float, float, float]  # in the robot's frame
    upside_down: bool
    place_known: bool  # it takes turns to show where the laser sits

    def applied(self, scan: Scan) -> Scan:
        return Scan(scan.t, scan.odometry, as_mounted(scan.points, self.pose, self.upside_down))


def find_mounting(scans: Sequence[Scan]) -> Mounting | None:
    """None if the motion does not show which way the laser faces."""
    pairs = _pairs(scans)
    fits = [fit for upside_down in (False, True) for fit in _fits(pairs, upside_down)]
    if not fits:
        return None
    # Few lasers hang upside down, and on a straight drive that cannot be seen.
    least, best = min(fits, key=lambda fit: fit[0] + CLEARLY * fit[1].upside_down)
    for cost, other in fits:
        faces_elsewhere = abs(wrapped(np.array(other.pose[2] - best.pose[2]))) > 0.15
        if faces_elsewhere and other.upside_down == best.upside_down and cost < least + CLEARLY:
            return None
    return best if least < 0.6 * UNMATCHED * len(pairs) else None


def _pairs(scans: Sequence[Scan]) -> list[Pair]:
    """Scans a short step apart, with the odometry's step: as many that turn as do not."""
    straight: list[Pair] = []
    turning: list[Pair] = []
    last = scans[0]
    for scan in scans:
        step = step_between(np.array(last.odometry), np.array(scan.odometry))
        if np.hypot(*step[:2]) + abs(step[2]) > STEP:
            if np.hypot(*step[:2]) < 1.5 and abs(step[2]) < 1:
                (turning if abs(step[2]) > 0.1 else straight).append((last, scan, step))
            last = scan
    return [pair for kind in (straight, turning) for pair in kind[:: 2 * len(kind) // PAIRS + 1]]


def _laser_step(first: Scan, second: Scan, step: Array, upside_down: bool) -> Match | None:
    """Only the turn is known beforehand."""
    before, after = (
        view_of(as_mounted(scan.points, (0.0, 0.0, 0.0), upside_down)) for scan in (first, second)
    )
    if min(len(before.seen), len(after.seen)) < FEWEST_POINTS:
        return None
    submap, guess = Submap([before], np.zeros((1, 3))), np.array([0.0, 0.0, step[2]])
    reach = 0.2 + 1.1 * np.hypot(*step[:2]) + 0.6 * abs(step[2])
    scores, turns, shifts = submap.scores(after.seen.thinned(0.15), guess, reach, 0.12)
    k, i, j = np.unravel_index(scores.argmax(), scores.shape)
    match = submap.matcher.refine(after.seen, guess + np.array([shifts[j], shifts[i], turns[k]]))
    return match if match.overlap > 0.3 else None


def _fits(pairs: list[Pair], upside_down: bool) -> list[tuple[float, Mounting]]:
    """The best mounting from each of four first guesses, with its cost."""
    matched = [(pair[2], match) for pair in pairs if (match := _laser_step(*pair, upside_down))]
    if len(matched) < 3:
        return []
    steps, seen = np.array([step for step, _ in matched]), np.array([m.pose for _, m in matched])
    doubts = np.linalg.inv([match.information + 1e-3 * np.eye(3) for _, match in matched])
    sizes = (np.hypot(*steps[:, :2].T) + np.abs(steps[:, 2])) / STEP
    whiten = np.linalg.inv(np.linalg.cholesky(doubts + sizes[:, None, None] * STEP_DOUBT))

    def misfits(pose: Array) -> Array:
        swing = (np.exp(1j * steps[:, 2]) - 1) * complex(pose[0], pose[1])
        expected = (steps[:, :2] @ (1, 1j) + swing) * np.exp(-1j * pose[2])
        errors = seen - np.column_stack([expected.real, expected.imag, steps[:, 2]])
        errors = (whiten @ errors[..., None])[..., 0]
        errors /= np.sqrt(1 + (errors**2).sum(axis=1, keepdims=True) / UNMATCHED)
        return np.append(errors, pose[:2] / USUAL_OFFSET)

    fits = []
    for heading in np.arange(4) * np.pi / 2:
        fit = least_squares(misfits, np.array([0.0, 0.0, heading]))
        sigmas = np.sqrt(np.diag(np.linalg.inv(fit.jac.T @ fit.jac + 1e-6 * np.eye(3))))
        x, y, facing = map(float, fit.x)
        pose = (x, y, float(wrapped(np.array(facing))))
        cost = 2 * fit.cost + UNMATCHED * (len(pairs) - len(matched))
        fits.append((cost, Mounting(pose, upside_down, bool(sigmas[:2].max() < 0.1))))
    return fits
