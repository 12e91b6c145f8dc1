"""Lens files as other tools write them, and the limits on them."""

import json
import pickle
from pathlib import Path

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from brickpilot.camera.camera_file import load_lens, save_camera
from brickpilot.camera.lens_dialects import find_lens
from brickpilot.camera.model import Lens, looking_down
from brickpilot.errors import BrickpilotError
from support import assert_refused

K = np.array([[500.0, 0, 322], [0, 505, 236], [0, 0, 1]])
D = np.array([0.1, -0.2, 1e-05, 0.002, 0])
ROWS = K.ravel().tolist()
ORDINARY = {
    "rostopic echo": 'header:\n  seq: 4\nheight: 480\nwidth: 640\ndistortion_model: "plumb_bob"\n'
    f"D: {D.tolist()}\nK: {ROWS}\nroi:\n  height: 0\n  width: 0\n---\nheight: 480\n---\n",
    "ost.txt": "# oST version 5.0 parameters\n\n[image]\n\nwidth\n640\n\nheight\n480\n\n[left]\n\n"
    "camera matrix\n500 0 322\n0 505 236\n0 0 1\n\ndistortion\n0.1 -0.2 0.00001 0.002 0\n",
    "Kalibr": "cam0:\n  camera_model: pinhole\n  intrinsics: [500, 505, 322, 236]\n"
    f"  distortion_model: radtan\n  distortion_coeffs: {D[:4].tolist()}\n  resolution: [640, 480]",
    "ORB-SLAM": '%YAML:1.0\nCamera.type: "PinHole"\nCamera.fx: 500\nCamera.fy: 505\n'
    "Camera.cx: 322\nCamera.cy: 236\nCamera.k1: 0.1\nCamera.k2: -0.2\nCamera.p1: 1e-5\n"
    "Camera.p2: 0.002\nCamera.width: 640\nCamera.height: 480\n",
    "VINS": "model_type: PINHOLE\nimage_width: 640\nimage_height: 480\nfisheye: 1\n"
    "distortion_parameters: {k1: 0.1, k2: -0.2, p1: 1e-5, p2: 0.002}\n"
    "projection_parameters: {fx: 500, fy: 505, cx: 322, cy: 236}\n",
    "json": json.dumps({"mtx": K.tolist(), "dist": [D.tolist()], "size": [480, 640]}, indent="\t"),
}
ORDINARY["pasted"] = "```yaml\n" + ORDINARY["Kalibr"].replace(" ", "\xa0") + "\n```\n"
FISHEYE = {
    "ROS": f"width: 640\nheight: 480\ndistortion_model: equidistant\nk: {ROWS}\nd: {D.tolist()}",
    "OpenCV": f"image_size: [640, 480]\nfisheye_model: 1\nK: {ROWS}\nD: {D[:4].tolist()}",
    "Kalibr": ORDINARY["Kalibr"].replace("radtan", "equidistant"),
    "VINS": "model_type: KANNALA_BRANDT\nimage_width: 640\nimage_height: 480\n"
    "projection_parameters: {k2: 0.1, k3: -0.2, k4: 1e-5, k5: 0.002, mu: 500, mv: 505, u0: 322, "
    "v0: 236}\n",
}


def assert_is_the_lens(lens, fisheye=False):
    assert np.array_equal(lens.matrix, K) and np.array_equal(lens.distortion[:4], D[:4])
    assert (lens.size, lens.fisheye, lens.size_guessed) == ((640, 480), fisheye, False)


@pytest.mark.parametrize("tool", ORDINARY)
def test_ordinary_lenses(write, tool):
    assert_is_the_lens(load_lens(write("lens", ORDINARY[tool])))


@pytest.mark.parametrize("tool", FISHEYE)
def test_fisheye_lenses(write, tool):
    assert_is_the_lens(load_lens(write("lens", FISHEYE[tool])), fisheye=True)


@pytest.mark.parametrize("name", ["lens.yml", "lens.xml", "lens.json"])
def test_a_lens_that_opencv_saved(name):
    storage = cv2.FileStorage(name, cv2.FILE_STORAGE_WRITE)
    storage.write("calibration_time", "Mon 1 Jan 10:00:00")
    storage.writeComment("flags: +fix_k4")
    storage.write("image_Width", 640)
    storage.write("image_Height", 480)
    storage.write("fisheye_model", 0)
    storage.write("Camera_Matrix", K)
    storage.write("dist_coeffs", D)
    storage.write("image_points", np.ones((20, 54, 2), np.float32))
    storage.release()
    assert_is_the_lens(load_lens(Path(name)))


class LeavesAFile:
    def __reduce__(self):
        return Path.touch, (Path("unpickled"),)


def test_npz_is_read_and_nothing_is_unpickled(write):
    trap = np.array([LeavesAFile()])
    np.savez_compressed("a.npz", ret=0.3, mtx=K, dist=D[None], rvecs=trap, size=(640, 480))
    assert_is_the_lens(load_lens(Path("a.npz")))
    np.savez("b.npz", mtx=trap, dist=D)
    for path in (Path("b.npz"), write("lens.p", pickle.dumps(trap))):
        with pytest.raises(BrickpilotError, match=r"pickle|9 numbers"):
            load_lens(path)
    assert not Path("unpickled").exists()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a: " + "[" * 200_000, "limit of 32"),
        ("- " * 200_000, "limit of 32"),
        ("<a>" * 100_000, "limit of 32"),
        ("a: [" + "1," * 200_000 + "]", "100,000 values"),
        ("a: &a [1]\nb: *a", "aliases"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "DOCTYPE"),
        ("<a>\n<b></a>", "line 2"),
        ("PK\3\4 and no more", "damaged"),
        (f"K: {K.T.tolist()}\nD: [0, 0, 0, 0, 0]", "fx 0 cx"),
        (ORDINARY["Kalibr"].replace("radtan", "fov"), "fov is not supported"),
        (ORDINARY["Kalibr"].replace("pinhole", "omni"), "omni is not supported"),
    ],
    ids=lambda value: value[:12],
)
def test_files_that_are_refused(cli, write, text, cause):
    result = cli("camera", "survey", "floor.csv", "--intrinsics", write("lens.yml", text))
    assert_refused(result, "lens.yml", cause)


NAMES = st.sampled_from(["K", "D", "fx", "k1", "k4", "data", "size", "width", "model", "cam0"])
VALUES = st.recursive(
    st.sampled_from([ROWS, D.tolist(), "", "nan", "1e999", "-3", "fisheye", "640x480"]),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(NAMES, inner, max_size=3),
    max_leaves=5,
)


@given(st.dictionaries(NAMES, VALUES, max_size=3))
def test_any_document_gives_a_sound_lens_or_a_message(changes):
    try:
        lens = find_lens(Path("lens.yml"), {"K": ROWS, "D": D.tolist()} | changes)
    except BrickpilotError as error:
        assert "lens.yml" in str(error)
    else:
        assert np.isfinite(lens.rays([(300, 200)])).all()


def test_the_fisheye_of_opencvs_tutorial(cli, cases):
    case = cases / "lens-opencv-fisheye"
    found = cli("camera", "survey", case / "floor.csv", "--intrinsics", case / "lens.yml", "--json")
    assert found.json["height"] == pytest.approx(1.5, abs=0.001)
    options = ("--camera", found.json["camera"], "--json")
    [image] = cli("camera", "detect", case / "marker_at_0.4_0.png", *options).json["images"]
    assert [(m["x"], m["y"]) for m in image["markers"]] == [pytest.approx((0.4, 0), abs=0.004)]


@pytest.mark.parametrize("name", ["lens.yml", "lens.xml", "lens.npz"])
def test_lenses_with_no_size(cli, cases, name):
    case = cases / "lens-no-size"
    found = cli("camera", "survey", case / "floor.csv", "--intrinsics", case / name, "--json")
    assert found.json["height"] == pytest.approx(300 * 0.8 / 140.2922, abs=0.001)
    assert ("--size" in found.err) == (name != "lens.xml")


def survey_with(cli, lens, *options):
    places = np.array([(-0.8, -0.5), (0.8, -0.5), (0.8, 0.5), (-0.8, 0.5)])
    rows = np.hstack([looking_down(lens, (0, 0, 1.5)).to_pixels(places, 0), places])
    np.savetxt("floor.csv", rows, "%.4f", ",", header="u,v,x,y", comments="")
    np.savez("lens.npz", K=lens.matrix, D=lens.distortion)
    return cli("camera", "survey", "floor.csv", "--intrinsics", "lens.npz", "--json", *options)


def test_a_lens_with_no_size_takes_only_pictures_that_could_be_its_own(cli):
    for width, height in ((640, 480), (1280, 960)):
        cv2.imwrite(f"{width}.png", np.zeros((height, width), np.uint8))
    camera = ("--camera", survey_with(cli, Lens(K, D, (640, 480))).json["camera"])
    assert cli("camera", "detect", "640.png", *camera).status == 0
    assert_refused(cli("camera", "detect", "1280.png", *camera, "--rescale"), "--size")
    survey_with(cli, Lens(K, D, (640, 480)), "--size", "640x480")
    assert cli("camera", "detect", "1280.png", *camera, "--rescale").status == 0


def test_four_coefficients_of_no_stated_model(cli):
    lens = Lens(K, D[:4], (640, 480), fisheye=True)
    assert "--fisheye" in survey_with(cli, lens).err
    assert survey_with(cli, lens, "--fisheye").json["height"] == pytest.approx(1.5, abs=0.001)


def test_a_fisheye_places_nothing_that_is_behind_it():
    lens = Lens(K / [[3], [3], [1]], np.zeros(4), (640, 480), fisheye=True)
    save_camera(Path("lens.yaml"), lens)
    near, behind = looking_down(load_lens(Path("lens.yaml")), (0, 0, 1)).to_floor(
        [(200, 80), (500, 80)], 0
    )
    assert np.isfinite(near).all() and np.isnan(behind).all()
