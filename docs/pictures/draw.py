"""Draws the manual's pictures again: `make pictures`."""

import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from brickpilot_firmware.protocol.messages import MANOEUVRING
from PIL import Image

from brickpilot.config.editing import load_any_profile
from brickpilot.config.profile import SHIPPED
from brickpilot.files.text import write_text
from brickpilot.geometry import Array, footprints
from brickpilot.report.canvas import Canvas, Pen
from brickpilot.report.from_above import extent, slot_outline
from brickpilot.report.report_data import ReportData, data_of_run
from brickpilot.report.style import COLOURS, ECHO_COLOURS
from brickpilot.runs.folder import load_run
from brickpilot.workshop.drawings.measures import draw_measures
from brickpilot.workshop.drawings.wiring import draw_wiring

HERE = Path(__file__).parent
DRAWINGS = {
    "educator-measures.svg": (draw_measures, "educator.toml"),
    "educator-wiring.svg": (draw_wiring, "educator.toml"),
    "car-measures.svg": (draw_measures, "car.toml"),
    "car-wiring.svg": (draw_wiring, "car.toml"),
    "tracked-measures.svg": (draw_measures, "tracked.toml"),
    "tracked-wiring.svg": (draw_wiring, "tracked.toml"),
    "wheeled-measures.svg": (draw_measures, "wheeled.toml"),
}
FILM_WIDTH = 720  # pixels
FRAME_TIME, LAST_FRAME_TIME = 80, 2000  # ms
SPEED_UP = 3


def drawings() -> dict[str, str]:
    return {
        name: draw(load_any_profile(SHIPPED / profile))
        for name, (draw, profile) in DRAWINGS.items()
    }


def frame_at(data: ReportData, track: Array, now: float, is_planned: bool) -> Image.Image:
    low, high = extent(data)
    length, width = high - low
    canvas = Canvas(low, high, FILM_WIDTH, round(FILM_WIDTH * width / length))
    for outline in data.scene.obstacles if data.scene else []:
        canvas.fill(outline, COLOURS["obstacle"])
    for wall in data.scene.walls if data.scene else []:
        canvas.line(wall, Pen(COLOURS["wall"], 3))
    if is_planned and data.plan is not None:
        for slot in (slot for slot, fits in data.slots if fits):
            canvas.fill(slot_outline(slot, 2 * data.vehicle.half_width), COLOURS["fits"], 0.2)
        canvas.line(data.plan[:, :2], Pen(COLOURS["plan"], 4))
    for colour, echoes in zip(ECHO_COLOURS, data.echoes.values(), strict=False):
        canvas.line(echoes[echoes[:, 0] <= now, 1:], Pen(colour, 3, style="dots"))
    driven = track[track[:, 0] <= now]
    body = footprints(data.vehicle, driven[-1, 1:])[0]
    canvas.line(driven[:, 1:3], Pen(COLOURS["truth"]))
    canvas.fill(body, COLOURS["estimate"], 0.5)
    canvas.outline(body, Pen(COLOURS["estimate"], 2))
    return canvas.picture()


def film_parking(folder: Path, film: Path) -> None:
    run = load_run(folder)
    data, ticks = data_of_run(run), run.telemetry.lazy_columns()
    assert data.truth is not None
    moving = ticks["t"][ticks["speed_set"] != 0]
    planned_at = ticks["t"][ticks["phase"] == MANOEUVRING][0]
    times = [*np.arange(moving[0], moving[-1], SPEED_UP * FRAME_TIME / 1000), data.truth[-1, 0]]
    frames = [frame_at(data, data.truth, now, now >= planned_at) for now in times]
    # With one palette, the file needs to hold only what changes from frame to frame.
    palette = frames[-1].quantize(48)
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    durations = [FRAME_TIME] * len(rest) + [LAST_FRAME_TIME]
    first.save(film, save_all=True, append_images=rest, duration=durations, loop=0)


def park(folder: Path, name: str, *options: str | Path) -> Path:
    """Also keeps the run's picture, under this name."""
    command = [sys.executable, "-m", "brickpilot", "park", "--out", name]
    subprocess.run([*command, *options], cwd=folder, check=True)
    shutil.copy(folder / name / "trajectory.png", HERE / f"{name}.png")
    return folder / name


def main() -> None:
    for name, drawing in drawings().items():
        write_text(HERE / name, drawing)
    with TemporaryDirectory() as folder:
        film_parking(park(Path(folder), "park"), HERE / "park.gif")
        park(Path(folder), "educator-park", "--profile", SHIPPED / "educator.toml")
        park(Path(folder), "wro", "--profile", SHIPPED / "wro.toml")


if __name__ == "__main__":
    main()
