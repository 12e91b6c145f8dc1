"""Fits a lens to views of a board (Zhang 2000), and judges how far it can be trusted."""

from contextlib import suppress
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from brickpilot.camera.charuco import View
from brickpilot.camera.model import Lens, Size, Unsolvable
from brickpilot.geometry import Array

FEWEST_VIEWS, ENOUGH_VIEWS = 3, 10
LEAST_TILT, ENOUGH_TILT = 5.0, 25.0  # degrees between the two most different views
MOST_DOUBT, GOOD_DOUBT = 0.05, 0.01  # of the focal length
ENOUGH_COVERAGE = 0.5
FISHEYE_GUESSES = (0.3, 0.45, 0.7, 0.2)  # focal lengths, as parts of the picture's longer side


@dataclass(frozen=True)
class Calibration:
    lens: Lens
    rms: float  # pixels
    view_errors: Array  # each view's RMS
    doubt: Array  # the standard deviations of fx, fy, cx and cy, as parts of the focal length
    tilt: float  # degrees between the two most different views
    coverage: float  # the part of the picture within the outline of all the corners

    @property
    def good_error(self) -> float:
        return max(1.0, 0.001 * float(np.hypot(*self.lens.size)))

    def strays(self) -> NDArray[np.bool_]:
        """Which views fit far worse than the rest, as blurred or misread ones do."""
        return self.view_errors > max(self.good_error, 5 * float(np.median(self.view_errors)))

    def warnings(self) -> list[str]:
        """Each weakness, with what to do about it."""
        found = []
        if len(self.view_errors) < ENOUGH_VIEWS:
            found.append(
                f"Only {len(self.view_errors)} views show the board. Take {ENOUGH_VIEWS} or more."
            )
        if self.tilt < ENOUGH_TILT:
            found.append(
                f"The views are alike: the board's tilt differs by only {self.tilt:.0f}°. Tilt it "
                "about 30° to the left, to the right, up and down."
            )
        if self.coverage < ENOUGH_COVERAGE:
            found.append(
                f"The board covers only {self.coverage:.0%} of the picture, so the distortion "
                "elsewhere is a guess. Add views with the board at each edge and corner."
            )
        if self.rms > self.good_error:
            found.append(
                f"The lens misses the board's corners by {self.rms:.1f} px RMS; under "
                f"{self.good_error:.1f} px is good. Keep the board flat and still, and turn off "
                "autofocus, zoom and stabilisation."
            )
        if self.doubt.max() > GOOD_DOUBT:
            found.append(
                f"The focal length or the centre is uncertain by {self.doubt.max():.1%} of the "
                f"focal length; under {GOOD_DOUBT:.0%} is good. Add closer and more tilted views."
            )
        return found


def calibrate_lens(views: list[View], size: Size, fisheye: bool = False) -> Calibration:
    """Without `fisheye`, that model is still taken if it fits clearly better."""
    if len(views) < FEWEST_VIEWS:
        raise Unsolvable(
            f"the board is in {len(views)} pictures, and it takes {FEWEST_VIEWS}. --board counts "
            "the inner corners, not the squares, and a board with markers needs --charuco"
        )
    best = None if fisheye else _fit_ordinary(views, size)
    if best is None or best.rms > 0.3 * best.good_error:
        wide = _fit_fisheye(views, size)
        if wide and (best is None or wide.rms < 0.75 * best.rms):
            best = wide
    if best is None:
        raise Unsolvable("these views of the board do not determine a lens")
    return best


def check_determined(calibration: Calibration) -> None:
    if calibration.tilt < LEAST_TILT or not calibration.doubt[0] < MOST_DOUBT:
        raise Unsolvable("the views are too much alike; tilt the board in different directions")


def most_different(views: list[View], count: int) -> list[int]:
    """Up to `count` views, each as far as can be from those before. Repeats are left out."""
    if not views:
        return []
    board = np.concatenate([points[:, :2] for points, _ in views])
    (left, top), (right, bottom) = board.min(axis=0), board.max(axis=0)
    outline = np.array([[(left, top), (right, top), (right, bottom), (left, bottom)]])
    outlines = np.full((len(views), 4, 2), np.nan)
    for index, (points, pixels) in enumerate(views):
        if (homography := cv2.findHomography(points[:, :2], pixels)[0]) is not None:
            outlines[index] = cv2.perspectiveTransform(outline, homography)[0]
    chosen: list[int] = []
    distances = np.where(np.isfinite(outlines).all(axis=(1, 2)), np.inf, 0.0)
    while len(chosen) < count and distances.max() > 3.0:  # pixels
        chosen.append(int(distances.argmax()))
        distances = np.fmin(distances, np.abs(outlines - outlines[chosen[-1]]).max(axis=(1, 2)))
    return sorted(chosen)


def _fit_ordinary(views: list[View], size: Size) -> Calibration | None:
    points, pixels = (
        [part.astype(np.float32) for part in half] for half in zip(*views, strict=True)
    )
    try:
        _, matrix, distortion, turns, shifts = cv2.calibrateCamera(
            points, pixels, size, np.eye(3), np.zeros(5)
        )
    except cv2.error:
        return None
    lens = Lens(np.array(matrix, dtype=float), np.array(distortion, dtype=float).ravel(), size)
    return _judged(lens, views, np.array(turns), np.array(shifts))


def _fit_fisheye(views: list[View], size: Size) -> Calibration | None:
    """OpenCV's solver fails from a poor first guess, so it gets several."""
    points, pixels = ([part[None] for part in half] for half in zip(*views, strict=True))
    flags = cv2.CALIB_USE_INTRINSIC_GUESS | cv2.CALIB_RECOMPUTE_EXTRINSIC | cv2.CALIB_FIX_SKEW
    criteria = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 40, 1e-7)
    fits = []
    for share in FISHEYE_GUESSES:
        focal = share * max(size)
        guess = np.array([[focal, 0, size[0] / 2], [0, focal, size[1] / 2], [0, 0, 1]])
        with suppress(cv2.error):
            _, matrix, distortion, turns, shifts = cv2.fisheye.calibrate(
                points, pixels, size, guess, np.zeros(4), flags=flags, criteria=criteria
            )
            lens = Lens(np.array(matrix, float), np.array(distortion, float).ravel(), size, True)
            if fit := _judged(lens, views, np.array(turns), np.array(shifts)):
                fits.append(fit)
                if np.median(fit.view_errors) < fit.good_error:
                    break
    return min(fits, key=lambda fit: fit.rms, default=None)


def _judged(lens: Lens, views: list[View], turns: Array, shifts: Array) -> Calibration | None:
    if not (np.isfinite(lens.matrix).all() and lens.matrix.diagonal().min() > 0):
        return None
    misses, sensitivities = [], []
    for (points, pixels), turn, shift in zip(views, turns, shifts, strict=True):
        projected, by_lens, by_pose = _project(lens, points, turn, shift)
        if not (np.isfinite(by_lens).all() and np.isfinite(by_pose).all()):
            return None
        misses.append(np.sum((projected - pixels) ** 2, axis=1))
        # What a shift of the board could explain as well says nothing about the lens.
        sensitivities.append(by_lens - by_pose @ np.linalg.lstsq(by_pose, by_lens)[0])
    squares = np.concatenate(misses)
    unknowns = 4 + len(lens.distortion) + 6 * len(views)
    noise = np.sqrt(squares.sum() / max(2 * len(squares) - unknowns, 1))
    deviations = noise * np.linalg.norm(np.linalg.pinv(np.vstack(sensitivities))[:4], axis=1)
    normals = np.array([cv2.Rodrigues(turn)[0][:, 2] for turn in turns])
    outline = cv2.convexHull(np.concatenate([pixels for _, pixels in views]).astype(np.float32))
    return Calibration(
        lens,
        rms=float(np.sqrt(squares.mean())),
        view_errors=np.sqrt([view.mean() for view in misses]),
        doubt=deviations / lens.matrix[0, 0],
        tilt=float(np.degrees(np.arccos(min(np.abs(normals @ normals.T).min(), 1.0)))),
        coverage=cv2.contourArea(outline) / float(np.prod(lens.size)),
    )


def _project(lens: Lens, points: Array, turn: Array, shift: Array) -> tuple[Array, Array, Array]:
    """The pixels, and their derivatives by the lens's numbers and by the board's pose."""
    project = cv2.fisheye.projectPoints if lens.fisheye else cv2.projectPoints
    found = project(points[:, None], turn, shift, lens.matrix, lens.distortion)
    pixels, slopes = (np.asarray(part, dtype=float) for part in found)
    if lens.fisheye:
        return pixels.reshape(-1, 2), slopes[:, :8], slopes[:, 8:14]
    return pixels.reshape(-1, 2), slopes[:, 6:], slopes[:, :6]
