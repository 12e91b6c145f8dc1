"""Sheets, lenses and surveys."""

from pathlib import Path

import cv2
import numpy as np
import pytest

from benchmarks.frames import card_of, tilted_camera
from brickpilot.camera.camera_file import load_survey, save_camera
from brickpilot.camera.simulated.renderer import WEBCAM, Renderer
from brickpilot.config.scene import Scene
from support import assert_refused

CAMERA = tilted_camera(WEBCAM)
PLACES = np.array([(-1.2, -0.6), (1.1, -0.5), (1.2, 0.7), (-1.0, 0.8), (0.1, 0.1)])
PIXELS_PER_METRE = 300 / 0.0254


@pytest.fixture
def lens():
    save_camera(Path("lens.yaml"), WEBCAM)
    return "lens.yaml"


def floor_table(places=PLACES, pixels=None):
    pixels = CAMERA.to_pixels(PLACES, 0) if pixels is None else pixels
    np.savetxt("floor.csv", np.hstack([pixels, places]), "%.3f", ",", header="u,v,x,y", comments="")
    return "floor.csv"


@pytest.mark.parametrize(("kind", "name"), [("aruco", 7), ("qr", "ровер"), ("color", None)])
def test_a_sheet_is_true_to_size_and_is_read_back(cli, kind, name):
    options = ("--marker", kind, "--size", 0.05, "--out", "лист.png")
    assert cli("camera", "markers", *options, "--id", name or 0).status == 0
    [found] = cli("camera", "detect", "лист.png", "--marker", kind, "--json").json["images"]
    [marker] = found["markers"]
    assert marker["image_heading"] == pytest.approx(-np.pi / 2, abs=0.01)
    assert name is None or marker["id"] == name
    page = cv2.imdecode(np.fromfile("лист.png", np.uint8), cv2.IMREAD_GRAYSCALE)
    inked = np.flatnonzero((page[:3000] < 128).any(axis=0))
    assert np.ptp(inked) / PIXELS_PER_METRE == pytest.approx(0.05, abs=3e-4)


def test_a_sheet_that_does_not_fit(cli):
    assert_refused(cli("camera", "markers", "--size", 120), "does not fit", "metres")
    many = cli("camera", "markers", "--marker", "charuco", "--board", "11x8", "--square", 0.01)
    assert_refused(many, "54 markers", "--dictionary")


def test_survey_from_points(cli, lens):
    found = cli(
        "camera", "survey", floor_table(), "--intrinsics", lens, "--out", "c.yaml", "--json"
    )
    assert (found.json["height"], found.json["rms"]) == pytest.approx((2.85, 0), abs=0.005)
    assert load_survey(Path("c.yaml")).camera.position == pytest.approx(CAMERA.position, abs=0.001)


def test_survey_from_markers_on_the_floor(cli, lens, write):
    cards = [(card_of("aruco", n), (x, y, n), 0.0) for n, (x, y) in enumerate(PLACES)]
    write("floor.jpg", Renderer(CAMERA, Scene(), 0).jpeg(cards))
    rows = write(
        "ids.csv", "id,x,y\n" + "".join(f"{n},{x},{y}\n" for n, (x, y) in enumerate(PLACES))
    )
    assert_refused(cli("camera", "survey", rows, "--intrinsics", lens), "ids.csv", "--image")
    found = cli("camera", "survey", rows, "--intrinsics", lens, "--image", "floor.jpg", "--json")
    assert found.json["height"] == pytest.approx(2.85, abs=0.005)


def test_a_mismeasured_point_is_named_and_nothing_is_saved(cli, lens):
    places = PLACES.copy()
    places[4, 0] += 0.2
    result = cli("camera", "survey", floor_table(places), "--intrinsics", lens, "--out", "c.yaml")
    assert result.status == 1 and "line 6" in result.out
    assert not Path("c.yaml").exists()


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ({"places": PLACES * (1, -1)}, "mirrored"),
        ({"places": PLACES[:, [0, 0]]}, "one line"),
        ({"pixels": 1.5 * CAMERA.to_pixels(PLACES, 0)}, "another resolution"),
    ],
)
def test_a_bad_survey(cli, lens, table, cause):
    result = cli("camera", "survey", floor_table(**table), "--intrinsics", lens)
    assert_refused(result, "floor.csv", cause)
