"""Camera files. We write ROS camera_info, with our `floor` added once the camera is surveyed."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from brickpilot.camera.documents import read_document
from brickpilot.camera.lens_dialects import Fields, find_lens
from brickpilot.camera.model import Camera, Lens, Size
from brickpilot.config.validation import check_format
from brickpilot.errors import BrickpilotError
from brickpilot.files.text import write_text
from brickpilot.geometry import Array

FORMAT = 1


@dataclass(frozen=True)
class Survey:
    camera: Camera
    markers: dict[int, Array] = field(default_factory=dict)  # on the floor, by their ids
    # Surveys whose file lacks `pixels: stored` saw their picture turned as its tag said.
    follows_tags: bool = False


def load_lens(path: Path, fisheye: bool = False, size: Size | None = None) -> Lens:
    """`fisheye` and `size` are the user's word, for a file that does not state them."""
    return find_lens(path, _read(path), fisheye, size)


def load_survey(path: Path) -> Survey:
    document = _read(path)
    lens, table = find_lens(path, document), Fields(path, document).values.get("floor")
    if not isinstance(table, dict):
        raise BrickpilotError(
            f"{path}: it has a lens, but no place above the floor. Run `brickpilot camera survey`."
        )
    floor = Fields(path, table, "floor.")
    rotation = floor.numbers(("rotation",), (9,)).reshape(3, 3)
    if not np.allclose(rotation @ rotation.T, np.eye(3), atol=1e-4):
        raise BrickpilotError(f"{path}: floor.rotation is not a rotation")
    camera = Camera(lens, rotation, floor.numbers(("position",), (3,)))
    listed = floor.values.get("markers") or {}
    if not isinstance(listed, dict) or not all(re.fullmatch("[0-9]{1,9}", key) for key in listed):
        raise BrickpilotError(f"{path}: floor.markers should be lines such as 1: [0.5, 0.2]")
    places = Fields(path, listed, "floor.markers.")
    markers = {int(key): places.numbers((key,), (2,)) for key in listed}
    if "pixels" in floor.values and floor.word("pixels") != "stored":
        raise BrickpilotError(f"{path}: floor.pixels should be `stored`")
    return Survey(camera, markers, follows_tags="pixels" not in floor.values)


def save_camera(
    path: Path, lens: Lens, camera: Camera | None = None, markers: dict[int, Array] | None = None
) -> None:
    def matrix(values: Array) -> dict[str, Any]:
        rows, columns = np.atleast_2d(values).shape
        return {"rows": rows, "cols": columns, "data": values.ravel().tolist()}

    model = "plumb_bob" if len(lens.distortion) <= 5 else "rational_polynomial"
    document: dict[str, Any] = {
        "image_width": int(lens.size[0]),
        "image_height": int(lens.size[1]),
        "camera_name": re.sub(r"\W", "_", path.stem, flags=re.ASCII),
        "camera_matrix": matrix(lens.matrix),
        "distortion_model": "equidistant" if lens.fisheye else model,
        "distortion_coefficients": matrix(lens.distortion),
        "rectification_matrix": matrix(np.eye(3)),
        "projection_matrix": matrix(np.insert(lens.matrix, 3, 0.0, axis=1)),
        "format": FORMAT,
    }
    if lens.size_guessed:
        document["size_guessed"] = True
    if camera:
        document["floor"] = {
            "position": camera.position.tolist(),
            "rotation": camera.rotation.ravel().tolist(),
            "pixels": "stored",
        }
        if markers:
            document["floor"]["markers"] = {key: place.tolist() for key, place in markers.items()}
    path.parent.mkdir(parents=True, exist_ok=True)
    write_text(path, yaml.safe_dump(document, sort_keys=False, default_flow_style=None))


def _read(path: Path) -> dict[str, Any]:
    document = read_document(path)
    if not isinstance(document, dict):
        raise BrickpilotError(f"{path}: not a camera file; it has no camera_matrix")
    version = str(document.get("format", FORMAT))[:20]
    check_format(path, int(version) if version.isdecimal() else version, FORMAT)
    return document
