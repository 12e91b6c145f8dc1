"""Calibrating a lens and surveying a camera, from users' files."""

from collections import Counter
from collections.abc import Callable
from pathlib import Path

import numpy as np

from brickpilot.camera.boards import Board, calibrate_lens
from brickpilot.camera.camera_file import fitted
from brickpilot.camera.markers.aruco import ArucoFinder
from brickpilot.camera.model import Camera, Lens, Size, Unsolvable, survey
from brickpilot.camera.paper_models import floor_model
from brickpilot.errors import BrickpilotError
from brickpilot.files.pictures import picture_files, read_picture
from brickpilot.files.tables import NumberTable, read_table
from brickpilot.geometry import Array, Image

MODELS = ("pinhole", "scale", "angles")


def size_of(image: Image) -> Size:
    return image.shape[1], image.shape[0]


def calibrate(
    paths: list[Path], board: Board, tell: Callable[[str], None]
) -> tuple[Lens, float, int]:
    """The lens, its RMS error in pixels, and how many pictures were used."""
    seen = []
    for file in picture_files(paths):
        image = read_picture(file)
        seen.append((file, size_of(image), board.find(image)))
    size = Counter(size for _, size, _ in seen).most_common(1)[0][0]
    views = []
    for file, (width, height), view in seen:
        if max(abs(width - size[0]), abs(height - size[1])) > 1:
            tell(f"Left out {file}: it is {width}x{height}, and most are {size[0]}x{size[1]}.")
        elif view is None:
            tell(f"Left out {file}: the board is not all there.")
        else:
            views.append(view)
    return *calibrate_lens(views, size), len(views)


def _columns(table: NumberTable, *names: str) -> tuple[Array, list[int]]:
    values = table.pick_or_assume(*names)
    if np.abs(values).max() > 1e8:
        raise BrickpilotError(f"{table.path}: a value is too large to be metres or pixels")
    return values, table.lines


def _check_inside(path: Path, pixels: Array, lines: list[int], lens: Lens) -> None:
    outside = ((pixels < -1) | (pixels > np.array(lens.size))).any(axis=1)
    if outside.any():
        raise BrickpilotError(
            f"{path}, line {lines[outside.argmax()]}: this pixel is outside the lens's picture of "
            f"{lens.size[0]}x{lens.size[1]}. Was it calibrated at another resolution?"
        )


def survey_points(
    path: Path, lens: Lens, lens_path: Path, picture: Path | None, dictionary: str, rescale: bool
) -> tuple[Camera, Array, list[int]]:
    """The camera, each point's error in pixels, and its line. With a `picture`, the table gives
    the places of ArUco markers that lie on the floor."""
    table = read_table(path)
    if picture is None:
        if table.has("id") and not table.has("u"):
            raise BrickpilotError(
                f"{path}: it lists markers, so give a picture of them with --image"
            )
        rows, lines = _columns(table, "u", "v", "x", "y")
        pixels = rows[:, :2]
        _check_inside(path, pixels, lines, lens)
    else:
        rows, lines = _columns(table, "id", "x", "y")
        image = read_picture(picture)
        lens = fitted(lens, size_of(image), rescale, lens_path, picture)
        seen = {marker.id: marker.pixel for marker in ArucoFinder(dictionary)(image)}
        for number, line in zip(rows[:, 0], lines, strict=True):
            if number not in seen:
                raise BrickpilotError(f"{path}, line {line}: marker {number:g} is not in {picture}")
        pixels = np.array([seen[number] for number in rows[:, 0]])
    try:
        return *survey(lens, pixels, rows[:, -2:]), lines
    except Unsolvable as error:
        raise BrickpilotError(f"{path}: {error}.") from error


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
