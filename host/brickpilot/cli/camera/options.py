"""The options of the commands that look for markers."""

import re
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from brickpilot.errors import BrickpilotError


class MarkerKind(StrEnum):
    ARUCO = "aruco"
    QR = "qr"
    COLOR = "color"


class Model(StrEnum):
    PINHOLE = "pinhole"
    SCALE = "scale"
    ANGLES = "angles"


DICTIONARY = "DICT_4X4_50"
NO_OFFSET = (0.0, 0.0, 0.0)

Marker = Annotated[MarkerKind, typer.Option(help="The kind of marker.")]
Id = Annotated[
    str | None, typer.Option("--id", help="Its number or text.", show_default="the first seen")
]
Dictionary = Annotated[str, typer.Option(help="The ArUco dictionary.")]
Camera = Annotated[Path | None, typer.Option(help="A surveyed camera.", metavar="FILE")]
Height = Annotated[float, typer.Option(min=0, help="The marker's height above the floor.")]
Offset = Annotated[
    tuple[float, float, float],
    typer.Option(help="The marker's pose on the robot.", metavar="X Y HEADING"),
]
ModelName = Annotated[
    Model, typer.Option(help="scale is that of Antonov and Artemov; angles, of Amosov and Amosova.")
]
Rescale = Annotated[
    bool, typer.Option("--rescale", help="Scale the lens to the pictures' resolution.")
]
Fps = Annotated[
    float | None, typer.Option(min=0.001, help="For a folder, or a video with wrong times.")
]
Board = Annotated[str, typer.Option(help="Inner corners, across and down.", metavar="9x6")]
Square = Annotated[float, typer.Option(min=1e-4, help="The side of one square.")]


def corners_of(board: str) -> tuple[int, int]:
    match = re.fullmatch(r"(\d{1,2}) *[x×*,] *(\d{1,2})", board.lower())  # noqa: RUF001
    if not match or min(int(match[1]), int(match[2])) < 3:
        raise BrickpilotError(
            f"--board {board}: give the inner corners, three or more each way: 9x6"
        )
    return int(match[1]), int(match[2])


def size_of(text: str) -> tuple[int, int]:
    match = re.fullmatch(r"([1-9]\d{1,4}) *[x×*,] *([1-9]\d{1,4})", text.lower())  # noqa: RUF001
    if not match:
        raise BrickpilotError(f"--size {text}: give the width and height in pixels: 640x480")
    return int(match[1]), int(match[2])
