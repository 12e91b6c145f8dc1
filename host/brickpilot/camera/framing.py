"""Fits a lens or a surveyed camera to a picture that may be turned, or of another resolution."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from brickpilot.camera.camera_file import Survey
from brickpilot.camera.markers.aruco import ArucoFinder
from brickpilot.camera.markers.marker import Marker
from brickpilot.camera.model import Camera, Lens, Size
from brickpilot.errors import BrickpilotError, note
from brickpilot.files.pictures import Picture

MOST_OFF_CENTRE = 0.085  # of the picture's width or height, for a lens of unknown size
MARKER_REACH = 0.02  # of the picture's diagonal


def fitted(lens: Lens, size: Size, rescale: bool, path: Path, source: object) -> Lens:
    """The lens for a picture of `size`, which may differ only if the user says that it may."""
    width, height = size
    if lens.size_guessed:
        centre = lens.matrix[:2, 2]
        if np.abs(centre / size - 0.5).max() > MOST_OFF_CENTRE:
            raise BrickpilotError(
                f"{source} is {width}x{height}, but the lens in {path} has its centre at "
                f"({centre[0]:.0f}, {centre[1]:.0f}), so it seems to be for another resolution. "
                "Survey with --size WIDTHxHEIGHT, the size that it was calibrated at."
            )
        return replace(lens, size=size, size_guessed=False)
    if np.abs(np.subtract(size, lens.size)).max() <= 1:
        return lens
    same_shape = abs(width * lens.size[1] / (height * lens.size[0]) - 1) < 0.01
    if rescale and same_shape:
        return lens.resized(size)
    hint = ", or give --rescale if the camera scales without cropping" * same_shape
    raise BrickpilotError(
        f"{source} is {width}x{height}, but {path} is for a resolution of "
        f"{lens.size[0]}x{lens.size[1]}. Calibrate at this one{hint}."
    )


def lenses_for(
    lens: Lens, picture: Picture, rescale: bool, path: Path, source: object
) -> dict[int, Lens]:
    """The lens for the stored pixels, by each number of quarter turns that their shape allows."""
    lenses: dict[int, Lens] = {}
    refusals = []
    for turns in (0, 1):
        try:
            size = picture.size[::-1] if turns else picture.size
            fit = fitted(lens, size, rescale, path, source)
            lenses |= {turns: fit.turned(turns), turns + 2: fit.turned(turns + 2)}
        except BrickpilotError as refusal:
            refusals.append(refusal)
    if not lenses:
        sideways = (lens.size[0] > lens.size[1]) != (picture.size[0] > picture.size[1])
        raise refusals[sideways]
    return lenses


def camera_for(
    survey: Survey, picture: Picture, rescale: bool, path: Path, source: object, dictionary: str
) -> Camera:
    """The surveyed camera, for the picture's stored pixels."""
    cameras = {
        turns: replace(survey.camera.turned(turns), lens=lens)
        for turns, lens in lenses_for(survey.camera.lens, picture, rescale, path, source).items()
    }
    # Markers that still lie on the floor settle the turn, even if an app turned the pixels.
    seen = ArucoFinder(dictionary)(picture.stored) if survey.markers else []
    for camera in cameras.values():
        if len(floor_markers(survey, camera, seen)) >= 2:
            return camera
    as_tagged = -picture.turns % 4
    if picture.turns and as_tagged in cameras and (survey.follows_tags or 0 not in cameras):
        note(
            f"The pictures are turned by {90 * picture.turns}°, as their tag says, to match "
            f"{path}. A phone that looks straight down tags by chance: to be sure, survey again "
            "with the film itself as --image."
        )
        return cameras[as_tagged]
    if 0 not in cameras:
        raise BrickpilotError(
            f"{source} is {picture.size[0]}x{picture.size[1]}, a quarter turn from the resolution "
            f"of {path}, and no tag says which way. Survey again with it as --image."
        )
    if picture.turns:
        note(
            f"The pictures' rotation tag of {90 * picture.turns}° is ignored: the camera is taken "
            f"to be as it was for {path}. To be sure, survey with the film itself as --image."
        )
    return cameras[0]


def floor_markers(survey: Survey, camera: Camera, seen: list[Marker]) -> list[Marker]:
    """Those of the markers `seen` that still lie where they were surveyed."""
    reach = MARKER_REACH * np.hypot(*camera.lens.size)
    return [
        marker
        for marker in seen
        if marker.id in survey.markers
        and np.linalg.norm(camera.to_pixels(survey.markers[int(marker.id)], 0) - marker.pixel)
        < reach
    ]
