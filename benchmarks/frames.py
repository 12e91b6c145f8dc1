"""Rendered overhead frames whose truth is known."""

from pathlib import Path

import cv2
import numpy as np
from brickpilot_firmware.common.kinds import Pose
from brickpilot_firmware.common.maths import wrap

from brickpilot.camera.markers import aruco
from brickpilot.camera.markers.tracker import finder_for
from brickpilot.camera.model import Camera, Lens, looking_down
from brickpilot.camera.sheets import qr_cells
from brickpilot.camera.simulated.renderer import Card, Renderer, disc_card, square_card
from brickpilot.config.scene import Scene
from brickpilot.files.pictures import decode
from brickpilot.geometry import Array

HEIGHT = 0.15  # of the marker
FPS = 30


def tilted_camera(lens: Lens) -> Camera:
    return looking_down(lens, (0.0, -0.7, 2.85), tilt=0.25, yaw=0.1)


def card_of(kind: str, number: int = 0) -> Card:
    if kind == "color":
        return disc_card(0.045, 0.11)
    if kind == "qr":
        return square_card(qr_cells("robot"), 0.22)
    return square_card(aruco.pattern(aruco.dictionary(aruco.DEFAULT_DICTIONARY), number), 0.12)


def marker_errors(lens: Lens, kind: str, count: int) -> Array:
    """Rows of metres and radians, for each frame in which the marker was found."""
    camera, card, rng = tilted_camera(lens), card_of(kind), np.random.default_rng(0)
    renderer, find = Renderer(camera, Scene(), 0), finder_for(kind, aruco.DEFAULT_DICTIONARY)
    errors = []
    for _ in range(count):
        x, y = camera.to_floor(rng.uniform(120, np.subtract(lens.size, 120)), HEIGHT)[0]
        heading = rng.uniform(-np.pi, np.pi)
        image = decode(renderer.jpeg([(card, (x, y, heading), HEIGHT)], quality=70))
        assert image is not None
        for marker in find(image):
            seen = marker.on_floor(camera, HEIGHT) or (np.inf, np.inf, 0.0)
            errors.append((np.hypot(seen[0] - x, seen[1] - y), wrap(seen[2] - heading)))
    return np.array(errors).reshape(-1, 2)


def circling(t: float) -> Pose:
    return 0.6 * np.sin(t / 2), -0.6 * np.cos(t / 2), t / 2


def film(path: Path, camera: Camera, frames: int, hidden: range = range(0)) -> None:
    """ArUco 0 is `circling`, and is out of sight in the `hidden` frames."""
    renderer, card = Renderer(camera, Scene(), 0), card_of("aruco")
    video = cv2.VideoWriter(str(path), cv2.VideoWriter.fourcc(*"MJPG"), FPS, camera.lens.size)
    for frame in range(frames):
        cards = [] if frame in hidden else [(card, circling(frame / FPS), HEIGHT)]
        video.write(renderer.picture(cards))
    video.release()
