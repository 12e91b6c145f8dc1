"""Decodes a camera file into nested dicts and lists: YAML, JSON, XML, npz or ROS's ost.txt."""

import json
import re
import unicodedata
import zipfile
import zlib
from contextlib import suppress
from io import BytesIO
from math import prod
from pathlib import Path
from tokenize import TokenError
from typing import IO, Any
from xml.parsers import expat

import numpy as np
import yaml

from brickpilot.errors import BrickpilotError
from brickpilot.files.nesting import DEEPEST, check_nesting
from brickpilot.files.text import read_bytes, read_text

LARGEST_TEXT = 2**20
LARGEST_NPZ = 64 * 2**20
MOST_VALUES = 100_000
MOST_ARRAYS = 1000
LARGEST_ARRAY = 16  # no part of a lens has more numbers, so larger arrays are never unpacked
SAVE_AS_NPZ = 'Save the lens with numpy.savez("lens.npz", mtx=matrix, dist=coefficients).'

# It leaves every value as text, and ignores tags such as !!opencv-matrix.
_YamlLoader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)


def read_document(path: Path) -> Any:
    """The content decides the format, whatever the file's name. Numbers may come as text."""
    data = read_bytes(path, LARGEST_NPZ) if path.is_file() else b""  # a pipe is read only once
    if data.startswith(b"PK"):
        return _npz(path, data)
    if re.match(rb"\x80[\x02-\x05]", data) or path.suffix.lower() in (".p", ".pkl", ".pickle"):
        raise BrickpilotError(f"{path}: a pickle can run code, so it is not opened. {SAVE_AS_NPZ}")
    if data.startswith(b"\x93NUMPY"):
        raise BrickpilotError(f"{path}: one array is not a whole lens. {SAVE_AS_NPZ}")
    # Text that was pasted from a page brings no-break spaces and Markdown's fences.
    text = unicodedata.normalize("NFKC", read_text(path, LARGEST_TEXT))
    text = re.sub(r"(?m)^```\w*$", "", text)
    if text.lstrip().startswith("<"):
        return _xml(path, text)
    if re.search(r"(?im)^camera matrix[ \t]*$", text):
        return _ost(text)
    # Neither OpenCV's header nor its comments in JSON are standard.
    text = re.sub(r"(?m)^(%YAML|[ \t]*//).*$", "", text)
    check_nesting(text, path)
    with suppress(ValueError, RecursionError):
        return json.loads(text, parse_int=str)
    return _yaml(path, text)


def _check_limits(path: Path, line: int, depth: int, values: int) -> None:
    if depth > DEEPEST:
        raise BrickpilotError(f"{path}, line {line}: nested deeper than the limit of {DEEPEST}")
    if values > MOST_VALUES:
        raise BrickpilotError(f"{path}, line {line}: more than the limit of {MOST_VALUES:,} values")


def _yaml(path: Path, text: str) -> Any:
    """Of several documents, as `rostopic echo` prints them, the first counts."""
    tab_hint = "; indent with spaces, not tabs" * ("\n\t" in text)
    text = text.replace("\t", "  ")
    depth = 0
    try:
        for count, event in enumerate(yaml.parse(text, _YamlLoader)):
            line = event.start_mark.line + 1 if event.start_mark else 1
            if isinstance(event, yaml.AliasEvent):
                raise BrickpilotError(
                    f"{path}, line {line}: YAML aliases are not supported in a camera file"
                )
            depth += isinstance(event, yaml.CollectionStartEvent)
            depth -= isinstance(event, yaml.CollectionEndEvent)
            _check_limits(path, line, depth, count)
        return next(filter(None, yaml.load_all(text, _YamlLoader)), None)
    except (yaml.YAMLError, ValueError, OverflowError) as error:
        mark = getattr(error, "problem_mark", None)
        place = f", line {mark.line + 1}" if mark else ""
        cause = getattr(error, "problem", "a character that YAML forbids")
        raise BrickpilotError(
            f"{path}{place}: not valid YAML or JSON: {cause}{tab_hint}"
        ) from error


def _xml(path: Path, text: str) -> Any:
    """As OpenCV's FileStorage writes it: an element holds either elements, or spaced values."""
    parser = expat.ParserCreate()
    whole: dict[str, Any] = {}
    open_elements: list[tuple[dict[str, Any], list[str]]] = [(whole, [])]
    count = 0

    def start(_name: str, _attributes: object) -> None:
        nonlocal count
        count += 1
        open_elements.append(({}, []))
        _check_limits(path, parser.CurrentLineNumber, len(open_elements) - 1, count)

    def end(name: str) -> None:
        children, pieces = open_elements.pop()
        siblings, _ = open_elements[-1]
        siblings[name] = children or "".join(pieces).strip().strip('"')

    def refuse_doctype(*_: object) -> None:
        # Its entities can unpack to gigabytes.
        raise BrickpilotError(f"{path}: a DOCTYPE is not supported in a camera file")

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = lambda piece: open_elements[-1][1].append(piece)
    parser.StartDoctypeDeclHandler = refuse_doctype
    try:
        parser.Parse(text.lstrip(), True)
    except expat.ExpatError as error:
        cause = expat.ErrorString(error.code)
        raise BrickpilotError(f"{path}, line {error.lineno}: not valid XML: {cause}") from error
    [root] = whole.values()
    return root


def _ost(text: str) -> dict[str, str]:
    """Each name has its own line, with its numbers below. Of a stereo pair, the first counts."""
    entries = re.findall(r"(?m)^([A-Za-z][A-Za-z ]*)\n([-+.\deE\s]+)$", text)
    return dict(reversed(entries))


def _npz(path: Path, data: bytes) -> dict[str, Any]:
    try:
        with zipfile.ZipFile(BytesIO(data)) as archive:
            if len(archive.namelist()) > MOST_ARRAYS:
                raise BrickpilotError(f"{path}: more than the limit of {MOST_ARRAYS:,} arrays")
            return {
                entry.filename.removesuffix(".npy"): _small_array(archive.open(entry))
                for entry in archive.infolist()
                if entry.filename.endswith(".npy")
                and entry.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
            }
    except (
        *(zipfile.BadZipFile, zlib.error, EOFError, RuntimeError),
        *(ValueError, TypeError, SyntaxError, TokenError),
    ) as error:
        raise BrickpilotError(f"{path}: not an npz file, or a damaged one") from error


def _small_array(member: IO[bytes]) -> Any:
    """An empty list stands for an array that is large, or holds pickled objects."""
    with member:
        start = BytesIO(member.read(2048))
    if np.lib.format.read_magic(start) != (1, 0):
        return []
    shape, _, kind = np.lib.format.read_array_header_1_0(start)
    if kind.kind not in "biufU" or prod(shape) > LARGEST_ARRAY or kind.itemsize > 100:
        return []
    start.seek(0)
    return np.lib.format.read_array(start, allow_pickle=False).tolist()
