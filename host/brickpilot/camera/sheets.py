"""Markers and boards on a page, at their true size."""

from pathlib import Path

import numpy as np
import zxingcpp
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from brickpilot.camera.boards import Board
from brickpilot.errors import BrickpilotError
from brickpilot.files.output import draft_of
from brickpilot.geometry import Image
from brickpilot.report.style import literal

PAPERS = {"a4": (0.210, 0.297), "a3": (0.297, 0.420), "letter": (0.2159, 0.2794)}
INCH = 0.0254
EDGE, FOOT = 0.008, 0.025
DISCS_APART = 2.5  # diameters
FORMATS = (".pdf", ".svg", ".png")


def qr_cells(text: str) -> Image:
    try:
        code = zxingcpp.create_barcode(text, zxingcpp.BarcodeFormat.QRCode, ec_level="M")
    except (ValueError, RuntimeError) as error:
        raise BrickpilotError(f"--id: this text does not fit a QR code: {error}") from error
    return np.array(zxingcpp.write_barcode_to_image(code, add_quiet_zones=False))


def board_cells(board: Board) -> tuple[Image, float]:
    """Turned to stand upright on the page. Also returns its width."""
    across, down = board.corners[0] + 1, board.corners[1] + 1
    cells: Image
    if board.charuco:
        charuco = board.charuco_board()
        needed, available = len(charuco.getIds()), len(charuco.getDictionary().bytesList)
        if needed > available:
            raise BrickpilotError(
                f"--board: it takes {needed} markers, and {board.charuco} has {available}. "
                "Give a larger --dictionary, such as 4X4_250."
            )
        cells = np.asarray(charuco.generateImage((across * 96, down * 96)), np.uint8)
    else:
        cells = (np.indices((down, across)).sum(axis=0) % 2 * 255).astype(np.uint8)
    return (
        (np.rot90(cells), down * board.square) if across > down else (cells, across * board.square)
    )


def write_sheet(out: Path, paper: str, cells: Image | None, width: float, caption: str) -> None:
    """With no `cells`, a blue and a red disc of diameter `width`."""
    if out.suffix.lower() not in FORMATS:
        raise BrickpilotError(f"--out {out}: use {', '.join(FORMATS)}")
    page = np.array(PAPERS[paper])
    height = width * (DISCS_APART + 1 if cells is None else cells.shape[0] / cells.shape[1])
    if (np.array([width + 2 * EDGE, height + EDGE + FOOT]) > page).any():
        raise BrickpilotError(
            f"{width * 1000:.0f} x {height * 1000:.0f} mm does not fit on {paper} paper. "
            "Sizes are in metres."
        )
    figure = Figure(figsize=tuple(page / INCH), dpi=300)
    axes = figure.add_axes((0, 0, 1, 1))
    x, y = page[0] / 2, (page[1] + FOOT - EDGE) / 2
    if cells is None:
        for sign, colour in ((-1, "#0050C8"), (1, "#DC1414")):
            axes.add_patch(
                Circle((x, y + sign * DISCS_APART * width / 2), width / 2, fc=colour, lw=0)
            )
    else:
        extent = (x - width / 2, x + width / 2, y - height / 2, y + height / 2)
        axes.imshow(cells, "gray", vmin=0, vmax=255, extent=extent, interpolation="none")
    _foot(axes, x, caption)
    axes.set(xlim=(0, page[0]), ylim=(0, page[1]), aspect="auto")
    axes.set_axis_off()
    out.parent.mkdir(parents=True, exist_ok=True)
    with draft_of(out) as draft:
        figure.savefig(draft)


def _foot(axes: Axes, middle: float, caption: str) -> None:
    axes.plot([middle - 0.05, middle + 0.05], [0.017, 0.017], "k|-", lw=0.8)
    text = f"{caption[:60]}. Print at 100%: the line above is 100 mm."
    axes.text(middle, 0.01, literal(text), ha="center", size=8)
