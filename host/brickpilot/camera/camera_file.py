"""Camera files: ROS camera_info, with our `floor` added once it is surveyed; and OpenCV's YAML."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from brickpilot.camera.model import Camera, Lens, Size
from brickpilot.config.validation import check_format
from brickpilot.errors import BrickpilotError
from brickpilot.files.text import read_text, write_text
from brickpilot.geometry import Array

FORMAT = 1
LARGEST = 2**20
MATRIX = ("cameramatrix", "k", "mtx")
DISTORTION = ("distortioncoefficients", "distcoeffs", "distcoeff", "dist", "d")


def load_lens(path: Path) -> Lens:
    return _lens(path, _read(path))


def load_camera(path: Path) -> Camera:
    document = _read(path)
    lens, floor = _lens(path, document), document.get("floor")
    if not isinstance(floor, dict):
        raise BrickpilotError(
            f"{path}: it has a lens, but no place above the floor. Run `brickpilot camera survey`."
        )
    rotation = _numbers(path, floor, ("rotation",), (9,)).reshape(3, 3)
    if not np.allclose(rotation @ rotation.T, np.eye(3), atol=1e-4):
        raise BrickpilotError(f"{path}: floor.rotation is not a rotation")
    return Camera(lens, rotation, _numbers(path, floor, ("position",), (3,)))


def fitted(lens: Lens, size: Size, rescale: bool, path: Path, source: object) -> Lens:
    """The lens for a picture of `size`, which may differ only if the user says that it may."""
    if np.abs(np.subtract(size, lens.size)).max() <= 1:
        return lens
    same_shape = abs(size[0] * lens.size[1] / (size[1] * lens.size[0]) - 1) < 0.01
    if rescale and same_shape:
        return lens.resized(size)
    hint = ", or give --rescale if the camera scales without cropping" * same_shape
    raise BrickpilotError(
        f"{source} is {size[0]}x{size[1]}, but {path} is for a resolution of "
        f"{lens.size[0]}x{lens.size[1]}. Calibrate at this one{hint}."
    )


def save_camera(path: Path, lens: Lens, camera: Camera | None = None) -> None:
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
    if camera:
        place = {"position": camera.position, "rotation": camera.rotation.ravel()}
        document["floor"] = {key: values.tolist() for key, values in place.items()}
    path.parent.mkdir(parents=True, exist_ok=True)
    write_text(path, yaml.safe_dump(document, sort_keys=False, default_flow_style=None))


def _read(path: Path) -> dict[str, Any]:
    # OpenCV's header and tag are not standard YAML.
    text = re.sub(r"(?m)^%YAML.*$|!!opencv-\S+", "", read_text(path, LARGEST))
    try:
        if any(isinstance(token, yaml.AliasToken) for token in yaml.scan(text)):
            raise BrickpilotError(f"{path}: YAML aliases are not supported in a camera file")
        document = yaml.safe_load(text)
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        place = f", line {mark.line + 1}" if mark else ""
        cause = getattr(error, "problem", "a character that YAML forbids")
        raise BrickpilotError(f"{path}{place}: not valid YAML: {cause}") from error
    except (RecursionError, ValueError) as error:
        raise BrickpilotError(f"{path}: a value is too long or nested too deeply") from error
    if not isinstance(document, dict):
        raise BrickpilotError(f"{path}: not a camera file; it has no camera_matrix")
    check_format(path, document.get("format", 1), FORMAT)
    return {str(key).lower().replace("_", ""): value for key, value in document.items()}


def _lens(path: Path, document: dict[str, Any]) -> Lens:
    matrix = _numbers(path, document, MATRIX, (9,), "camera_matrix").reshape(3, 3)
    distortion = _numbers(path, document, DISTORTION, (4, 5, 8, 12, 14), "distortion_coefficients")
    width, height = (
        int(_numbers(path, document, (f"image{name}", name), (1,), f"image_{name}")[0])
        for name in ("width", "height")
    )
    if min(matrix[0, 0], matrix[1, 1]) <= 0 or not (
        0 < matrix[0, 2] < width and 0 < matrix[1, 2] < height
    ):
        raise BrickpilotError(
            f"{path}: camera_matrix does not suit a picture of {width}x{height}. Its rows should "
            "be fx 0 cx, 0 fy cy, 0 0 1."
        )
    model = str(document.get("distortionmodel", "plumb_bob")).lower()
    fisheye = model in ("equidistant", "fisheye")
    if model not in ("plumb_bob", "rational_polynomial") and not (fisheye and len(distortion) == 4):
        raise BrickpilotError(
            f"{path}: distortion_model {model} is not supported with these values"
        )
    return Lens(matrix, distortion, (width, height), fisheye)


def _numbers(
    path: Path,
    table: dict[str, Any],
    keys: tuple[str, ...],
    counts: tuple[int, ...],
    name: str = "",
) -> Array:
    name = name or f"floor.{keys[0]}"
    value = next((table[key] for key in keys if key in table), None)
    if value is None:
        raise BrickpilotError(f"{path}: {name} is missing")
    try:
        numbers = np.array(value["data"] if isinstance(value, dict) else value, dtype=float).ravel()
    except (KeyError, TypeError, ValueError, OverflowError):
        numbers = np.zeros(0)
    if len(numbers) not in counts or not (np.abs(numbers) < 1e9).all():
        raise BrickpilotError(f"{path}: {name} should be {' or '.join(map(str, counts))} numbers")
    return numbers
