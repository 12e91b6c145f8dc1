"""Finds a ChArUco board, however it was laid out and printed."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import cv2
import numpy as np
from numpy.typing import NDArray

from brickpilot.camera.markers.aruco import dictionary
from brickpilot.geometry import Array, Image

View = tuple[Array, Array]  # points on the board, and their pixels

MARKER_SIDE = 0.75  # of a square, on our own sheets
FEWEST_CORNERS = 8
# Each of these starts with the smaller dictionaries of its family.
FAMILIES = (
    *("DICT_4X4_1000", "DICT_5X5_1000", "DICT_6X6_1000", "DICT_7X7_1000"),
    *("DICT_ARUCO_ORIGINAL", "DICT_APRILTAG_36h11"),
)
_UNIT_SQUARE = np.array([(-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5)], np.float32)


@dataclass(frozen=True)
class Layout:
    squares: tuple[int, int]  # across and down
    legacy: bool = False  # before OpenCV 4.6, a board with an even count of rows began with white

    def board(
        self, square: float, codes: cv2.aruco.Dictionary, marker_side: float = MARKER_SIDE
    ) -> cv2.aruco.CharucoBoard:
        board = cv2.aruco.CharucoBoard(self.squares, square, marker_side * square, codes)
        board.setLegacyPattern(self.legacy)
        return board


class CharucoFinder:
    def __init__(self, corners: tuple[int, int], square: float, dictionary_name: str) -> None:
        across, down = corners
        self._square, self._named = square, dictionary_name
        # People also count squares instead of corners, or hold the board on its side.
        sizes = [(across + 1, down + 1), (down + 1, across + 1), (across, down), (down, across)]
        self._layouts = [Layout(size, legacy) for size, legacy in product(sizes, (False, True))]
        self._printings = list(product((dictionary_name, *FAMILIES), (False, True)))
        self.surprises: list[str] = []  # how the board differs from what the user said

    def __call__(self, image: Image) -> View | None:
        for name, inverted in self._printings:
            codes, shades = dictionary(name), 255 - image if inverted else image
            outlines, ids, _ = cv2.aruco.ArucoDetector(codes).detectMarkers(shades)
            if len(outlines) < 4:
                continue
            offsets = _offsets(np.reshape(outlines, (-1, 4, 2)))
            # The nearest marker is one square across and one down.
            marker_side = float(np.sqrt(2) / np.median(np.linalg.norm(offsets, axis=2).min(axis=1)))
            if not 0.3 < marker_side < 0.98:
                continue
            for layout in self._matching(codes, ids.ravel().astype(int), offsets * marker_side):
                board = layout.board(self._square, codes, marker_side)
                if view := _corners(board, shades):
                    self._remember(name, inverted, layout)
                    return view
        return None

    def _matching(
        self, codes: cv2.aruco.Dictionary, ids: NDArray[np.int_], offsets: Array
    ) -> Iterator[Layout]:
        """The layouts in which markers have the neighbours that the picture shows."""
        marker, neighbour = np.nonzero(np.linalg.norm(offsets, axis=2) < 1.7)
        for layout in self._layouts:
            centres = np.full((max(int(ids.max()) + 1, int(np.prod(layout.squares))), 2), np.nan)
            on_board = np.mean(layout.board(1.0, codes).getObjPoints(), axis=1)[:, :2]
            centres[: len(on_board)] = on_board
            expected = centres[ids[neighbour]] - centres[ids[marker]]
            if np.mean(np.abs(expected - offsets[marker, neighbour]).max(axis=1) < 0.5) > 0.85:
                yield layout

    def _remember(self, name: str, inverted: bool, layout: Layout) -> None:
        if len(self._printings) == 1:
            return
        self._printings = [(name, inverted)]
        across, down = layout.squares
        differences = {
            "OpenCV's legacy layout": layout.legacy,
            "black and white swapped": inverted,
            f"markers from {name}": name != self._named,
            f"{across - 1}x{down - 1} inner corners": layout.squares != self._layouts[0].squares,
        }
        self.surprises = [text for text, differs in differences.items() if differs]


def _offsets(outlines: Array) -> Array:
    """Where each marker sees every other, in its own side lengths. It sees itself far away."""
    centres = outlines.mean(axis=1)[None]
    offsets = np.array(
        [
            cv2.perspectiveTransform(centres, cv2.getPerspectiveTransform(outline, _UNIT_SQUARE))[0]
            for outline in outlines
        ],
        dtype=float,
    )
    offsets[np.diag_indices(len(outlines))] = 1e6
    return offsets


def _corners(board: cv2.aruco.CharucoBoard, image: Image) -> View | None:
    pixels, ids, _, _ = cv2.aruco.CharucoDetector(board).detectBoard(image)
    if ids is None or len(ids) < FEWEST_CORNERS or board.checkCharucoCornersCollinear(ids):
        return None
    points = np.array(board.getChessboardCorners(), dtype=float)[ids.ravel().astype(int)]
    return points, pixels.reshape(-1, 2).astype(float)
