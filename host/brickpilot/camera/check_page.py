"""The page of `camera check`."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from brickpilot.camera.model import Camera
from brickpilot.files.text import write_text
from brickpilot.geometry import Image
from brickpilot.report.page import write_page
from brickpilot.tracks.alignment import Comparison
from brickpilot.tracks.pictures import draw_comparison, draw_over_picture

FORMAT = 1


def write_check(
    folder: Path,
    verdict: str,
    result: dict[str, Any],
    facts: dict[str, str],
    found: Comparison,
    image: Image,
    camera: Camera,
    height: float,
) -> Path:
    names = ("the camera", "the robot's own estimate")
    paths = {
        name: np.column_stack([track[:, 0], camera.to_pixels(track[:, 1:3], height)])
        for name, track in zip(names, (found.reference, found.estimate), strict=True)
    }
    pictures = {
        "overlay.png": ("As the camera saw it", draw_over_picture(image[..., ::-1] / 255, paths)),
        "errors.png": ("Errors", draw_comparison(found, names, result["tolerance"])),
    }
    write_text(folder / "check.json", json.dumps({"format": FORMAT, **result}, indent=2) + "\n")
    return write_page(folder, verdict, result["passed"], facts, pictures)
