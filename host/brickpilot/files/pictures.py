"""Still pictures, with their rotation tags kept apart from their pixels."""

import re
import struct
import warnings
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from io import BytesIO
from pathlib import Path

import cv2
import numpy as np
import PIL.Image

from brickpilot.errors import BrickpilotError
from brickpilot.files.heic import decode_heic, is_heic
from brickpilot.files.text import read_bytes
from brickpilot.geometry import Array, Image

SUFFIXES = (
    *(".png", ".jpg", ".jpeg", ".bmp", ".webp", ".tif", ".tiff", ".pgm", ".ppm"),
    *(".heic", ".heif", ".hif", ".avif", ".jp2", ".jfif"),
)
LARGEST_FILE = 256 * 2**20
MOST_PIXELS = 120_000_000  # a phone's largest usual photograph has 108 million
MOST_FRAME_PIXELS = 40_000_000  # an 8K film's frame has 35 million

_PILLOW_FORMATS = ("JPEG", "PNG", "BMP", "WEBP", "TIFF", "PPM", "GIF", "AVIF", "JPEG2000", "SUN")
# PFM, PAM and Radiance, which OpenCV reads and Pillow does not.
_TEXT_HEADERS = (
    rb"PF\s+(?P<width>\d{1,10})\s+(?P<height>\d{1,10})\s",
    rb"P7\s+WIDTH (?P<width>\d{1,10})\s+HEIGHT (?P<height>\d{1,10})\s",
    rb"#\?(?:.+\n)+\n-Y (?P<height>\d{1,10}) \+X (?P<width>\d{1,10})\s",
)
_EXIF_ORIENTATION = 0x0112
_EXIF_TURNS = {3: 2, 4: 2, 5: 3, 6: 1, 7: 1, 8: 3}
_EXIF_MIRRORED = (2, 4, 5, 7)

cv2.utils.logging.setLogLevel(cv2.utils.logging.LOG_LEVEL_SILENT)


@dataclass(frozen=True)
class Picture:
    """A phone stores what its sensor saw, and tags it with how a viewer should turn it.

    A phone that looks straight down cannot tell which way is up, so its tags change by chance.
    Measurements therefore use the stored pixels.
    """

    stored: Image
    turns: int = 0  # clockwise quarter turns, after any mirroring
    mirrored: bool = False  # left to right

    @property
    def size(self) -> tuple[int, int]:
        height, width = self.stored.shape[:2]
        return width, height

    def shown(self) -> Image:
        pixels = self.stored[:, ::-1] if self.mirrored else self.stored
        return np.ascontiguousarray(np.rot90(pixels, -self.turns))

    def to_shown(self, pixels: Array) -> Array:
        (u, v), (width, height) = pixels.T, self.size
        if self.mirrored:
            u = width - 1 - u
        for _ in range(self.turns):
            u, v, width, height = height - 1 - v, u, height, width
        return np.column_stack([u, v])

    def to_stored(self, pixels: Array) -> Array:
        origin, right, down = self.to_shown(np.array([(0.0, 0.0), (1.0, 0.0), (0.0, 1.0)]))
        return np.asarray((pixels - origin) @ np.column_stack([right - origin, down - origin]))


def read_picture(path: Path) -> Picture:
    """Through bytes, because OpenCV cannot open every file name."""
    picture = decode_picture(read_bytes(path, LARGEST_FILE), path, MOST_PIXELS)
    if picture is None:
        raise BrickpilotError(
            f"{path}: not a picture, or a damaged one. JPEG, PNG, HEIC, WebP and TIFF are read."
        )
    return picture


def decode(data: bytes) -> Image | None:
    """The pixels of one frame of a stream. None if it is damaged."""
    picture = decode_picture(data, "the camera's stream", MOST_FRAME_PIXELS)
    return picture.stored if picture else None


def decode_picture(data: bytes, source: object, most_pixels: int) -> Picture | None:
    """The size is checked first, because a small file can unpack to gigabytes."""
    if is_heic(data):
        photo = decode_heic(data, partial(check_size, source, most_pixels=most_pixels))
        if photo is None:
            return None
        shown, turns, mirrored = photo
        upright = np.rot90(shown, turns)
        stored = np.ascontiguousarray(upright[:, ::-1] if mirrored else upright)
        return Picture(stored, turns, mirrored)
    tag = check_header(data, source, most_pixels)
    if tag is None:
        return None
    try:
        flags = cv2.IMREAD_COLOR | cv2.IMREAD_IGNORE_ORIENTATION
        image = cv2.imdecode(np.frombuffer(data, np.uint8), flags)
    except cv2.error:
        return None
    if image is None:
        return None
    return Picture(np.asarray(image, np.uint8), _EXIF_TURNS.get(tag, 0), tag in _EXIF_MIRRORED)


def check_size(source: object, width: int, height: int, most_pixels: int) -> None:
    if width * height > most_pixels:
        raise _too_large(source, f"{width}x{height} pixels is", most_pixels)


def check_header(data: bytes, source: object, most_pixels: int) -> int | None:
    """Refuses a picture that is too large. Returns its EXIF orientation, or None for no picture."""
    for pattern in _TEXT_HEADERS:
        if header := re.match(pattern, data[:1000]):
            check_size(source, int(header["width"]), int(header["height"]), most_pixels)
            return 1
    with warnings.catch_warnings(action="ignore"):
        try:
            with PIL.Image.open(BytesIO(data), formats=_PILLOW_FORMATS) as opened:
                size, exif_block = opened.size, opened.info.get("exif", b"")
        except PIL.Image.DecompressionBombError as error:
            raise _too_large(source, "the picture is", most_pixels) from error
        except (OSError, ValueError, RuntimeError, EOFError):
            return None
        check_size(source, *size, most_pixels)
        with suppress(SyntaxError, ValueError, TypeError, OSError, struct.error):
            exif = PIL.Image.Exif()
            exif.load(exif_block)
            return int(exif.get(_EXIF_ORIENTATION, 1))
    return 1


def _too_large(source: object, subject: str, most_pixels: int) -> BrickpilotError:
    return BrickpilotError(
        f"{source}: {subject} over the limit of {most_pixels // 10**6} million pixels. "
        "Set the camera to a lower resolution."
    )


def picture_files(paths: list[Path]) -> list[Path]:
    """A folder stands for its pictures, in the order of the numbers in their names."""
    files = []
    for path in paths:
        inside = [p for p in path.iterdir() if _is_picture(p)] if path.is_dir() else [path]
        if not inside:
            raise BrickpilotError(f"{path}: no pictures in this folder")
        files += sorted(inside, key=lambda p: re.sub(r"\d+", lambda n: n[0].zfill(20), p.name))
    return files


def _is_picture(path: Path) -> bool:
    # macOS leaves a "._" file beside each one that it copies to a memory stick.
    return path.suffix.lower() in SUFFIXES and not path.name.startswith("._")
