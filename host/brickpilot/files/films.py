"""Frames, from films, folders, webcams and streams."""

import os
import re
import time
from collections.abc import Generator, Iterator
from contextlib import closing
from math import ceil
from pathlib import Path

os.environ.setdefault("OPENCV_FFMPEG_LOGLEVEL", "-8")  # its messages would show a URL's password

import cv2
import numpy as np

from brickpilot.addresses import without_password
from brickpilot.errors import BrickpilotError
from brickpilot.files.heic import is_heic
from brickpilot.files.mjpeg import MjpegStream
from brickpilot.files.pictures import (
    MOST_FRAME_PIXELS,
    MOST_PIXELS,
    SUFFIXES,
    Picture,
    check_header,
    check_size,
    decode_picture,
    picture_files,
    read_picture,
)

PATIENCE_MS = 10_000
HEADER_BYTES = 2**20

Frames = Generator[tuple[float, Picture], None, None]


def frames(source: str, fps: float | None = None) -> Frames:
    """Times count from a recording's start; for a live source they are Unix time."""
    path = Path(source)
    if source.lower().startswith("http://"):
        yield from _mjpeg(source)
    elif re.match(r"(?i)(rtsps?|https)://", source):
        limits = [
            *(cv2.CAP_PROP_OPEN_TIMEOUT_MSEC, PATIENCE_MS),
            *(cv2.CAP_PROP_READ_TIMEOUT_MSEC, PATIENCE_MS),
        ]
        capture, began = cv2.VideoCapture(source, cv2.CAP_FFMPEG, limits), time.time()
        for t, picture in _captured(capture, without_password(source), "no video there"):
            yield began + t, picture
    elif webcam := re.fullmatch(r"webcam:(\d{1,3})(?::(\d{1,5})x(\d{1,5}))?", source):
        capture = cv2.VideoCapture(int(webcam[1]))
        if webcam[2]:
            capture.set(cv2.CAP_PROP_FRAME_WIDTH, int(webcam[2]))
            capture.set(cv2.CAP_PROP_FRAME_HEIGHT, int(webcam[3]))
        for _, picture in _captured(capture, source, "no such camera, or it is in use"):
            yield time.time(), picture
    elif path.is_dir() or path.suffix.lower() in SUFFIXES:
        for index, file in enumerate(picture_files([path])):
            yield index / (fps or 30.0), read_picture(file)
    else:
        yield from _captured(_open_film(path), path, "not a video that OpenCV can read", fps)


def is_film(path: Path) -> bool:
    """Any file that is neither named as a picture, nor starts as one."""
    if path.suffix.lower() in SUFFIXES or not path.is_file():
        return False
    start = _start_of(path)
    if is_heic(start):
        return False
    return path.suffix.lower() in (".mjpg", ".mjpeg") or not check_header(start, path, MOST_PIXELS)


def sample_film(path: Path, count: int) -> Iterator[tuple[float, Picture]]:
    """About `count` frames, spread evenly from the first."""
    capture = _open_film(path)
    length = capture.get(cv2.CAP_PROP_FRAME_COUNT)
    step = ceil(length / count) if 0 < length < 1e7 else 5  # some films do not state their length
    return _captured(capture, path, "not a picture or a video that OpenCV can read", step=step)


def _start_of(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(HEADER_BYTES) if path.is_file() else b""  # a pipe is read only once


def _open_film(path: Path) -> cv2.VideoCapture:
    # FFmpeg takes a picture for a film of one frame, and unpacks it while opening it.
    check_header(_start_of(path), path, MOST_FRAME_PIXELS)
    # From an absolute path, so that FFmpeg takes no part of the name for a protocol.
    return cv2.VideoCapture(str(path.absolute()), cv2.CAP_FFMPEG)


def _captured(
    capture: cv2.VideoCapture,
    source: object,
    if_empty: str,
    fps: float | None = None,
    step: int = 1,
) -> Frames:
    count, latest = 0, -1.0
    try:
        capture.set(cv2.CAP_PROP_ORIENTATION_AUTO, 0)
        turns = round(capture.get(cv2.CAP_PROP_ORIENTATION_META) / 90) % 4
        width, height = map(capture.get, (cv2.CAP_PROP_FRAME_WIDTH, cv2.CAP_PROP_FRAME_HEIGHT))
        check_size(source, int(width), int(height), MOST_FRAME_PIXELS)
        while capture.grab():
            stamp = count / fps if fps else capture.get(cv2.CAP_PROP_POS_MSEC) / 1000
            latest = stamp if stamp > latest else latest + 1 / (capture.get(cv2.CAP_PROP_FPS) or 30)
            if count % step == 0:
                whole, image = capture.retrieve()
                if not whole:
                    break
                picture = Picture(np.asarray(image, dtype=np.uint8), turns)
                check_size(source, *picture.size, MOST_FRAME_PIXELS)
                yield latest, picture
            count += 1
    finally:
        capture.release()
    if not count:
        raise BrickpilotError(f"{source}: {if_empty}")


def _mjpeg(url: str) -> Frames:
    count = 0
    with closing(MjpegStream(url)) as stream:
        while data := stream.read():
            arrived = time.time()
            if picture := decode_picture(data, stream.name, MOST_FRAME_PIXELS):
                count += 1
                yield arrived, picture
    if not count:
        raise BrickpilotError(f"{stream.name}: no MJPEG pictures came")
