"""Calibration boards, and finding their corners in a picture."""

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from brickpilot.camera.charuco import CharucoFinder, Layout, View
from brickpilot.camera.markers.aruco import dictionary
from brickpilot.camera.markers.marker import grey
from brickpilot.geometry import Image

LARGEST_SEARCH = 1600  # pixels


@dataclass(frozen=True)
class Board:
    corners: tuple[int, int]  # inner ones, across and down
    square: float
    charuco: str | None = None  # the dictionary

    def charuco_board(self) -> cv2.aruco.CharucoBoard:
        squares = (self.corners[0] + 1, self.corners[1] + 1)
        return Layout(squares).board(self.square, dictionary(self.charuco or ""))

    @cached_property
    def _charuco_finder(self) -> CharucoFinder:
        return CharucoFinder(self.corners, self.square, self.charuco or "")

    @property
    def surprises(self) -> list[str]:
        """How the board that was found differs from this description."""
        return self._charuco_finder.surprises if self.charuco else []

    def find(self, image: Image) -> View | None:
        return self._charuco_finder(grey(image)) if self.charuco else self._find_chess(grey(image))

    def _find_chess(self, image: Image) -> View | None:
        scale = min(1.0, LARGEST_SEARCH / max(image.shape))
        small = cv2.resize(image, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
        flags = (
            cv2.CALIB_CB_ADAPTIVE_THRESH | cv2.CALIB_CB_NORMALIZE_IMAGE | cv2.CALIB_CB_FAST_CHECK
        )
        found, rough = cv2.findChessboardCorners(small, self.corners, flags=flags)
        if not found:
            return None
        pixels = ((rough.reshape(-1, 2) + 0.5) / scale - 0.5).astype(np.float32)
        grid = pixels.reshape(*self.corners[::-1], 2)
        nearest = min(np.linalg.norm(np.diff(grid, axis=axis), axis=-1).min() for axis in (0, 1))
        window = int(np.clip(0.4 * nearest, 2, 11 / scale))
        criteria = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 40, 0.001)
        refined = cv2.cornerSubPix(image, pixels, (window, window), (-1, -1), criteria)
        flat = np.indices(self.corners[::-1])[::-1].reshape(2, -1).T * self.square
        return np.insert(flat, 2, 0.0, axis=1), refined.reshape(-1, 2).astype(float)
