"""Pictures and frames, from files, folders, webcams and streams."""

import os
import re
import time
from collections.abc import Generator
from contextlib import closing
from pathlib import Path

os.environ.setdefault("OPENCV_FFMPEG_LOGLEVEL", "-8")  # its messages would show a URL's password

import cv2
import numpy as np

from brickpilot.addresses import without_password
from brickpilot.errors import BrickpilotError
from brickpilot.files.mjpeg import MjpegStream
from brickpilot.files.text import read_bytes
from brickpilot.geometry import Image

SUFFIXES = (".png", ".jpg", ".jpeg", ".bmp", ".webp", ".tif", ".tiff", ".pgm", ".ppm")
LARGEST_PICTURE = 256 * 2**20
PATIENCE_MS = 10_000

Frames = Generator[tuple[float, Image], None, None]

cv2.utils.logging.setLogLevel(cv2.utils.logging.LOG_LEVEL_SILENT)


def decode(data: bytes) -> Image | None:
    try:
        image = cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_COLOR)
    except cv2.error:
        return None
    return None if image is None else np.asarray(image, dtype=np.uint8)


def read_picture(path: Path) -> Image:
    """Through bytes, because OpenCV cannot open every file name."""
    image = decode(read_bytes(path, LARGEST_PICTURE))
    if image is None:
        raise BrickpilotError(f"{path}: not a picture that OpenCV can read")
    return image


def picture_files(paths: list[Path]) -> list[Path]:
    """A folder stands for its pictures, in the order of the numbers in their names."""
    files = []
    for path in paths:
        inside = (
            [p for p in path.iterdir() if p.suffix.lower() in SUFFIXES] if path.is_dir() else [path]
        )
        if not inside:
            raise BrickpilotError(f"{path}: no pictures in this folder")
        files += sorted(inside, key=lambda p: re.sub(r"\d+", lambda n: n[0].zfill(20), p.name))
    return files


def frames(source: str, fps: float | None = None) -> Frames:
    """Times count from a recording's start; for a live source they are Unix time."""
    path = Path(source)
    if source.lower().startswith("http://"):
        yield from _mjpeg(source)
    elif re.match(r"(?i)(rtsps?|https)://", source):
        limits = [
            cv2.CAP_PROP_OPEN_TIMEOUT_MSEC,
            PATIENCE_MS,
            cv2.CAP_PROP_READ_TIMEOUT_MSEC,
            PATIENCE_MS,
        ]
        capture = cv2.VideoCapture(source, cv2.CAP_FFMPEG, limits)
        yield from _captured(
            capture, f"{without_password(source)}: no video there", None, time.time()
        )
    elif webcam := re.fullmatch(r"webcam:(\d{1,3})(?::(\d{1,5})x(\d{1,5}))?", source):
        capture = cv2.VideoCapture(int(webcam[1]))
        if webcam[2]:
            capture.set(cv2.CAP_PROP_FRAME_WIDTH, int(webcam[2]))
            capture.set(cv2.CAP_PROP_FRAME_HEIGHT, int(webcam[3]))
        for _, image in _captured(capture, f"{source}: no such camera, or it is in use", None, 0.0):
            yield time.time(), image
    elif path.is_dir() or path.suffix.lower() in SUFFIXES:
        for index, file in enumerate(picture_files([path])):
            yield index / (fps or 30.0), read_picture(file)
    else:
        path.open("rb").close()
        # From an absolute path, so that FFmpeg takes no part of the name for a protocol.
        capture = cv2.VideoCapture(str(path.absolute()), cv2.CAP_FFMPEG)
        yield from _captured(capture, f"{path}: not a video that OpenCV can read", fps, 0.0)


def _captured(capture: cv2.VideoCapture, complaint: str, fps: float | None, start: float) -> Frames:
    count, latest = 0, -1.0
    try:
        while (frame := capture.read())[0]:
            stamp = count / fps if fps else capture.get(cv2.CAP_PROP_POS_MSEC) / 1000
            latest = stamp if stamp > latest else latest + 1 / (capture.get(cv2.CAP_PROP_FPS) or 30)
            count += 1
            yield start + latest, np.asarray(frame[1], dtype=np.uint8)
    finally:
        capture.release()
    if not count:
        raise BrickpilotError(complaint)


def _mjpeg(url: str) -> Frames:
    count = 0
    with closing(MjpegStream(url)) as stream:
        while data := stream.read():
            arrived = time.time()
            if (image := decode(data)) is not None:
                count += 1
                yield arrived, image
    if not count:
        raise BrickpilotError(f"{stream.name}: no MJPEG pictures came")
