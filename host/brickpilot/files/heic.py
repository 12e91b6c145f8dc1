"""HEIC photographs, as iPhones and some other phones save them."""

from collections.abc import Callable, Iterator
from io import BytesIO

import numpy as np

from brickpilot.geometry import Image

BRANDS = (b"heic", b"heix", b"heim", b"heis", b"hevc", b"hevx", b"mif1", b"msf1")
MOST_BOXES = 10_000


def is_heic(data: bytes) -> bool:
    return data[4:8] == b"ftyp" and data[8:12] in BRANDS and b"avif" not in data[12:32]


def decode_heic(
    data: bytes, check_size: Callable[[int, int], None]
) -> tuple[Image, int, bool] | None:
    """The picture as it is shown, and the clockwise quarter turns and mirroring that made it so."""
    import pillow_heif

    try:
        photo = pillow_heif.open_heif(BytesIO(data))
        check_size(*photo.size)
        shown = np.asarray(photo.to_pillow().convert("RGB"))[..., ::-1]
        return shown, *_orientation(data)
    except (ValueError, EOFError, SyntaxError, RuntimeError, OSError, LookupError):
        return None


def _orientation(data: bytes) -> tuple[int, bool]:
    """libheif applies the `irot` and `imir` properties, and does not say that it did."""
    turns, mirrored = 0, False
    for kind, body in _main_picture_properties(data):
        if kind == b"irot":
            turns -= body[0] & 3  # it counts counter-clockwise
        elif kind == b"imir":
            left_to_right = body[0] & 1
            turns, mirrored = (0 if left_to_right else 2) - turns, not mirrored
    return turns % 4, mirrored


def _main_picture_properties(data: bytes) -> list[tuple[bytes, bytes]]:
    """Thumbnails and tiles have properties of their own (ISO/IEC 23008-12)."""
    meta = dict(_boxes(dict(_boxes(data))[b"meta"][4:]))
    main_picture = int.from_bytes(meta[b"pitm"][4:])
    tables = dict(_boxes(meta[b"iprp"]))
    properties, links = list(_boxes(tables[b"ipco"])), BytesIO(tables[b"ipma"])

    def number(length: int) -> int:
        return int.from_bytes(links.read(length))

    id_length, index_length = 4 if number(1) else 2, 2 if number(3) & 1 else 1
    index_mask = 2 ** (8 * index_length - 1) - 1
    for _ in range(min(number(4), MOST_BOXES)):
        picture = number(id_length)
        indices = [number(index_length) & index_mask for _ in range(number(1))]
        if picture == main_picture:
            return [properties[index - 1] for index in indices if index]
    return []


def _boxes(data: bytes) -> Iterator[tuple[bytes, bytes]]:
    """Each box's kind and body."""
    start = 0
    for _ in range(MOST_BOXES):
        length, header = int.from_bytes(data[start : start + 4]), 8
        if length == 1:
            length, header = int.from_bytes(data[start + 8 : start + 16]), 16
        length = length or len(data) - start
        if length < header:
            return
        yield data[start + 4 : start + 8], data[start + header : start + length]
        start += length
