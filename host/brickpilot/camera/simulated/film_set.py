"""Films a simulated run from above, and takes the pictures that set the camera up."""

from pathlib import Path

import cv2
import numpy as np

from brickpilot.camera.markers.aruco import DEFAULT_DICTIONARY, dictionary, pattern
from brickpilot.camera.model import looking_down
from brickpilot.camera.simulated.renderer import WEBCAM, Renderer, square_card
from brickpilot.errors import BrickpilotError
from brickpilot.geometry import Array, Image, resample
from brickpilot.runs.folder import Run

CAMERA_HEIGHT, TILT, YAW = 2.85, 0.15, 0.06
MARKER_SIZE, MARKER_HEIGHT = 0.12, 0.15
VIEW = (3.6, 2.0)
FPS = 15
TAPE_ERROR = 0.001
# As in the ruler test of Antonov and Artemov (2017): 0.75, 0.75 and 1.44 m from the first.
RULER_PLACES = np.array([(0, 0), (-0.75, 0), (0, -0.75), (1.152, -0.864)])


class FilmSet:
    """A tilted webcam over a simulated run, with ArUco 0 on the car."""

    lens = WEBCAM
    marker_height = MARKER_HEIGHT

    def __init__(self, run: Run, seed: int) -> None:
        if run.truth is None or run.scene is None:
            raise BrickpilotError(f"{run.folder}: not a simulated run, so give its video too")
        if (np.ptp(run.truth[:, 1:3], axis=0) > VIEW).any():
            raise BrickpilotError(
                f"{run.folder}: the simulated camera sees only {VIEW[0]} by {VIEW[1]} m of this run"
            )
        self._truth = run.truth
        self._middle = (run.truth[:, 1:3].min(axis=0) + run.truth[:, 1:3].max(axis=0)) / 2
        below = self._middle - (0.0, CAMERA_HEIGHT * np.tan(TILT))
        camera = looking_down(WEBCAM, (*below, CAMERA_HEIGHT), TILT, YAW)
        self._renderer = Renderer(camera, run.scene, seed)
        self._rng = np.random.default_rng([seed, 6])
        self._cards = [
            square_card(pattern(dictionary(DEFAULT_DICTIONARY), n), MARKER_SIZE) for n in range(7)
        ]

    def floor_markers(self) -> tuple[Image, Array]:
        """A picture of six markers on the floor, and rows of id x y as a tape gives them."""
        places = self._middle + np.array([(x, y) for x in (-1.4, 0, 1.4) for y in (-0.85, 0.75)])
        cards = [(self._cards[n], (x, y, 0.0), 0.0) for n, (x, y) in enumerate(places, 1)]
        measured = places + self._rng.normal(0, TAPE_ERROR, places.shape)
        return self._renderer.picture(cards), np.column_stack([np.arange(1, 7), measured])

    def ruler_pictures(self) -> tuple[list[Image], Array]:
        """The car's marker at each place, and the later places' distances from the first."""
        places = self._middle + RULER_PLACES
        pictures = [
            self._renderer.picture([(self._cards[0], (x, y, 0.0), MARKER_HEIGHT)])
            for x, y in places
        ]
        return pictures, np.hypot(*RULER_PLACES[1:].T)

    def film(self, path: Path) -> None:
        """The camera starts at some moment while the car gets ready, on its own clock."""
        video = cv2.VideoWriter(
            str(path.absolute()), cv2.VideoWriter.fourcc(*"MJPG"), FPS, WEBCAM.size
        )
        if not video.isOpened():
            raise BrickpilotError(f"{path}: OpenCV cannot write a video here")
        times = np.arange(self._rng.uniform(2, 3), self._truth[-1, 0], 1 / FPS)
        for _, x, y, heading in resample(self._truth, times)[0].tolist():
            video.write(self._renderer.picture([(self._cards[0], (x, y, heading), MARKER_HEIGHT)]))
        video.release()
