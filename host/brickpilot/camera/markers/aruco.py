"""ArUco markers."""

import cv2
import numpy as np

from brickpilot.camera.markers.marker import Marker, align_pattern, grey
from brickpilot.errors import BrickpilotError
from brickpilot.geometry import Image

DEFAULT_DICTIONARY = "DICT_4X4_50"


def dictionary(name: str) -> cv2.aruco.Dictionary:
    known = {key.upper(): key for key in dir(cv2.aruco) if key.startswith("DICT_")}
    key = known.get("DICT_" + name.upper().removeprefix("DICT_"))
    if key is None:
        raise BrickpilotError(f"--dictionary {name}: OpenCV has none by that name. Try 4X4_50.")
    return cv2.aruco.getPredefinedDictionary(getattr(cv2.aruco, key))


def pattern(codes: cv2.aruco.Dictionary, number: int) -> Image:
    """One pixel a cell, with the black frame."""
    if not 0 <= number < len(codes.bytesList):
        raise BrickpilotError(f"this dictionary's markers are 0 to {len(codes.bytesList) - 1}")
    return np.asarray(codes.generateImageMarker(number, codes.markerSize + 2))


class ArucoFinder:
    def __init__(self, name: str = DEFAULT_DICTIONARY, hasty: bool = False) -> None:
        """`hasty` tries one size of threshold window instead of three, and refines less."""
        self._name, self._steps = name, 2 if hasty else 15
        self._codes = dictionary(name)
        parameters = cv2.aruco.DetectorParameters()
        parameters.cornerRefinementMethod = cv2.aruco.CORNER_REFINE_SUBPIX
        if hasty:
            parameters.adaptiveThreshWinSizeMin = parameters.adaptiveThreshWinSizeMax = 13
        self._detector = cv2.aruco.ArucoDetector(self._codes, parameters)

    def hasty(self) -> "ArucoFinder":
        return ArucoFinder(self._name, hasty=True)

    def __call__(self, image: Image) -> list[Marker]:
        image = grey(image)
        squares, numbers, _ = self._detector.detectMarkers(image)
        found = []
        for square, number in zip(
            squares, np.ravel(numbers if squares else []).tolist(), strict=True
        ):
            corners = square.reshape(4, 2).astype(float)
            cells = pattern(self._codes, number)
            found.append(Marker(number, align_pattern(image, corners, cells, self._steps)))
        return sorted(found, key=lambda marker: marker.id)
