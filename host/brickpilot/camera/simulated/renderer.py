"""An overhead camera's pictures: through a distorting lens, blurred, noisy and compressed."""

from dataclasses import dataclass

import cv2
import numpy as np
from brickpilot_firmware.common.kinds import Pose

from brickpilot.camera.model import Camera, Lens
from brickpilot.config.scene import Scene
from brickpilot.geometry import Array, Image, points_in_frame, rotation

WEBCAM = Lens(
    np.array([[915.0, 0, 644], [0, 917, 352], [0, 0, 1]]),
    np.array([0.09, -0.13, 0, -0.004, 0]),
    (1280, 720),
)
OVERSAMPLING = 3
PAPER, INK = 225, 30
BLUE, RED = (160, 90, 25), (60, 55, 185)


@dataclass(frozen=True)
class Card:
    """A flat picture whose top points along the pose's heading, and whose middle is the pose."""

    picture: Image
    width: float


def square_card(cells: Image, size: float) -> Card:
    """`size` is that of the pattern; a white border comes on top."""
    border = max(1, len(cells) // 7)
    shades = np.where(np.pad(cells, border, constant_values=255) > 127, PAPER, INK).astype(np.uint8)
    picture = np.repeat(np.kron(shades, np.ones((12, 12), np.uint8))[..., None], 3, axis=2)
    return Card(picture, size * (len(cells) + 2 * border) / len(cells))


def disc_card(diameter: float, apart: float) -> Card:
    width, pixels = 2 * (apart + diameter), 400
    v, u = (np.indices((pixels, pixels)) + 0.5) * width / pixels - width / 2
    picture = np.zeros((pixels, pixels, 3), np.uint8)  # black is see-through
    picture[(np.abs(u) < 0.8 * diameter) & (v < 0.8 * diameter) & (v > -apart - 0.8 * diameter)] = (
        PAPER
    )
    picture[np.hypot(u, v) < diameter / 2] = BLUE
    picture[np.hypot(u, v + apart) < diameter / 2] = RED
    return Card(picture, width)


class Renderer:
    def __init__(
        self, camera: Camera, scene: Scene, seed: int, blur: float = 0.9, noise: float = 4.0
    ) -> None:
        self.camera = camera
        self._blur = blur
        self._rng = rng = np.random.default_rng([seed, 4])
        size = camera.lens.size
        light = cv2.resize(rng.uniform(115, 150, (5, 8)), size, interpolation=cv2.INTER_CUBIC)
        light = light + cv2.resize(rng.normal(0, 4, (size[1] // 12, size[0] // 12)), size)
        self._floor = (light[..., None] * (0.95, 1.0, 1.04)).astype(np.uint8)
        for outline in scene.obstacles:
            corners = camera.to_pixels(outline, 0.1).round().clip(-1e5, 1e5).astype(np.int32)
            cv2.fillPoly(self._floor, [corners], (190, 180, 160), cv2.LINE_AA)
        self._noise = rng.normal(0, noise, (size[1] + 64, size[0], 3)).astype(np.int16)

    def picture(self, cards: list[tuple[Card, Pose, float]]) -> Image:
        """Each card comes with its pose and its height."""
        image = self._floor.copy()
        for card, pose, height in sorted(cards, key=lambda entry: entry[2]):
            self._draw(image, card, pose, height)
        row = int(self._rng.integers(64))
        soft = cv2.GaussianBlur(image, (0, 0), self._blur)
        return np.asarray(cv2.add(soft, self._noise[row : row + len(image)], dtype=cv2.CV_8U))

    def jpeg(self, cards: list[tuple[Card, Pose, float]], quality: int = 80) -> bytes:
        return cv2.imencode(".jpg", self.picture(cards), [cv2.IMWRITE_JPEG_QUALITY, quality])[
            1
        ].tobytes()

    def _draw(self, image: Image, card: Card, pose: Pose, height: float) -> None:
        outline = np.array([(1, 1), (1, -1), (-1, -1), (-1, 1)]) * card.width / 2
        corners = self.camera.to_pixels(pose[:2] + outline @ rotation(pose[2]).T, height)
        size = np.array(self.camera.lens.size)
        low = np.clip(corners.min(axis=0) - 2, 0, size).astype(int)
        high = np.clip(corners.max(axis=0) + 3, 0, size).astype(int)
        if (high <= low).any():
            return
        # The lens is traced exactly on a coarse grid, between whose points it is linear.
        columns, rows = (high - low) * OVERSAMPLING
        us, vs = (np.linspace(a - 0.5, b - 0.5, 9) for a, b in zip(low, high, strict=True))
        floor = self.camera.to_floor(np.stack(np.meshgrid(us, vs), axis=-1), height)
        ahead, left = points_in_frame(pose, floor).T
        pixels = len(card.picture)
        across, down = (_weights(count) for count in (columns, rows))
        maps = [
            down @ ((0.5 - m / card.width) * pixels - 0.5).reshape(9, 9) @ across.T
            for m in (left, ahead)
        ]
        fine = cv2.remap(
            card.picture, maps[0].astype(np.float32), maps[1].astype(np.float32), cv2.INTER_NEAREST
        )
        window = image[low[1] : high[1], low[0] : high[0]]
        under = cv2.resize(window, (columns, rows), interpolation=cv2.INTER_NEAREST)
        window[:] = cv2.resize(
            np.where(fine > 0, fine, under), tuple(high - low), interpolation=cv2.INTER_AREA
        )


def _weights(count: int) -> Array:
    places = (np.arange(count) + 0.5) / count * 8
    return np.array(np.maximum(0, 1 - np.abs(places[:, None] - np.arange(9))))


CAMERA_DELAY = 0.07
