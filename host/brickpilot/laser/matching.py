"""Lays a laser scan over a map: a search of all poses nearby (Olson 2009), then ICP to lines."""

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np
from numba import njit
from scipy.spatial import cKDTree

from brickpilot.geometry import Array, rotation

CELL = 0.1
BLUR = 0.13
TURN_STEP = np.radians(1.25)
UNSEEN = 0.45  # what a point is worth where the map knows nothing
NOISE = 0.04
SEARCH_POINTS = 110


def thinned(points: Array, cell: float) -> Array:
    """The first point in each cell, in their order."""
    keys = np.floor(points / cell) @ (1, 1e7)
    return points[np.sort(np.unique(keys, return_index=True)[1])]


def placed(points: Array, pose: Array) -> Array:
    return np.array(points @ rotation(pose[2]).T + pose[:2])


@dataclass(frozen=True)
class Match:
    pose: Array
    overlap: float  # the share of the scan that lies on the map
    information: Array  # in the map's frame; small along a featureless corridor
    rival: float = 0.0  # how well the best quite different pose fits, against this one


@njit(cache=True)
def _scores(
    likelihood: Array, points: Array, turns: Array, x: float, y: float, reach: int
) -> Array:
    scores = np.zeros((len(turns), 2 * reach + 1, 2 * reach + 1))
    for k in range(len(turns)):
        c, s = np.cos(turns[k]), np.sin(turns[k])
        for u, v in points:
            column, row = int(x + c * u - s * v) - reach, int(y + s * u + c * v) - reach
            if (
                min(row, column) >= 0
                and row + 2 * reach < likelihood.shape[0]
                and column + 2 * reach < likelihood.shape[1]
            ):
                for i in range(2 * reach + 1):
                    for j in range(2 * reach + 1):
                        scores[k, i, j] += likelihood[row + i, column + j]
    return scores


class Submap:
    def __init__(self, points: Array, views: list[Array]) -> None:
        """`views` are the outlines of what the scans found to be free."""
        self._views = views
        self._points = points
        self._tree = cKDTree(points)

    @cached_property
    def _normals(self) -> tuple[Array, Array]:
        """Also how straight the surface is there, from 0 to 1."""
        distances, nearest = self._tree.query(self._points, min(7, len(self._points)))
        around = (self._points @ (1, 1j))[nearest]
        near = distances <= np.maximum(0.25, distances[:, 2:3])
        around = (
            around - (around * near).sum(1, keepdims=True) / near.sum(1, keepdims=True)
        ) * near
        moment = (around**2).sum(axis=1)
        normals = 1j * np.exp(0.5j * np.angle(moment))
        return np.column_stack([normals.real, normals.imag]), np.abs(moment) / (
            np.abs(around) ** 2
        ).sum(axis=1).clip(1e-12)

    def search(self, scan: Array, guess: Array, reach: float, turn: float, pull: float) -> Match:
        """`pull` is the share of the score that a pose at the window's edge gives up."""
        low = self._points.min(axis=0) - 2 * reach - 1
        cells = ((self._points - low) / CELL).astype(int)
        empty = np.ones(cells.max(axis=0)[::-1] + int((2 * reach + 1) / CELL) + 1, np.uint8)
        empty[cells[:, 1], cells[:, 0]] = 0
        likelihood = np.exp(
            -0.5 * (cv2.distanceTransform(empty, cv2.DIST_L2, 3) * (CELL / BLUR)) ** 2
        )

        if pull:
            # Or the best pose would be whichever turns the scan back onto what is known.
            unseen = np.ones_like(empty)
            for view in self._views:
                cv2.fillPoly(unseen, [((view - low) / CELL).astype(np.int32)], (0,))
            likelihood = np.maximum(likelihood, np.float32(UNSEEN) * unseen)

        few = thinned(scan, 1.5 * CELL)
        few = few[np.linspace(0, len(few) - 1, min(len(few), SEARCH_POINTS)).astype(int)]
        count, steps = int(reach / CELL), int(turn / TURN_STEP)
        turns, shifts = (
            np.arange(-steps, steps + 1) * TURN_STEP,
            np.arange(-count, count + 1) * CELL,
        )
        x, y = (guess[:2] - low) / CELL
        scores = _scores(likelihood, few / CELL, guess[2] + turns, x, y, count)
        far = (turns[:, None, None] / turn) ** 2 + (shifts[:, None] ** 2 + shifts**2) / reach**2
        k, i, j = np.unravel_index((scores * (1 - pull * far)).argmax(), scores.shape)
        others = np.hypot(shifts[:, None] - shifts[i], shifts - shifts[j]) > 0.45
        rival = float(scores.max(axis=0)[others].max(initial=0) / max(scores[k, i, j], 1e-9))
        found = self.refine(
            scan, guess + np.array([shifts[j], shifts[i], turns[k]]), guess if pull else None
        )
        return Match(found.pose, found.overlap, found.information, rival)

    def refine(self, scan: Array, guess: Array, anchor: Array | None = None) -> Match:
        """Where the scan leaves a direction open, the pose stays with `anchor`, or the guess."""
        pose, (normals, straightness) = guess.copy(), self._normals
        anchor, prior = (
            guess if anchor is None else anchor,
            np.diag([1 / 0.15**2] * 2 + [1 / 0.3**2]),
        )
        for step in range(25):
            points = placed(scan, pose)
            distances, nearest = self._tree.query(
                points, distance_upper_bound=0.4 if step < 3 else 0.25
            )
            hit = np.isfinite(distances)
            points, nearest = points[hit], nearest[hit]
            normal, arms = normals[nearest], points - pose[:2]
            errors = ((points - self._points[nearest]) * normal).sum(axis=1)
            slopes = np.column_stack(
                [normal, arms[:, 0] * normal[:, 1] - arms[:, 1] * normal[:, 0]]
            )
            weights = straightness[nearest] ** 4 / (NOISE**2 + errors**2 * (1 if step < 3 else 3))
            information = slopes.T @ (slopes * weights[:, None])
            change = np.linalg.solve(
                information + prior, prior @ (anchor - pose) - slopes.T @ (weights * errors)
            )
            pose += change
            if step >= 3 and np.abs(change).max() < 2e-4:
                break
        return Match(pose, float(np.sum(np.abs(errors) < 0.07) / len(scan)), information)
