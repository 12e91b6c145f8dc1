"""Commands that set an overhead camera up."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from brickpilot.cli.camera import options
from brickpilot.cli.common import ColumnsOption, JsonOption, conclude, say
from brickpilot.errors import BrickpilotError

WORST_SURVEY = 4.0  # pixels
USUAL_SIZES = {"aruco": 0.12, "qr": 0.17, "color": 0.05}


class Sheet(StrEnum):
    ARUCO = "aruco"
    QR = "qr"
    COLOR = "color"
    CHESSBOARD = "chessboard"
    CHARUCO = "charuco"


class Paper(StrEnum):
    A4 = "a4"
    A3 = "a3"
    LETTER = "letter"


def markers(
    marker: Annotated[Sheet, typer.Option(help="What to print.")] = Sheet.ARUCO,
    name: Annotated[
        str, typer.Option("--id", help="The ArUco number, or the QR code's text.")
    ] = "0",
    size: Annotated[
        float | None,
        typer.Option(
            min=0.005, help="The side, or a disc's diameter.", show_default="0.12 for ArUco"
        ),
    ] = None,
    out: Annotated[Path, typer.Option(help="A .pdf, .svg or .png.", metavar="FILE")] = Path(
        "markers.pdf"
    ),
    paper: Annotated[Paper, typer.Option(case_sensitive=False)] = Paper.A4,
    board: options.Board = "9x6",
    square: options.Square = 0.024,
    dictionary: options.Dictionary = options.DICTIONARY,
    as_json: JsonOption = False,
) -> None:
    """Write a sheet to print at its true size."""
    from brickpilot.camera.boards import Board
    from brickpilot.camera.markers import aruco
    from brickpilot.camera.sheets import board_cells, qr_cells, write_sheet

    if marker in USUAL_SIZES:
        width, cells = size or USUAL_SIZES[marker], None
        if marker == Sheet.QR:
            cells = qr_cells(name)
        elif marker == Sheet.ARUCO:
            cells = aruco.pattern(
                aruco.dictionary(dictionary), int(name) if name.isdecimal() else -1
            )
        caption = f"{marker} {name}, {width * 1000:g} mm; its top is forward"
    else:
        charuco = dictionary if marker == Sheet.CHARUCO else None
        cells, width = board_cells(Board(options.corners_of(board), square, charuco))
        caption = f"--board {board} --square {square:g}"
    write_sheet(out, paper, cells, width, caption)
    conclude(
        {"sheet": str(out), "size": width}, f"Print {out} at 100%, not fitted to the page.", as_json
    )


def calibrate(
    images: Annotated[
        list[Path],
        typer.Argument(help="Ten or more views of the board, or a film of it.", metavar="IMAGE..."),
    ],
    board: options.Board = "9x6",
    square: options.Square = 0.024,
    charuco: Annotated[bool, typer.Option("--charuco", help="The board is a ChArUco one.")] = False,
    fisheye: Annotated[
        bool, typer.Option("--fisheye", help="Use the fisheye model, for a very wide lens.")
    ] = False,
    dictionary: options.Dictionary = options.DICTIONARY,
    out: Annotated[Path, typer.Option(help="ROS camera_info.", metavar="FILE")] = Path(
        "calibration/lens.yaml"
    ),
    as_json: JsonOption = False,
) -> None:
    """Find the lens's focal length and distortion from pictures of a board."""
    from brickpilot.camera import setting_up
    from brickpilot.camera.boards import Board
    from brickpilot.camera.camera_file import save_camera
    from brickpilot.camera.model import Unsolvable

    target = Board(options.corners_of(board), square, dictionary if charuco else None)
    try:
        found = setting_up.calibrate(images, target, fisheye, say)
    except Unsolvable as error:
        conclude(
            {"outcome": "fault", "reason": str(error)}, f"Not calibrated: {error}.", as_json, False
        )
        return
    save_camera(out, found.lens)
    (fx, _, cx), (_, fy, cy) = found.lens.matrix[:2].tolist()
    used, warnings = len(found.view_errors), found.warnings()
    result = {"fx": fx, "fy": fy, "cx": cx, "cy": cy, "rms": found.rms, "used": used}
    result |= {"lens": str(out), "fisheye": found.lens.fisheye, "warnings": warnings}
    for warning in warnings:
        say(f"Warning: {warning}")
    text = (
        f"The focal length is {fx:.1f} px across and {fy:.1f} px down, give or take "
        f"{found.doubt[0] * fx:.1f}, and the centre is at ({cx:.1f}, {cy:.1f}).\n"
        f"This lens fits the board's corners to {found.rms:.2f} px RMS in {used} pictures"
        + (", but see the warnings." if warnings else ", which is good.")
    )
    conclude(result, f"{text}\nSaved {out}", as_json)


def survey(
    points: Annotated[
        Path, typer.Argument(help="Floor points u,v,x,y; with --image, markers id,x,y.")
    ],
    intrinsics: Annotated[Path, typer.Option(help="The lens.", metavar="FILE")] = Path(
        "calibration/lens.yaml"
    ),
    image: Annotated[
        Path | None,
        typer.Option(help="A picture or film of the markers, or of the points.", metavar="FILE"),
    ] = None,
    out: Annotated[Path, typer.Option(metavar="FILE")] = Path("calibration/camera.yaml"),
    dictionary: options.Dictionary = options.DICTIONARY,
    rescale: options.Rescale = False,
    size: Annotated[
        str | None,
        typer.Option(help="The lens's resolution, if its file states none.", metavar="640x480"),
    ] = None,
    fisheye: Annotated[
        bool, typer.Option("--fisheye", help="The lens is a fisheye, and its file does not say so.")
    ] = False,
    columns: ColumnsOption = None,
    as_json: JsonOption = False,
) -> None:
    """Find the camera's place and tilt from four or more points on the floor."""
    import numpy as np

    from brickpilot.camera.camera_file import load_lens, save_camera
    from brickpilot.camera.setting_up import survey_points
    from brickpilot.files.tables.given import columns_given

    lens = load_lens(intrinsics, fisheye, options.size_of(size) if size else None)
    with columns_given(columns, points):
        found = survey_points(points, lens, intrinsics, image, dictionary, rescale)
    camera, rms = found.camera, found.rms
    x, y, height = camera.position.tolist()
    if height > 100:
        raise BrickpilotError(
            f"{points}: the camera would be {height:.0f} m up. For mm, write x [mm]."
        )
    result = {"height": height, "rms": rms, "x": x, "y": y, "tilt": camera.tilt, "camera": None}
    text = (
        f"The camera is {height:.3f} m up, and tilted {np.degrees(camera.tilt):.1f}°. The points "
        f"fit to {rms:.2f} px RMS; up to {WORST_SURVEY:g} px is accepted.\n"
    )
    if rms <= WORST_SURVEY:
        save_camera(out, camera.lens, camera, found.markers)
        result["camera"], text = str(out), f"{text}Saved {out}"
    else:
        worst_line = found.lines[found.errors.argmax()]
        result["reason"] = f"the points disagree, line {worst_line} of {points} most"
        text += f"Not saved: {result['reason']}. Measure again, and check the lens's resolution."
    conclude(result, text, as_json, rms <= WORST_SURVEY)
