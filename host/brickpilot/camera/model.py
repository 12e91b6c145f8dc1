"""A lens, and a camera fixed above the floor."""

from dataclasses import dataclass, replace

import cv2
import numpy as np
from numpy.typing import ArrayLike

from brickpilot.geometry import Array

Size = tuple[int, int]  # width, height
_PRECISELY = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 40, 1e-4)
# The pairs of OpenCV's coefficients that act along x and y: p2 p1, s1 s3, s2 s4, and the tilts.
_DIRECTED_COEFFICIENTS = ((3, 2), (8, 10), (9, 11), (12, 13))
_QUARTER_TURN = np.array([[0.0, -1, 0], [1, 0, 0], [0, 0, 1]])


class Unsolvable(ValueError):
    """The pictures or points do not determine the answer. The message says what is needed."""


@dataclass(frozen=True)
class Lens:
    matrix: Array
    distortion: Array
    size: Size
    fisheye: bool = False
    size_guessed: bool = False  # its file stated none, so `size` is twice the centre

    def rays(self, pixels: ArrayLike) -> Array:
        """Rows of x y 1 in the camera's frame. NaN where a fisheye looks sideways or behind."""
        # OpenCV's fisheye functions misread an array that is a slice of a wider one.
        points = np.ascontiguousarray(pixels, dtype=float).reshape(-1, 1, 2)
        if self.fisheye:
            flat = cv2.fisheye.undistortPoints(points, self.matrix, self.distortion)
        else:
            flat = cv2.undistortPoints(points, self.matrix, self.distortion, criteria=_PRECISELY)
        rays: Array = np.column_stack([flat.reshape(-1, 2), np.ones(len(points))])
        if self.fisheye:
            # OpenCV answers even for a pixel past 90°, so check that the ray leads back to it.
            rays[np.abs(self.pixels(rays) - points[:, 0]).max(axis=1) > 0.5] = np.nan
        return rays

    def pixels(self, points: Array) -> Array:
        project = cv2.fisheye.projectPoints if self.fisheye else cv2.projectPoints
        found = project(
            np.ascontiguousarray(points).reshape(-1, 1, 3),
            np.zeros(3),
            np.zeros(3),
            self.matrix,
            self.distortion,
        )
        return np.asarray(found[0], dtype=float).reshape(-1, 2)

    def resized(self, size: Size) -> "Lens":
        """Right only if the camera scales its whole picture, and does not crop it."""
        scale = np.divide(size, self.size)
        matrix = self.matrix.copy()
        matrix[:2] *= scale[:, None]
        matrix[:2, 2] += (scale - 1) / 2  # pixels are counted at their centres
        return replace(self, matrix=matrix, size=size)

    def turned(self, turns: int) -> "Lens":
        """For its pictures after this many clockwise quarter turns."""
        if turns % 4 == 0:
            return self
        (fx, _, cx), (_, fy, cy), _ = self.matrix
        width, height = self.size
        matrix = np.array([[fy, 0, height - 1 - cy], [0, fx, cx], [0, 0, 1]])
        distortion = self.distortion.copy()
        for x, y in () if self.fisheye else _DIRECTED_COEFFICIENTS:
            if max(x, y) < len(distortion):
                distortion[x], distortion[y] = -distortion[y], distortion[x]
        once = replace(self, matrix=matrix, distortion=distortion, size=(height, width))
        return once.turned(turns - 1)


@dataclass(frozen=True)
class Camera:
    lens: Lens
    rotation: Array  # from the floor's frame to the camera's
    position: Array

    @property
    def tilt(self) -> float:
        """From looking straight down."""
        return float(np.arccos(np.clip(-self.rotation[2, 2], -1, 1)))

    def turned(self, turns: int) -> "Camera":
        """For its pictures after this many clockwise quarter turns."""
        rotation = np.linalg.matrix_power(_QUARTER_TURN, turns % 4) @ self.rotation
        return Camera(self.lens.turned(turns), rotation, self.position)

    def to_floor(self, pixels: ArrayLike, height: float) -> Array:
        """Where things at `height` are. NaN for pixels above the horizon."""
        rays = self.lens.rays(pixels) @ self.rotation
        reach = (height - self.position[2]) / rays[:, 2:]
        return np.where(reach > 0, self.position[:2] + reach * rays[:, :2], np.nan)

    def to_pixels(self, points: ArrayLike, height: float) -> Array:
        flat = np.asarray(points, dtype=float).reshape(-1, 2)
        lifted = np.column_stack([flat, np.full(len(flat), height)])
        return self.lens.pixels((lifted - self.position) @ self.rotation.T)


def looking_down(lens: Lens, position: ArrayLike, tilt: float = 0.0, yaw: float = 0.0) -> Camera:
    """With no yaw, x runs to the right of the picture, and the camera tilts towards +y."""
    pitch, turn = (
        cv2.Rodrigues(np.array(v, float))[0] for v in ((np.pi - tilt, 0, 0), (0, 0, -yaw))
    )
    return Camera(lens, np.asarray(pitch @ turn, dtype=float), np.asarray(position, dtype=float))


def survey(lens: Lens, pixels: Array, floor: Array) -> tuple[Camera, Array]:
    """The camera that sees these floor points there, and how many pixels each is off."""
    middle = floor.mean(axis=0)
    for points in (floor, pixels):
        spread = np.linalg.svd(points - points.mean(axis=0), compute_uv=False)
        if len(np.unique(points, axis=0)) < 4 or spread[1] <= 0.02 * spread[0]:
            raise Unsolvable("it takes four points or more, and not along one line")
    points, rays = np.insert(floor - middle, 2, 0.0, axis=1), lens.rays(pixels)[:, :2].copy()
    if not np.isfinite(rays).all():
        raise Unsolvable(
            "a pixel is 90° or more from the lens's axis; use points nearer the middle"
        )
    found = []
    for method in (cv2.SOLVEPNP_IPPE, cv2.SOLVEPNP_SQPNP):
        try:
            _, turns, shifts, _ = cv2.solvePnPGeneric(points, rays, np.eye(3), None, flags=method)
        except cv2.error:
            continue
        for turn, shift in zip(turns, shifts, strict=True):
            turn, shift = cv2.solvePnPRefineLM(points, rays, np.eye(3), np.zeros(5), turn, shift)
            rotation = np.asarray(cv2.Rodrigues(turn)[0], dtype=float)
            camera = Camera(lens, rotation, (*middle, 0.0) - rotation.T @ shift.ravel())
            errors = np.hypot(*(camera.to_pixels(floor, 0.0) - pixels).T)
            found += [(camera, errors)] if np.isfinite(errors).all() else []
    if not found:
        raise Unsolvable("no camera sees these points like that; check their order")
    camera, errors = min(found, key=lambda pair: float(pair[1] @ pair[1]))
    if camera.position[2] <= 0:
        raise Unsolvable("x and y are mirrored: seen from above, y must be to the left of x")
    return camera, errors
