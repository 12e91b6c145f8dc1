"""The papers' simple camera models, set up from a surveyed camera as their authors would have."""

from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from brickpilot.camera.model import Camera
from brickpilot.geometry import Array, rotation


class FloorModel(Protocol):
    def to_floor(self, pixels: ArrayLike, height: float) -> Array: ...


def _upward(camera: Camera) -> float:
    """The direction on the floor of the picture's up."""
    right = camera.rotation[0]
    return float(np.arctan2(right[0], -right[1]))


class OneScale:
    """Antonov and Artemov (2017), eq. A.1: metres per pixel, from the picture's diagonal."""

    def __init__(self, camera: Camera) -> None:
        size = np.array(camera.lens.size)
        first, middle, last = camera.to_floor(np.outer((0, 0.5, 1), size), 0.0)
        self._middle, self._centre = middle, size / 2
        self._axes = rotation(_upward(camera)) * np.hypot(*(last - first)) / np.hypot(*size)

    def to_floor(self, pixels: ArrayLike, height: float) -> Array:
        right, down = (np.reshape(pixels, (-1, 2)) - self._centre).T
        places: Array = self._middle + np.column_stack([-down, -right]) @ self._axes.T
        return places


class LinearAngles:
    """Amosov and Amosova (2023), eq. 6 to 8: angles are taken as linear in pixels.

    Eq. 7 is misprinted; its fraction is (IH - row) / IH - 0.5. It scales the sideways
    distance by the forward one, so it suits only a strongly tilted camera.
    """

    def __init__(self, camera: Camera) -> None:
        self._camera, self._size = camera, np.array(camera.lens.size)
        self._view = 2 * np.arctan(self._size / 2 / camera.lens.matrix.diagonal()[:2])

    def to_floor(self, pixels: ArrayLike, height: float) -> Array:
        camera = self._camera
        across, along = ((0.5 - np.reshape(pixels, (-1, 2)) / self._size) * self._view).T
        ahead = camera.position[2] * np.tan(camera.tilt + along)
        local = np.column_stack([ahead, ahead * np.tan(across)])
        places: Array = camera.position[:2] + local @ rotation(_upward(camera)).T
        return places


def floor_model(camera: Camera, name: str) -> FloorModel:
    if name == "scale":
        return OneScale(camera)
    return LinearAngles(camera) if name == "angles" else camera
