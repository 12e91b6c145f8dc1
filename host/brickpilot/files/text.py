"""Reads a user's text file, however their editor or spreadsheet saved it, and writes one."""

import codecs
import gzip
import io
import json
import os
import re
import zlib
from pathlib import Path

from brickpilot.errors import BrickpilotError, describe
from brickpilot.files.nesting import check_nesting
from brickpilot.files.output import write_bytes

LARGEST_FILE = 512 * 2**20
LARGEST_UNPACKED = 128 * 2**20
_GZIP = b"\x1f\x8b\x08"
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # .xlsx and .ods are zip archives; .xls
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, largest: int = LARGEST_FILE) -> bytes:
    """The file's contents, unpacked if it is a .gz."""
    try:
        with path.open("rb") as file:
            too_large = os.fstat(file.fileno()).st_size > largest
            data = b"" if too_large else file.read(largest + 1)  # a pipe has no size
    except OSError as error:
        raise BrickpilotError(describe(error)) from error
    if too_large or len(data) > largest:
        raise BrickpilotError(f"{path}: larger than the limit of {largest // 2**20} MB")
    return _unpacked(path, data, min(largest, LARGEST_UNPACKED)) if data[:3] == _GZIP else data


def _unpacked(path: Path, data: bytes, largest: int) -> bytes:
    try:
        with gzip.open(io.BytesIO(data)) as file:
            unpacked = file.read(largest + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise BrickpilotError(f"{path}: its gzip packing is damaged or cut off") from error
    if len(unpacked) > largest:
        raise BrickpilotError(f"{path}: unpacks to more than the limit of {largest // 2**20} MB")
    return unpacked


def read_text(path: Path, largest: int = LARGEST_FILE) -> str:
    """The file's text, with plain line feeds."""
    data = read_bytes(path, largest)
    if data.startswith(_WORKBOOKS):
        raise BrickpilotError(
            f"{path}: not a text file, but a workbook or an archive. Save it as CSV, or unpack it."
        )
    encoding = _encoding(data)
    try:
        text = data.decode(encoding, "replace" if encoding.startswith("cp") else "strict")
    except UnicodeDecodeError as error:
        raise BrickpilotError(f"{path}: byte {error.start} is not valid {encoding}") from error
    if "\0" in text:
        raise BrickpilotError(f"{path}: not a text file")
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def read_json(path: Path, largest: int) -> object:
    """NaN and Infinity, which JSON does not allow, become None."""
    text = read_text(path, largest)
    check_nesting(text, path)
    try:
        return json.loads(text, parse_constant=lambda _: None)
    except ValueError as error:
        raise BrickpilotError(f"{path}: not valid JSON: {error}") from error


def write_text(path: Path, text: str) -> None:
    """All or nothing: a kill or a full disk leaves the file as it was."""
    write_bytes(path, text.encode("utf-8", "replace"))


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:2000]
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > 0.6 * len(high_bytes) > 0:
            return encoding
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        # Cyrillic words are runs of high bytes; Western accents stand alone.
        return "cp1251" if re.search(rb"[\xc0-\xff]{2}", data) else "cp1252"
    return "utf-8"
