"""Markers in real and rendered pictures, in video, and the accuracy check."""

import subprocess
import sys
from pathlib import Path

import cv2
import numpy as np
import pytest
import zxingcpp
from brickpilot_firmware.common.poses import from_frame

from benchmarks import frames
from benchmarks.camera import ALLOWED
from brickpilot.camera.camera_file import load_lens, save_camera
from brickpilot.camera.simulated.renderer import WEBCAM, Renderer
from brickpilot.config.scene import Scene
from brickpilot.files.pictures import read_picture
from mocks.mjpeg_server import mjpeg_server
from support import assert_refused

CAMERA = frames.tilted_camera(WEBCAM)
SURVEYED = ("--camera", "camera.yaml", "--height", frames.HEIGHT)


@pytest.fixture(autouse=True)
def _surveyed(_own_home):
    save_camera(Path("camera.yaml"), WEBCAM, CAMERA)


def jpeg(pose):
    return Renderer(CAMERA, Scene(), 0).jpeg([(frames.card_of("aruco"), pose, frames.HEIGHT)])


def markers(cli, *arguments):
    return [i["markers"] for i in cli("camera", "detect", *arguments, "--json").json["images"]]


def test_the_real_overhead_frames(cli, data):
    found = markers(cli, *sorted(data.glob("lego-car/overhead-*.png")), "--marker", "color")
    for [marker], pixel, degrees in zip(found, [(318, 322), (305, 152)], [-90, 138], strict=True):
        assert np.hypot(*np.subtract(marker["pixel"], pixel)) < 4
        assert np.degrees(marker["image_heading"]) == pytest.approx(degrees, abs=5)


def test_no_discs_are_made_up(cli, data):
    assert not any(markers(cli, data / "qr", data / "pursuit", "--marker", "color"))


def test_every_pursuit_frame(cli, data):
    found = markers(cli, data / "pursuit", "--marker", "aruco")
    assert [[marker["id"] for marker in frame] for frame in found] == [[0, 1]] * 7


def test_qr_photographs(cli, data):
    pyzbar = pytest.importorskip("pyzbar.pyzbar", reason="no libzbar", exc_type=ImportError)
    files = sorted(data.glob("qr/*.webp"))
    found = markers(cli, *files, "--marker", "qr")
    for file, ours in zip(files, found, strict=True):
        image = cv2.cvtColor(read_picture(file).stored, cv2.COLOR_BGR2GRAY)
        if ours or pyzbar.decode(image) or zxingcpp.read_barcodes(image):
            assert [m["id"] for m in ours] == [file.with_suffix(".txt").read_bytes().decode()]
    assert sum(map(bool, found)) >= 15


def test_qr_without_libzbar(write):
    write("qr.jpg", Renderer(CAMERA, Scene(), 0).jpeg([(frames.card_of("qr"), (0, 0, 1), 0.15)]))
    write("pyzbar.py", "raise ImportError('Unable to find zbar shared library')")
    command = [sys.executable, "-m", "brickpilot", "camera", "detect", "qr.jpg", "--marker", "qr"]
    assert "'robot' at" in subprocess.check_output(command, text=True)


@pytest.mark.parametrize("kind", ALLOWED)
def test_rendered_through_a_real_lens(data, kind):
    errors = frames.marker_errors(load_lens(data / "lego-car/logitech.yaml"), kind, 6)
    assert len(errors) == 6
    assert (np.sqrt(np.mean(errors**2, axis=0)) * (1, 180 / np.pi) < ALLOWED[kind]).all()


def test_the_markers_place_on_the_robot_and_the_papers_models(cli, write):
    robot, offset = (1.0, 0.4, 2.0), (0.1, -0.02, 0.5)
    write("a.jpg", jpeg(from_frame(robot, offset)))

    def pose(*options):
        [[found]] = markers(cli, "a.jpg", *SURVEYED, "--offset", *offset, *options)
        return [found[key] for key in ("x", "y", "theta")]

    assert pose() == pytest.approx(robot, abs=0.003)
    for model in ("scale", "angles"):
        assert 0.01 < np.hypot(*np.subtract(pose("--model", model), robot)[:2]) < 1


def test_another_resolution_is_caught(cli, write):
    image = read_picture(write("a.jpg", jpeg((0.5, 0.2, 0.0)))).stored
    cv2.imwrite("large.png", cv2.resize(image, (1920, 1080)))
    assert_refused(cli("camera", "detect", "large.png", *SURVEYED), "1920x1080", "1280x720")
    [[found]] = markers(cli, "large.png", *SURVEYED, "--rescale")
    assert (found["x"], found["y"]) == pytest.approx((0.5, 0.2), abs=0.002)


def test_a_lost_marker_is_a_gap(cli):
    frames.film(Path("video.avi"), CAMERA, 30, hidden=range(10, 20))
    Path("video.avi").rename("видео.avi")
    result = cli("camera", "track", "видео.avi", *SURVEYED, "--json").json
    assert (result["frames"], result["found"], result["gaps"]) == (30, 20, 1)
    track = np.loadtxt("track.csv", delimiter=",", skiprows=1)
    assert track[:, 0] * frames.FPS == pytest.approx([*range(10), *range(20, 30)], abs=0.01)
    assert track[:, 1:] == pytest.approx(np.transpose(frames.circling(track[:, 0])), abs=0.003)


def test_an_mjpeg_stream(cli):
    with mjpeg_server([jpeg((0.5, 0.2, 1.0))] * 5) as url:
        assert cli("camera", "track", url, *SURVEYED).status == 0
    track = np.loadtxt("track.csv", delimiter=",", skiprows=1, ndmin=2)
    assert track[-1, 1:] == pytest.approx((0.5, 0.2, 1.0), abs=0.003)


@pytest.mark.parametrize(("scheme", "cause"), [("http", "401"), ("rtsp", "no video")])
def test_a_camera_that_refuses(cli, scheme, cause):
    with mjpeg_server([], status=b"401 Unauthorized") as url:
        result = cli("camera", "track", url.replace("http://", f"{scheme}://a:s3cret@"), *SURVEYED)
    assert_refused(result, cause)
    assert "s3cret" not in result.err


def test_files_that_are_no_pictures(cli, write):
    assert_refused(cli("camera", "detect", write("a.png", "text")), "a.png", "not a picture")
    assert_refused(cli("camera", "track", write("a.mp4", "text"), *SURVEYED), "not a video")


@pytest.mark.long
def test_the_check_with_no_camera(cli):
    result = cli("camera", "check", "--out", "check", "--json").json
    assert result["passed"] and 0.001 < result["rmse"] < 0.05
    assert result["camera_rmse"] < 0.003
    for row in result["ruler"]:
        assert abs(row["pinhole"]) < 0.005 < abs(row["scale"])
    assert "data:image/png" in Path(result["report"]).read_text()
    assert "The tape says 0.750 m, and the camera" in Path(result["report"]).read_text()

    again = ("check/run", "check/video.avi", "--camera", "check/camera.yaml", "--height", 0.15)
    strict = cli("camera", "check", *again, "--tolerance", 0.001, "--json")
    assert (strict.status, strict.json["rmse"]) == (1, pytest.approx(result["rmse"]))
