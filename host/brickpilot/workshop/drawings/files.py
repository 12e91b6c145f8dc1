"""Saves a robot's drawings."""

from pathlib import Path

from brickpilot.config.editing import AnyProfile
from brickpilot.files.text import write_text
from brickpilot.workshop.drawings.measures import draw_measures
from brickpilot.workshop.drawings.wiring import draw_wiring


def save_drawings(profile: AnyProfile, folder: Path, prefix: str = "") -> list[Path]:
    drawings = {"measures": draw_measures(profile), "wiring": draw_wiring(profile)}
    paths = [folder / f"{prefix}{name}.svg" for name in drawings]
    for path, drawing in zip(paths, drawings.values(), strict=True):
        write_text(path, drawing)
    return paths
