"""Finds the lens in a decoded camera file, under the names that each tool gives its parts."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from brickpilot.camera.model import Lens, Size
from brickpilot.errors import BrickpilotError, note
from brickpilot.geometry import Array

# Names are compared in lower case, without punctuation.
MATRIX = (
    *("cameramatrix", "k", "mtx", "intrinsicmatrix", "intrinsics", "intrinsic"),
    *("cammatrix", "cameramtx", "cammtx", "matrix", "m", "m1", "k1", "arr0"),
)
DISTORTION = (
    *("distortioncoefficients", "distcoeffs", "distcoeff", "dist", "d", "distortioncoeffs"),
    *("distcoefs", "distcoef", "distcoefficients", "distortioncoefficient", "distortion"),
    *("distmatrix", "d1", "arr1"),
)
SIZE = ("imagesize", "resolution", "cameraresolution", "imgsize", "framesize", "size", "dim")
SHAPE = ("imageshape", "imgshape")
MODEL = ("distortionmodel", "modeltype", "type", "model", "cameramodel")
FISHEYE_FLAG = ("fisheyemodel", "isfisheye", "usefisheye", "fisheye")

FISHEYE_MODELS = (
    *("equidistant", "equi", "fisheye", "opencvfisheye"),
    *("kannalabrandt", "kannalabrandt4", "kannalabrandt8"),
)
ORDINARY_MODELS = (
    *("plumbbob", "rationalpolynomial", "radtan", "radialtangential", "pinhole", "opencv"),
    *("brownconrady", "standard", "rectified", "none"),
)
COEFFICIENT_COUNTS = (4, 5, 8, 12, 14)


class Fields:
    """One level of a camera file."""

    def __init__(self, path: Path, table: dict[Any, Any], prefix: str = "") -> None:
        self.path, self._prefix = path, prefix
        self.values = {_plain(key): value for key, value in table.items()}

    def first(self, names: tuple[str, ...]) -> Any:
        return next((self.values[name] for name in names if name in self.values), None)

    def word(self, *names: str) -> str:
        value = self.first(names)
        return _plain(value) if isinstance(value, str | int | float) else ""

    def flag(self, *names: str) -> bool:
        return self.word(*names) in ("1", "10", "true", "yes")  # 1.0 has lost its point

    def numbers(self, names: tuple[str, ...], counts: tuple[int, ...], label: str = "") -> Array:
        label, value = self._prefix + (label or names[0]), self.first(names)
        if value is None:
            raise BrickpilotError(f"{self.path}: {label} is missing")
        if isinstance(value, dict):
            value = value.get("data", [value.get("width"), value.get("height")])
        if isinstance(value, str):
            value = re.findall(r"[^\s,;()\[\]x]+", value)
        try:
            numbers = np.array(value, dtype=float).ravel()
        except (TypeError, ValueError, OverflowError):
            numbers = np.array([np.nan])
        if len(numbers) not in counts or not (np.abs(numbers) < 1e9).all():
            wanted = " or ".join(map(str, filter(None, counts)))
            amount = "a number" if wanted == "1" else f"{wanted} numbers"
            raise BrickpilotError(f"{self.path}: {label} should be {amount}")
        return numbers

    def number(self, *names: str) -> float:
        return float(self.numbers(names, (1,))[0])


def find_lens(
    path: Path, document: dict[Any, Any], fisheye: bool = False, size: Size | None = None
) -> Lens:
    fields = _camera_fields(path, document)
    matrix = _matrix(fields)
    distortion, fisheye = _distortion(fields, fisheye)
    centre = matrix[:2, 2]
    in_file, guessed = _size(fields, centre), fields.flag("sizeguessed")
    if size and in_file and size != in_file and not guessed:
        raise BrickpilotError(
            f"{path}: it is for {in_file[0]}x{in_file[1]}, not for --size {size[0]}x{size[1]}"
        )
    stated = size or in_file
    width, height = stated or (round(2 * centre[0]), round(2 * centre[1]))
    if (
        matrix.diagonal().min() <= 0
        or not np.allclose(matrix[2], (0, 0, 1))
        or not (0 < centre[0] < width and 0 < centre[1] < height)
    ):
        picture = f"a picture of {width}x{height}" if stated else "a camera"
        raise BrickpilotError(
            f"{path}: camera_matrix does not suit {picture}. Its rows should "
            "be fx 0 cx, 0 fy cy, 0 0 1."
        )
    guessed = not size and (guessed or not in_file)
    return Lens(matrix, distortion, (width, height), fisheye, guessed)


def _plain(name: object) -> str:
    return re.sub(r"[\W_]", "", str(name).lower())


def _camera_fields(path: Path, document: dict[Any, Any]) -> Fields:
    """The level that holds the lens. Kalibr, for one, puts each camera under a name."""
    top = _flattened(path, document)
    if _has_lens(top):
        if top.first(("m2", "camera2fx", "d2")) is not None:
            note(f"{path}: it has two cameras, and the first is used.")
        return top
    nested = {
        name: fields
        for name, table in document.items()
        if isinstance(table, dict) and _has_lens(fields := _flattened(path, table))
    }
    if not nested:
        raise BrickpilotError(f"{path}: not a camera file; camera_matrix is missing")
    name, fields = next(iter(nested.items()))
    if len(nested) > 1:
        note(f"{path}: it has {len(nested)} cameras, and the first, {name}, is used.")
    fields.values = top.values | fields.values
    return fields


def _flattened(path: Path, table: dict[Any, Any]) -> Fields:
    """Without ORB-SLAM's prefix `Camera.`, and with groups of named numbers opened."""
    fields = Fields(path, {re.sub(r"^Camera1?\.", "", key): v for key, v in table.items()})
    for name in ("projectionparameters", "distortionparameters", *MATRIX, *DISTORTION):
        group = fields.values.get(name)
        if isinstance(group, dict) and (inner := Fields(path, group)).first(
            ("fx", "mu", "k1", "k2")
        ):
            del fields.values[name]
            fields.values = inner.values | fields.values
    return fields


def _has_lens(fields: Fields) -> bool:
    return fields.first((*MATRIX, "fx", "mu", "gamma1")) is not None


def _matrix(fields: Fields) -> Array:
    if "gamma1" in fields.values or fields.word("cameramodel") in ("omni", "ds", "eucm"):
        raise _unsupported(fields, fields.word("cameramodel", "modeltype"))
    # k1 is a coefficient beside fx, but a stereo pair's first matrix elsewhere.
    names = tuple(name for name in MATRIX if name != "k1")
    if fields.first(names) is None and fields.first(("fx", "mu")) is not None:
        fx, fy = fields.number("fx", "mu"), fields.number("fy", "mv")
        cx, cy = fields.number("cx", "u0", "ppx"), fields.number("cy", "v0", "ppy")
    else:
        counts = (9, 4) if "intrinsics" in fields.values else (9,)
        numbers = fields.numbers(MATRIX, counts, "camera_matrix")
        if len(numbers) == 9:
            return numbers.reshape(3, 3)
        fx, fy, cx, cy = numbers
    return np.array([[fx, 0, cx], [0, fy, cy], [0, 0, 1]])


def _distortion(fields: Fields, said_fisheye: bool) -> tuple[Array, bool]:
    """The coefficients in OpenCV's order, and whether they are a fisheye's."""
    model = fields.word(*MODEL)
    if model not in FISHEYE_MODELS + ORDINARY_MODELS:
        if fields.word("distortionmodel", "modeltype"):
            raise _unsupported(fields, str(fields.first(MODEL)))
        model = ""  # a key such as `model` may hold the camera's make
    # In VINS's files, which have a model_type, `fisheye` only turns a mask on.
    flagged = fields.flag(*FISHEYE_FLAG) and "modeltype" not in fields.values
    fisheye = said_fisheye or flagged or model in FISHEYE_MODELS
    if fields.first(DISTORTION) is None and fields.word("k1", "k2"):
        return _named_coefficients(fields, fisheye), fisheye
    if fields.first(DISTORTION) is None and model in ("none", "rectified"):
        return np.zeros(5), False
    values = fields.numbers(DISTORTION, (0, *COEFFICIENT_COUNTS), "distortion_coefficients")
    if fisheye:
        if len(values) < 4 or values[4:].any():
            raise BrickpilotError(
                f"{fields.path}: a fisheye lens has 4 distortion_coefficients, not {len(values)}"
            )
        return values[:4], True
    if not len(values):
        if not model:
            raise BrickpilotError(f"{fields.path}: distortion_coefficients has no plain numbers")
        return np.zeros(5), False
    if len(values) == 4 and not model and not fields.word(*FISHEYE_FLAG):
        note(
            f"{fields.path}: it names no lens model, so its 4 coefficients are taken as an "
            "ordinary lens's k1, k2, p1, p2. If they came from cv2.fisheye, survey with --fisheye."
        )
    return values, False


def _named_coefficients(fields: Fields, fisheye: bool) -> Array:
    if fisheye:
        names = "k2 k3 k4 k5" if "mu" in fields.values else "k1 k2 k3 k4"  # VINS counts from 2
        return np.array([fields.number(name) for name in names.split()])
    if "k4" in fields.values and "p1" not in fields.values:
        raise BrickpilotError(
            f"{fields.path}: k1 to k4 without p1 and p2 look like a fisheye lens's, but the file "
            "does not say so. If they are, survey with --fisheye."
        )
    names = "k1 k2 p1 p2 k3" + " k4 k5 k6" * ("k4" in fields.values)
    return np.array([fields.number(n) if n in fields.values else 0.0 for n in names.split()])


def _unsupported(fields: Fields, model: str) -> BrickpilotError:
    return BrickpilotError(
        f"{fields.path}: the distortion_model {model[:40]} is not supported; plumb_bob, "
        "rational_polynomial and equidistant are. Run `brickpilot camera calibrate`."
    )


def _size(fields: Fields, centre: Array) -> Size | None:
    widths, heights = ((f"image{n}", n, f"img{n}", f"frame{n}", n[0]) for n in ("width", "height"))
    if fields.first(widths + heights) is not None:
        [width] = fields.numbers(widths, (1,), "image_width")
        [height] = fields.numbers(heights, (1,), "image_height")
    elif fields.first(SIZE + SHAPE) is not None:
        pair = fields.numbers(SIZE + SHAPE, (2, 3), "image_size")[:2]
        # Scripts save either OpenCV's width and height, or NumPy's rows and columns.
        width, height = min(pair, pair[::-1], key=lambda size: np.hypot(*(size / 2 - centre)))
    else:
        return None
    return (int(width), int(height)) if width or height else None
