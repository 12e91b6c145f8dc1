"""The files that the manual expects a reader to have. Each is made when a command names it."""

import shutil
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np
from numpy.typing import ArrayLike

from benchmarks.manual.commands import ROOT, blocks
from brickpilot import load_run
from brickpilot.camera.boards import Board
from brickpilot.camera.markers.aruco import DEFAULT_DICTIONARY
from brickpilot.camera.model import looking_down
from brickpilot.camera.sheets import board_cells
from brickpilot.camera.simulated.renderer import WEBCAM
from brickpilot.geometry import Array, Image
from brickpilot.runs import folder as run_folder

Brickpilot = Callable[..., None]  # runs a command
Maker = Callable[[Path, Brickpilot], object]

MY_RUN = "logs/my-run"
VIEWS, SHEET_PIXELS = 12, 600  # of a calibration board


def _park(_: Path, brickpilot: Brickpilot) -> None:
    brickpilot("park", "--out", MY_RUN)


def _table_of_run(header: str, rows: Callable[[], ArrayLike]) -> Maker:
    def make(path: Path, brickpilot: Brickpilot) -> None:
        _park(path, brickpilot)
        np.savetxt(path, np.asarray(rows()), "%.6g", ",", header=header, comments="")

    return make


def _true_track() -> Array:
    truth = load_run(MY_RUN).truth
    assert truth is not None
    return truth[::3]


def _track_in_other_units() -> Array:
    return load_run(MY_RUN).estimate * (1000, 100, 100, np.degrees(1))


def _echoes(sonar: int) -> Array:
    run = run_folder.load_run(Path(MY_RUN))
    return run.telemetry.echoes(run.car.settings, run.car.side)[sonar][:, 1:]


def _readings(name: str) -> Array:
    """Of the same drive as the true track, so that they can be fused with it."""
    t, x, y, heading = _true_track().T
    speed = np.gradient(x, t) * np.cos(heading) + np.gradient(y, t) * np.sin(heading)
    turning = np.gradient(np.unwrap(heading), t)
    return np.column_stack([t, speed, turning] if name == "wheels" else [t, turning])


def _from_film_set(path: Path, brickpilot: Brickpilot) -> None:
    _park(path, brickpilot)
    brickpilot("camera", "check", MY_RUN, "--out", "filmed")
    shutil.copy(Path("filmed", path.name), path)


def _film_and_camera(path: Path, brickpilot: Brickpilot) -> None:
    """A reader who has a film has set up the camera too."""
    _from_film_set(path, brickpilot)
    if not (camera := Path("calibration/camera.yaml")).exists():
        shutil.copy(Path("filmed", camera.name), camera)


def _board_views(board: Board) -> Iterator[Image]:
    """Through the lens of the simulated film, from all round."""
    cells, width = board_cells(board)
    zoom = SHEET_PIXELS / cells.shape[1]
    sheet = cv2.resize(cells, None, fx=zoom, fy=zoom, interpolation=cv2.INTER_NEAREST)
    sheet = np.asarray(cv2.GaussianBlur(np.pad(sheet, 60, constant_values=255), (5, 5), 0))
    # The lens is traced at every eighth pixel, and is nearly linear between those.
    columns, rows = (np.arange(3.5, size, 8) for size in WEBCAM.size)
    pixels = np.stack(np.meshgrid(columns, rows), axis=-1)
    level = looking_down(WEBCAM, (0.0, 0.0, 0.5))
    for way in np.arange(VIEWS) * 2 * np.pi / VIEWS:
        lean = cv2.Rodrigues(0.4 * np.array([-np.sin(way), np.cos(way), 0.0]))[0]
        camera = replace(level, rotation=lean @ level.rotation)
        aim = np.multiply(WEBCAM.size, (0.5 + 0.27 * np.cos(way), 0.5 + 0.17 * np.sin(way)))
        places = camera.to_floor(pixels, 0.0) - camera.to_floor(aim, 0.0)
        on_sheet = places * (1, -1) * SHEET_PIXELS / width + np.divide(sheet.shape[::-1], 2)
        coarse = on_sheet.reshape(pixels.shape).astype(np.float32)
        across, down = cv2.split(cv2.resize(coarse, WEBCAM.size))
        yield np.asarray(cv2.remap(sheet, across, down, cv2.INTER_LINEAR, borderValue=(200,)))


def _board_pictures(pattern: Path, _: Brickpilot) -> None:
    for number, view in enumerate(_board_views(Board((9, 6), 0.024))):
        cv2.imwrite(pattern.name.replace("*", str(number)), view)


def _board_film(path: Path, _: Brickpilot) -> None:
    film = cv2.VideoWriter(str(path), cv2.VideoWriter.fourcc(*"jpeg"), 2, WEBCAM.size)
    for view in _board_views(Board((7, 5), 0.03, DEFAULT_DICTIONARY)):
        film.write(cv2.cvtColor(view, cv2.COLOR_GRAY2BGR))
    film.release()


def _scans(path: Path, brickpilot: Brickpilot) -> None:
    brickpilot("navigate")
    shutil.copy(next(Path("logs").glob(f"*/{path.name}")), path)


def _text(text: str) -> Maker:
    return lambda path, _: path.write_text(text, encoding="utf-8")


_SIDE_OF_A_SQUARE = "Forward,0.45,0.01\n" * 80 + "Rotate CCW,0.45,0.01\n" * 10
MAKERS: dict[str, Maker] = {
    MY_RUN: _park,
    "my_mission.py": _text(blocks(ROOT / "docs/tutorial.md", "python")[0]),
    "real.toml": lambda path, _: shutil.copy("calibration/tracked.toml", path),
    "route.csv": _text("x,y\n0,0\n1,0\n1.5,0.5\n"),
    "serial.txt": _text("".join(f"t:{n / 10},light:{n * n % 17}\n" for n in range(40))),
    "ranges.csv": _text("front,left,right\n2,0.6,2\n2,1.0,2\n0.8,0.6,2\n"),
    "messages.csv": _text("command,distance,sigma\n" + 4 * _SIDE_OF_A_SQUARE),
    **dict.fromkeys(
        ("track.csv", "truth.csv", "vicon.csv"), _table_of_run("t,x,y,theta", _true_track)
    ),
    "mine.csv": _table_of_run("", _track_in_other_units),
    "wheels.csv": _table_of_run("t,v,omega", lambda: _readings("wheels")),
    "imu.csv": _table_of_run("t,gz", lambda: _readings("gyro")),
    "front.txt": _table_of_run("", lambda: _echoes(0)),
    "rear.txt": _table_of_run("", lambda: _echoes(1)),
    **dict.fromkeys(("floor.jpg", "floor.csv"), _from_film_set),
    "video.avi": _film_and_camera,
    "board-*.jpg": _board_pictures,
    "board.mov": _board_film,
    "scans.clf": _scans,
}
