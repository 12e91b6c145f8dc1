"""Poses tied together by measurements, which GTSAM solves."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from brickpilot.errors import BrickpilotError
from brickpilot.geometry import Array, rotation, wrapped

try:
    import gtsam
except ImportError as error:
    raise BrickpilotError(
        "slam and navigate need the solver GTSAM, which is not installed. It has no build for "
        "Windows: use WSL there, and elsewhere `pip install gtsam`."
    ) from error

_NEXT_TO_NOTHING = 1e-4 * np.eye(3)  # GTSAM needs some information in every direction


def turning(heading: float) -> Array:
    """Turns an x y heading offset from a pose's frame into the map's."""
    matrix = np.eye(3)
    matrix[:2, :2] = rotation(heading)
    return matrix


def step_between(first: Array, second: Array) -> Array:
    step = (second - first) @ turning(first[2])
    step[2] = wrapped(step[2])
    return np.array(step)


def after_step(pose: Array, step: Array) -> Array:
    return np.array(pose + turning(pose[2]) @ step)


@dataclass(frozen=True)
class Link:
    """Where the second pose was measured to be, as seen from the first."""

    first: int
    second: int
    step: Array
    information: Array  # in the first pose's frame

    def misfit(self, poses: Array) -> float:
        """The squared Mahalanobis distance."""
        error = step_between(poses[self.first], poses[self.second]) - self.step
        error[2] = wrapped(error[2])
        return float(error @ self.information @ error)


@dataclass(frozen=True)
class Anchor:
    """Where a pose is known to be on the map."""

    key: int
    pose: Array
    sigmas: tuple[float, float, float]


def link_to(poses: Array, first: int, second: int, pose: Array, information: Array) -> Link:
    """From the second's pose and its information in the map's frame."""
    turn = turning(poses[first, 2])
    return Link(first, second, step_between(poses[first], pose), turn.T @ information @ turn)


def _factor(known: Link | Anchor, robust: bool) -> "gtsam.NonlinearFactor":
    if isinstance(known, Anchor):
        sigmas = gtsam.noiseModel.Diagonal.Sigmas(np.array(known.sigmas))
        return gtsam.PriorFactorPose2(known.key, gtsam.Pose2(*known.pose), sigmas)
    turn = turning(known.step[2])  # GTSAM wants it in the second pose's frame
    noise: gtsam.noiseModel.Base = gtsam.noiseModel.Gaussian.Information(
        turn.T @ known.information @ turn + _NEXT_TO_NOTHING
    )
    if robust:
        noise = gtsam.noiseModel.Robust.Create(gtsam.noiseModel.mEstimator.Huber.Create(1.5), noise)
    return gtsam.BetweenFactorPose2(known.first, known.second, gtsam.Pose2(*known.step), noise)


def _rows(values: "gtsam.Values") -> Array:
    poses = np.array(gtsam.utilities.extractPose2(values))
    poses[:, 2] = np.unwrap(poses[:, 2])
    return poses


def solved(poses: Array, known: Iterable[Link | Anchor]) -> Array:
    """The poses that fit best, starting from these. A link that fits badly counts for less."""
    graph, values = gtsam.NonlinearFactorGraph(), gtsam.Values()
    for each in known:
        graph.add(_factor(each, robust=True))
    for key, pose in enumerate(poses):
        values.insert(key, gtsam.Pose2(*pose))
    options = gtsam.LevenbergMarquardtParams()
    options.setRelativeErrorTol(1e-4)
    return _rows(gtsam.LevenbergMarquardtOptimizer(graph, values, options).optimize())


class GrowingGraph:
    """Kept solved while poses are added (iSAM2: Kaess et al. 2012)."""

    def __init__(self) -> None:
        options = gtsam.ISAM2Params()
        options.relinearizeSkip = 1
        options.setFactorization("QR")  # long chains are too ill-conditioned for Cholesky
        self._solver = gtsam.ISAM2(options)
        self._new_factors, self._new_poses = gtsam.NonlinearFactorGraph(), gtsam.Values()

    def add_pose(self, key: int, guess: Array) -> None:
        self._new_poses.insert(key, gtsam.Pose2(*guess))

    def add(self, known: Link | Anchor) -> None:
        self._new_factors.add(_factor(known, robust=False))

    def poses(self) -> Array:
        self._catch_up()
        for _ in range(3):
            self._solver.update()
        return _rows(self._solver.calculateEstimate())

    def doubt(self, poses: Array, first: int, second: int) -> Array:
        """The covariance of the second pose, in the map's frame, if the first is held still."""
        self._catch_up()
        joint = self._solver.jointMarginalCovariance([first, second]).fullMatrix()
        carried = np.eye(3)
        carried[:2, 2] = poses[first, 1] - poses[second, 1], poses[second, 0] - poses[first, 0]
        slopes = np.hstack([-carried @ turning(poses[first, 2]), turning(poses[second, 2])])
        return np.array(slopes @ joint @ slopes.T)

    def _catch_up(self) -> None:
        if self._new_factors.size():
            self._solver.update(self._new_factors, self._new_poses)
            self._new_factors, self._new_poses = gtsam.NonlinearFactorGraph(), gtsam.Values()
