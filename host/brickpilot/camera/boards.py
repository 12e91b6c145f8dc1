"""Calibrates a lens from pictures of a chessboard or a ChArUco board."""

from dataclasses import dataclass

import cv2
import numpy as np

from brickpilot.camera.markers.aruco import dictionary
from brickpilot.camera.markers.marker import grey
from brickpilot.camera.model import Lens, Size, Unsolvable
from brickpilot.geometry import Array, Image

View = tuple[Array, Array]  # points on the board, and their pixels
FEWEST_VIEWS = 3
LARGEST_SEARCH = 1600  # pixels
CHARUCO_MARKER = 0.75  # of a square
MOST_DOUBT = 0.05  # of the focal length


@dataclass(frozen=True)
class Board:
    corners: tuple[int, int]  # inner ones, across and down
    square: float
    charuco: str | None = None  # the dictionary

    def charuco_board(self) -> cv2.aruco.CharucoBoard:
        squares = (self.corners[0] + 1, self.corners[1] + 1)
        codes = dictionary(self.charuco or "")
        return cv2.aruco.CharucoBoard(squares, self.square, CHARUCO_MARKER * self.square, codes)

    def find(self, image: Image) -> View | None:
        return self._find_charuco(grey(image)) if self.charuco else self._find_chess(grey(image))

    def _find_charuco(self, image: Image) -> View | None:
        board = self.charuco_board()
        pixels, numbers, _, _ = cv2.aruco.CharucoDetector(board).detectBoard(image)
        if numbers is None or len(numbers) < 8 or board.checkCharucoCornersCollinear(numbers):
            return None
        return np.array(board.getChessboardCorners())[numbers.ravel().astype(int)], pixels.reshape(
            -1, 2
        ).astype(float)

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


def calibrate_lens(views: list[View], size: Size) -> tuple[Lens, float]:
    """The lens, and the RMS error in pixels."""
    if len(views) < FEWEST_VIEWS:
        raise Unsolvable(
            f"the board is in {len(views)} pictures, and it takes {FEWEST_VIEWS}. --board counts "
            "the inner corners, not the squares"
        )
    points, pixels = ([view[k].astype(np.float32) for view in views] for k in (0, 1))
    try:
        found = cv2.calibrateCameraExtended(points, pixels, size, np.eye(3), np.zeros(5))
    except cv2.error as error:
        raise Unsolvable("these views of the board do not determine a lens") from error
    rms, matrix, distortion, turns, _, deviations = found[:6]
    normals = np.array([cv2.Rodrigues(turn)[0][:, 2] for turn in turns])
    if (
        np.abs(normals @ normals.T).min() > 0.996
        or not deviations.ravel()[0] < MOST_DOUBT * matrix[0, 0]
    ):
        raise Unsolvable("the views are too much alike; tilt the board in different directions")
    return Lens(np.array(matrix, dtype=float), np.array(distortion, dtype=float).ravel(), size), rms
