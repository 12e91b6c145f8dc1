"""A marker as a picture shows it, and where that puts the robot."""

from dataclasses import dataclass

import cv2
import numpy as np
from brickpilot_firmware.common.kinds import Pose
from brickpilot_firmware.common.poses import from_frame, to_frame

from brickpilot.camera.paper_models import FloorModel
from brickpilot.geometry import Array, Image


@dataclass(frozen=True)
class Marker:
    id: int | str
    points: Array  # a square's corners, clockwise from its top left; or the blue and red discs

    @property
    def pixel(self) -> Array:
        if len(self.points) == 2:
            return np.array(self.points[0])
        a, b, c, d = (complex(u, v) for u, v in self.points.tolist())
        across = (d - b).conjugate()
        crossing = a + (c - a) * ((b - a) * across).imag / (((c - a) * across).imag or 1.0)
        return np.array([crossing.real, crossing.imag])

    @property
    def image_heading(self) -> float:
        tip = self.points[1] if len(self.points) == 2 else self.points[:2].mean(axis=0)
        du, dv = tip - self.pixel
        return float(np.arctan2(dv, du))

    def on_floor(self, model: FloorModel, height: float, offset: Pose = (0, 0, 0)) -> Pose | None:
        """The pose of the robot that carries it at `offset`. None above the horizon."""
        places = model.to_floor(self.points, height) @ (1, 1j)
        if not np.isfinite(places).all():
            return None
        if len(places) == 2:
            place, forward = places[0], places[1] - places[0]
        else:
            # Every corner has its say: each is turned onto the direction of the top edge.
            place = places.mean()
            forward = (places - place) @ np.exp(1j * np.pi * np.array([-1, 1, 3, -3]) / 4)
        pose = (float(place.real), float(place.imag), float(np.angle(forward)))
        x, y, heading = from_frame(pose, to_frame(offset, (0.0, 0.0, 0.0)))
        return x, y, float(np.angle(np.exp(1j * heading)))


def grey(image: Image) -> Image:
    return image if image.ndim == 2 else np.asarray(cv2.cvtColor(image, cv2.COLOR_BGR2GRAY))


def align_pattern(image: Image, corners: Array, cells: Image, steps: int = 15) -> Array:
    """Refines a square's corners by laying its whole pattern of `cells` over the grey picture."""
    side = float(np.hypot(*(corners - corners[[3, 0, 1, 2]]).T).mean())
    zoom = min(max(round(side / len(cells)), 2), 6)
    quiet = max(1, zoom // 2)  # of the white border, as much as is surely there
    pattern = np.full((zoom * len(cells) + 2 * quiet,) * 2, 255, np.float32)
    pattern[quiet:-quiet, quiet:-quiet] = cells.repeat(zoom, 0).repeat(zoom, 1)
    square = np.array([(0, 0), (1, 0), (1, 1), (0, 1)]) * zoom * len(cells) + quiet - 0.5
    low = np.maximum(corners.min(axis=0) - side / 3, 0).astype(int)
    right, bottom = (corners.max(axis=0) + side / 3).astype(int)
    patch = image[low[1] : bottom, low[0] : right].astype(np.float32)
    guess = cv2.getPerspectiveTransform(
        square.astype(np.float32), (corners - low).astype(np.float32)
    )
    criteria = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, steps, 5e-4)
    try:
        _, warp = cv2.findTransformECC(
            pattern,
            patch,
            guess.astype(np.float32),
            cv2.MOTION_HOMOGRAPHY,
            criteria,
        )
    except cv2.error:
        return corners
    refined: Array = cv2.perspectiveTransform(square[None], warp)[0] + low
    return refined if np.abs(refined - corners).max() < max(2.0, side / len(cells)) else corners
