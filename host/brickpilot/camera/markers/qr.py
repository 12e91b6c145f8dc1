"""QR codes, by pyzbar and by zxing-cpp, which also serves where libzbar is missing."""

from collections.abc import Iterator
from functools import cache
from types import ModuleType

import cv2
import numpy as np
import zxingcpp

from brickpilot.camera.markers.marker import Marker, align_pattern, grey
from brickpilot.geometry import Array, Image

FINDER = np.pad(np.pad(-np.ones((3, 3)), 1, constant_values=1), 1, constant_values=-1)
VERSIONS = range(1, 16)
LARGEST_RETRY = 2200  # pixels


@cache
def zbar() -> ModuleType | None:
    try:
        from pyzbar import pyzbar
    except (ImportError, OSError):
        return None
    return pyzbar  # type: ignore[no-any-return]


def find_qr(image: Image) -> list[Marker]:
    image = grey(image)
    for scale, version in _versions(image):
        found: list[Marker] = []
        # zxing-cpp first, because libzbar guesses wrongly at some texts' encoding.
        for text, corners in (*_by_zxing(version), *_by_zbar(version)):
            corners = (corners + 0.5) / scale - 0.5
            size = np.ptp(corners, axis=0).max()
            if all(np.hypot(*(m.pixel - corners.mean(axis=0))) > size / 3 for m in found):
                found.append(Marker(text, _refine(image, corners)))
        if found:
            return found
    return []


def _versions(image: Image) -> Iterator[tuple[float, Image]]:
    """The picture, and then forms of it that help with small, soft or grainy codes."""
    yield 1.0, image
    scale = 2.0 if 2 * max(image.shape) <= LARGEST_RETRY else 1.0
    large = cv2.resize(image, None, fx=scale, fy=scale, interpolation=cv2.INTER_CUBIC)
    yield scale, np.asarray(cv2.addWeighted(large, 2, cv2.GaussianBlur(large, (0, 0), 2), -1, 0))
    yield 1.0, np.asarray(cv2.GaussianBlur(image, (0, 0), 1.2))


def _by_zxing(image: Image) -> Iterator[tuple[str, Array]]:
    for code in zxingcpp.read_barcodes(
        np.ascontiguousarray(image), zxingcpp.BarcodeFormats(zxingcpp.BarcodeFormat.QRCode)
    ):
        place = code.position
        corners = (place.top_left, place.top_right, place.bottom_right, place.bottom_left)
        yield code.text, np.array([(corner.x, corner.y) for corner in corners]) - 0.5


def _by_zbar(image: Image) -> Iterator[tuple[str, Array]]:
    library = zbar()
    for code in library.decode(image, [library.ZBarSymbol.QRCODE]) if library else []:
        if len(code.polygon) == 4:
            yield code.data.decode(errors="replace"), np.array(code.polygon) - 0.5


def _refine(image: Image, corners: Array) -> Array:
    """libzbar does not say which corner is which, so the three finder patterns must."""
    (ux, uy), (vx, vy) = corners[1] - corners[0], corners[2] - corners[1]
    if ux * vy < uy * vx:
        corners = corners[[0, 3, 2, 1]]
    best = (-np.inf, 0, np.zeros((21, 21), np.uint8))
    for cells in (_sample(image, corners, 17 + 4 * version) for version in VERSIONS):
        for turns in range(4):
            upright = np.rot90(cells, turns)
            finders = upright[:7, :7].astype(float) + upright[:7, -7:] + upright[-7:, :7]
            match = float(((finders - finders.mean()) * FINDER).sum())
            best = max(best, (match, turns, upright), key=lambda entry: entry[0])
    _, turns, cells = best
    pattern = cv2.threshold(np.ascontiguousarray(cells), 0, 255, cv2.THRESH_OTSU)[1]
    return align_pattern(image, np.roll(corners, -turns, axis=0), np.asarray(pattern))


def _sample(image: Image, corners: Array, count: int) -> Image:
    square = np.array([(0, 0), (1, 0), (1, 1), (0, 1)]) * count - 0.5
    warp = cv2.getPerspectiveTransform(corners.astype(np.float32), square.astype(np.float32))
    return np.asarray(cv2.warpPerspective(image, warp, (count, count)))
