"""Calibrating a lens from pictures and films of a board."""

from pathlib import Path

import cv2
import numpy as np
import pytest
import yaml

from brickpilot.camera.boards import Board
from brickpilot.camera.calibration import calibrate_lens
from brickpilot.camera.camera_file import load_lens
from brickpilot.camera.charuco import CharucoFinder, Layout
from brickpilot.camera.markers.aruco import dictionary
from brickpilot.camera.model import Lens
from brickpilot.camera.sheets import board_cells

SIZE = (640, 480)
LENS = Lens(
    np.array([[500.0, 0, 325], [0, 502, 235], [0, 0, 1]]), np.array([0.08, -0.1, 0, 0, 0]), SIZE
)
FISHEYE = Lens(
    np.array([[230.0, 0, 325], [0, 231, 235], [0, 0, 1]]), np.array([-0.02, 0.01, 0, 0]), SIZE, True
)
SQUARE, PIXELS = 0.03, 40  # a square's side, on the board and in its picture
CHESSBOARD = np.kron(np.indices((6, 9)).sum(axis=0) % 2 * 255, np.ones((PIXELS, PIXELS)))
CORNERS = np.array([(x, y, 0) for y in range(-2, 3) for x in np.arange(-3.5, 4)]) * SQUARE


def poses(count, distance=0.4, tilt=0.5, spread=0.27, seed=0):
    """The board's rotation and place, going round the picture."""
    rng = np.random.default_rng(seed)
    for angle in np.arange(count) / count * 2 * np.pi:
        lean = rng.normal(angle, 0.3)
        turn = np.array([-tilt * np.sin(lean), tilt * np.cos(lean), rng.normal(0, 0.1)])
        place = np.array([spread * np.cos(angle), 0.75 * spread * np.sin(angle), 1])
        yield cv2.Rodrigues(turn)[0], distance * place


def views(lens, noise=0.1, count=12, **how):
    rng = np.random.default_rng(1)
    return [
        (CORNERS, lens.pixels(CORNERS @ turn.T + place) + rng.normal(0, noise, (len(CORNERS), 2)))
        for turn, place in poses(count, **how)
    ]


def photographs(lens, sheet, board_poses):
    coarse = np.moveaxis(np.indices((60, 80))[::-1], 0, -1) * 8 + 3.5
    rays = np.nan_to_num(lens.rays(coarse), nan=1e3)
    sheet = cv2.GaussianBlur(np.pad(sheet, PIXELS, constant_values=255).astype(np.uint8), (3, 3), 0)
    for turn, place in board_poses:
        on_board = (
            rays @ turn * ((place @ turn[:, 2]) / (rays @ turn[:, 2]))[:, None] - place @ turn
        )
        lookup = on_board[:, :2] / SQUARE * PIXELS + (np.array(sheet.shape[::-1]) - 1) / 2
        lookup = cv2.resize(lookup.reshape(60, 80, 2).astype(np.float32), SIZE)
        yield cv2.remap(sheet, lookup, None, cv2.INTER_LINEAR, borderValue=200)


def test_real_chessboards(cli, data):
    options = ("--board", "9x6", "--square", 0.025, "--out", "lens.yaml", "--json")
    found = cli("camera", "calibrate", *data.glob("chessboard/*.jpg"), *options).json
    assert (found["fx"], found["fy"]) == pytest.approx((1157, 1151), rel=0.01)
    assert found["used"] >= 17 and found["rms"] < 1.11 and not found["warnings"]
    saved = yaml.safe_load(Path("lens.yaml").read_text())
    assert saved["camera_matrix"]["data"][0] == found["fx"]
    assert (saved["image_width"], saved["distortion_model"]) == (1280, "plumb_bob")


def test_a_legacy_charuco_board(cli, cases):
    options = ("--charuco", "--board", "7x5", "--square", 0.03, "--json")
    result = cli("camera", "calibrate", cases / "charuco-legacy", *options)
    found = result.json
    assert (found["fx"], found["fy"]) == pytest.approx((600, 600), rel=0.01)
    assert (found["cx"], found["cy"]) == pytest.approx((320, 240), abs=3)
    assert "legacy" in result.err and "Only 6 views" in result.err
    assert cli("camera", "calibrate", cases / "charuco-legacy" / "v0.jpg", *options).status == 1


@pytest.mark.parametrize(
    ("layout", "codes", "marker_side", "inverted", "surprise"),
    [
        (Layout((8, 6)), "4X4_50", 0.75, False, None),
        (Layout((8, 6), legacy=True), "4X4_50", 0.55, False, "legacy"),
        (Layout((8, 6), legacy=True), "4X4_50", 0.8, True, "swapped"),
        (Layout((6, 8)), "4X4_50", 0.75, False, "5x7 inner corners"),
        (Layout((7, 5)), "6X6_250", 0.75, True, "6X6"),
    ],
)
def test_charuco_boards_are_found_as_they_are(layout, codes, marker_side, inverted, surprise):
    squares = np.array(layout.squares)
    board = layout.board(SQUARE, dictionary(codes), marker_side)
    [(turn, place)] = board_poses = list(poses(1, distance=0.33, spread=0))
    [image] = photographs(LENS, board.generateImage(squares * PIXELS), board_poses)
    finder = CharucoFinder((7, 5), SQUARE, "4X4_50")
    points, pixels = finder(255 - image if inverted else image)
    knowing_the_board, *_ = cv2.aruco.CharucoDetector(board).detectBoard(image)
    assert len(points) >= len(knowing_the_board)
    truth = LENS.pixels((points - (*squares * SQUARE / 2, 0)) @ turn.T + place)
    assert np.abs(pixels - truth).max() < 0.5
    assert surprise in " ".join(finder.surprises) if surprise else not finder.surprises


def test_our_own_charuco_sheet():
    board = Board((9, 6), 0.024, "4X4_50")
    points, _ = board.find(np.pad(board_cells(board)[0], 40, constant_values=255))
    assert len(points) == 54 and not board.surprises


def test_a_film_of_a_board(cli):
    writer = cv2.VideoWriter("board.avi", cv2.VideoWriter.fourcc(*"MJPG"), 10, SIZE, False)
    for image in [np.full((480, 640), 200, np.uint8), *photographs(LENS, CHESSBOARD, poses(12))]:
        writer.write(image)
        writer.write(image)
    writer.release()
    found = cli("camera", "calibrate", "board.avi", "--board", "8x5", "--json").json
    assert (found["fx"], found["cx"], found["cy"]) == pytest.approx((500, 325, 235), abs=2)
    assert (found["used"], found["warnings"], found["fisheye"]) == (12, [], False)


def test_a_fisheye_lens(cli):
    for n, image in enumerate(photographs(FISHEYE, CHESSBOARD, poses(8, 0.15, 0.6, 0.7))):
        cv2.imwrite(f"{n}.bmp", image)
    found = cli("camera", "calibrate", ".", "--board", "8x5", "--fisheye", "--json").json
    assert (found["fx"], found["cx"], found["cy"]) == pytest.approx((230, 325, 235), abs=1.5)
    assert load_lens(Path(found["lens"])).fisheye


def test_a_fisheye_is_recognised_unasked():
    found = calibrate_lens(views(FISHEYE, distance=0.12, tilt=0.7, spread=1.1), SIZE)
    assert found.lens.fisheye and found.lens.matrix == pytest.approx(FISHEYE.matrix, abs=1)


@pytest.mark.parametrize(
    ("fault", "warning"),
    [
        ({"count": 5}, "Only 5 views"),
        ({"tilt": 0.1}, "alike"),
        ({"spread": 0.02}, "covers only"),
        ({"noise": 1.2}, "misses the board's corners"),
        ({"distance": 1.2, "noise": 0.4}, "uncertain"),
    ],
)
def test_a_poor_calibration_says_why(fault, warning):
    assert warning in " ".join(calibrate_lens(views(LENS, **fault), SIZE).warnings())


def test_the_stated_uncertainty_is_opencvs():
    seen = views(LENS, noise=0.3)
    points, pixels = (
        [part.astype(np.float32) for part in half] for half in zip(*seen, strict=True)
    )
    theirs = cv2.calibrateCameraExtended(points, pixels, SIZE, None, None)[5].ravel()[:4]
    assert calibrate_lens(seen, SIZE).doubt * 500 == pytest.approx(theirs, rel=0.05)


def test_a_misread_view_stands_out():
    seen = views(LENS)
    seen[3][1][:8] += 9
    assert np.flatnonzero(calibrate_lens(seen, SIZE).strays()).tolist() == [3]
