"""Calibrating a lens and surveying a camera, from users' files."""

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from brickpilot.camera.boards import Board
from brickpilot.camera.calibration import (
    FEWEST_VIEWS,
    Calibration,
    calibrate_lens,
    check_determined,
    most_different,
)
from brickpilot.camera.charuco import View
from brickpilot.camera.framing import lenses_for
from brickpilot.camera.markers.aruco import ArucoFinder
from brickpilot.camera.model import Camera, Lens, Size, Unsolvable, survey
from brickpilot.camera.paper_models import floor_model
from brickpilot.errors import BrickpilotError, note
from brickpilot.files.films import frames, is_film, sample_film
from brickpilot.files.pictures import Picture, picture_files, read_picture
from brickpilot.files.tables import NumberTable, read_table
from brickpilot.geometry import Array

MODELS = ("pinhole", "scale", "angles")
FRAMES_SEARCHED, FRAMES_USED = 100, 30  # of each film


@dataclass(frozen=True)
class _Shot:
    name: str
    size: Size
    view: View | None


def calibrate(
    paths: list[Path], board: Board, fisheye: bool, tell: Callable[[str], None]
) -> Calibration:
    """From pictures, folders of them, and films."""
    shots = list(_shots(paths, board, tell))
    if board.surprises:
        tell(f"The board has {', and '.join(board.surprises)}.")
    if not shots:
        raise Unsolvable(
            "no frame shows the board. --board counts the inner corners, not the squares, and a "
            "board with markers needs --charuco"
        )
    size = Counter(shot.size for shot in shots).most_common(1)[0][0]
    names, views = [], []
    for shot in shots:
        width, height = shot.size
        if max(abs(width - size[0]), abs(height - size[1])) > 1:
            tell(f"Left out {shot.name}: it is {width}x{height}, and most are {size[0]}x{size[1]}.")
        elif shot.view is None:
            tell(f"Left out {shot.name}: the board is not all there.")
        else:
            names.append(shot.name)
            views.append(shot.view)
    result = calibrate_lens(views, size, fisheye)
    strays = result.strays()
    if strays.any() and (~strays).sum() >= FEWEST_VIEWS:
        for index in np.flatnonzero(strays):
            error = result.view_errors[index]
            tell(f"Left out {names[index]}: its corners are {error:.1f} px off; is it blurred?")
        result = calibrate_lens([views[i] for i in np.flatnonzero(~strays)], size, fisheye)
    check_determined(result)
    if result.lens.fisheye and not fisheye:
        tell("The fisheye model fits this lens better than the ordinary one, so it is used.")
    return result


def _shots(paths: list[Path], board: Board, tell: Callable[[str], None]) -> Iterator[_Shot]:
    for file in picture_files(paths):
        if not is_film(file):
            picture = read_picture(file)
            yield _Shot(str(file), picture.size, board.find(picture.stored))
            continue
        searched = [
            _Shot(f"{file} at {t:.1f} s", picture.size, board.find(picture.stored))
            for t, picture in sample_film(file, FRAMES_SEARCHED)
        ]
        found = [shot for shot in searched if shot.view]
        chosen = most_different([shot.view for shot in found if shot.view], FRAMES_USED)
        tell(
            f"{file}: the board is in {len(found)} of the {len(searched)} frames searched, and "
            f"the {len(chosen)} most different are used."
        )
        yield from (found[index] for index in chosen)


def _columns(table: NumberTable, *names: str) -> tuple[Array, list[int]]:
    values = table.pick_or_assume(*names)
    if np.abs(values).max() > 1e8:
        raise BrickpilotError(f"{table.path}: a value is too large to be metres or pixels")
    return values, table.lines


def _check_inside(path: Path, pixels: Array, lines: list[int], lens: Lens) -> None:
    reach = np.array(lens.size) * (1.2 if lens.size_guessed else 1)
    outside = ((pixels < -1) | (pixels > reach)).any(axis=1)
    if outside.any():
        raise BrickpilotError(
            f"{path}, line {lines[outside.argmax()]}: this pixel is outside the lens's picture of "
            f"{lens.size[0]}x{lens.size[1]}. Was it calibrated at another resolution? If a phone "
            "turned the picture, give it as --image."
        )


@dataclass(frozen=True)
class Surveyed:
    camera: Camera
    errors: Array  # each point's, in pixels
    lines: list[int]  # each point's, in the table
    markers: dict[int, Array]  # their places on the floor

    @property
    def rms(self) -> float:
        return float(np.sqrt(np.mean(self.errors**2)))


def survey_points(
    path: Path, lens: Lens, lens_path: Path, image: Path | None, dictionary: str, rescale: bool
) -> Surveyed:
    """The table gives the places of pixels, or of ArUco markers that the `image` shows."""
    table, markers = read_table(path), {}
    picture = None if image is None else _first_picture(image)
    lenses = _lenses_to_try(lens, picture, rescale, lens_path, image)
    if picture and (table.has("id") or not table.has("u")):
        rows, lines = _columns(table, "id", "x", "y")
        seen = {marker.id: marker.pixel for marker in ArucoFinder(dictionary)(picture.stored)}
        for (number, x, y), line in zip(rows, lines, strict=True):
            if number not in seen:
                raise BrickpilotError(f"{path}, line {line}: marker {number:g} is not in {image}")
            markers[int(number)] = np.array([x, y])
        pixels = np.array([seen[number] for number in rows[:, 0]])
    else:
        if table.has("id") and not table.has("u"):
            raise BrickpilotError(
                f"{path}: it lists markers, so give a picture of them with --image"
            )
        rows, lines = _columns(table, "u", "v", "x", "y")
        pixels = picture.to_stored(rows[:, :2]) if picture else rows[:, :2]
        _check_inside(path, pixels, lines, lenses[0])
    try:
        results = [Surveyed(*survey(each, pixels, rows[:, -2:]), lines, markers) for each in lenses]
    except Unsolvable as error:
        raise BrickpilotError(f"{path}: {error}.") from error
    return min(results, key=lambda result: result.rms)


def _first_picture(path: Path) -> Picture:
    if not is_film(path):
        return read_picture(path)
    with closing(frames(str(path))) as film:
        _, picture = next(film)
    return picture


def _lenses_to_try(
    lens: Lens, picture: Picture | None, rescale: bool, path: Path, image: Path | None
) -> list[Lens]:
    if picture is None:
        if lens.size_guessed:
            note(
                f"{path}: it states no resolution. From the lens's centre, it is about "
                f"{lens.size[0]}x{lens.size[1]}; --size gives the true one."
            )
        return [lens]
    lenses = lenses_for(lens, picture, rescale, path, image)
    if lens.size_guessed:
        note(f"{path}: it states no resolution, so it is taken to be that of {image}.")
    if 0 in lenses:
        return [lenses[0]]
    if picture.turns % 2:  # calibrated by a tool that obeys the tag
        return [lenses[-picture.turns % 4]]
    note(
        f"{image} is a quarter turn from the resolution of {path}, and no tag says which way. "
        "The way that fits the points better is taken."
    )
    return list(lenses.values())


def ruler_test(path: Path, camera: Camera, height: float) -> list[dict[str, float]]:
    """Table A.1 of Antonov and Artemov (2017): each model's error in distances that were taped."""
    rows, lines = _columns(read_table(path), "u1", "v1", "u2", "v2", "distance")
    for pixels in (rows[:, :2], rows[:, 2:4]):
        _check_inside(path, pixels, lines, camera.lens)
    results = [{"distance": float(distance)} for distance in rows[:, 4]]
    for name in MODELS:
        ends = floor_model(camera, name).to_floor(rows[:, :4], height).reshape(-1, 2, 2)
        for result, (first, second), line in zip(results, ends, lines, strict=True):
            result[name] = float(np.hypot(*(second - first))) - result["distance"]
            if not np.isfinite(result[name]):
                raise BrickpilotError(f"{path}, line {line}: a pixel is above the horizon")
    return results
