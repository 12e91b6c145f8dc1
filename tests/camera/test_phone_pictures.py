"""Rotation tags, HEIC, and the limits on pictures and films."""

import struct
import zlib
from io import BytesIO
from pathlib import Path

import cv2
import numpy as np
import PIL.Image
import PIL.ImageOps
import pillow_heif
import pytest

from benchmarks.frames import card_of
from brickpilot.camera.camera_file import save_camera
from brickpilot.camera.model import Lens, looking_down
from brickpilot.camera.simulated.renderer import Renderer
from brickpilot.config.scene import Scene
from brickpilot.files.pictures import read_picture
from mocks.mjpeg_server import mjpeg_server
from support import assert_refused

LENS = Lens(
    np.array([[400.0, 0, 250], [0, 404, 170], [0, 0, 1]]),
    np.array([0.08, -0.1, 0.004, -0.006, 0]),
    (480, 360),
)
CAMERA = looking_down(LENS, (0, 0, 1.1), 0.1, 0.05)
PLACES = {1: (-0.45, -0.2), 2: (0.4, -0.2), 3: (0.45, 0.4), 4: (-0.4, 0.4)}
ROBOT = (0.15, 0.05, 0.7)
TAG_OF_TURNS = (1, 6, 3, 8)


@pytest.fixture(scope="module")
def scene():
    """The floor's markers with the robot, and the robot alone."""
    robot = [(card_of("aruco", 7), ROBOT, 0.0)]
    floor = [(card_of("aruco", n), (x, y, 0), 0.0) for n, (x, y) in PLACES.items()]
    renderer = Renderer(CAMERA, Scene(), 0, noise=0.0)
    return renderer.picture(floor + robot), renderer.picture(robot)


def photo(name, pixels, tag=1):
    image, exif = PIL.Image.fromarray(pixels[..., ::-1]), PIL.Image.Exif()
    exif[0x0112] = tag
    if name.endswith(".heic"):
        pillow_heif.from_pillow(image).save(name, exif=exif.tobytes(), quality=90)
    else:
        image.save(name, exif=exif, quality=95)
    return name


def film(pixels, turns):
    writer = cv2.VideoWriter("film.mov", cv2.VideoWriter.fourcc(*"mp4v"), 10, pixels.shape[1::-1])
    for _ in range(2):
        writer.write(np.ascontiguousarray(pixels))
    writer.release()
    data = bytearray(Path("film.mov").read_bytes())
    cos, sin = ((1, 0), (0, 1), (-1, 0), (0, -1))[turns]
    matrix = np.array([cos, sin, 0, -sin, cos]) << 16
    struct.pack_into(">5i", data, data.rindex(b"tkhd") + 44, *matrix)
    Path("film.mov").write_bytes(data)
    return "film.mov"


def survey(cli, image, lens=LENS):
    save_camera(Path("calibration/lens.yaml"), lens)
    rows = "".join(f"{n},{x},{y}\n" for n, (x, y) in PLACES.items())
    Path("floor.csv").write_text(f"id,x,y\n{rows}")
    found = cli("camera", "survey", "floor.csv", "--image", image, "--json")
    assert found.json["height"] == pytest.approx(1.1, abs=0.003)


def assert_tracked(cli, source):
    result = cli("camera", "track", source)
    assert result.status == 0, result
    first = np.loadtxt("track.csv", delimiter=",", skiprows=1)[0]
    assert first[1:] == pytest.approx(ROBOT, abs=0.01)
    return result


@pytest.mark.parametrize("suffix", [".jpg", ".png", ".webp", ".heic"])
def test_every_tag_is_kept_apart_from_the_pixels(suffix):
    pixels = np.zeros((64, 96, 3), np.uint8)
    pixels[:16, :32] = (40, 120, 220)
    for tag in range(1, 9):
        picture = read_picture(Path(photo(f"a{suffix}", pixels, tag)))
        viewed = PIL.ImageOps.exif_transpose(PIL.Image.open(photo("b.png", pixels, tag)))
        assert np.abs(picture.stored - pixels.astype(int)).mean() < 3, tag
        assert np.abs(picture.shown() - np.array(viewed, int)[..., ::-1]).mean() < 3, tag
        [(u, v)] = shown = picture.to_shown(np.array([(20, 5)]))
        assert picture.shown()[v, u, 2] > 200
        assert picture.to_stored(shown).tolist() == [[20, 5]]


@pytest.mark.parametrize("photo_turns", range(4))
def test_survey_and_film_agree_whatever_their_tags(cli, scene, photo_turns):
    floor, robot = scene
    survey(cli, photo("floor.jpg", floor, TAG_OF_TURNS[photo_turns]))
    for turns in range(4):
        assert_tracked(cli, film(robot, turns))


@pytest.mark.parametrize("turns", [1, 3])
def test_a_lens_from_a_tool_that_obeys_tags(cli, scene, turns):
    floor, robot = scene
    survey(cli, film(floor, turns), LENS.turned(turns))
    assert_tracked(cli, film(robot, 2))


def test_pixels_that_an_app_turned(cli, scene):
    floor, robot = scene
    survey(cli, photo("floor.jpg", np.rot90(floor, -1)))
    assert "as their tag says" in assert_tracked(cli, film(robot, 1)).err
    assert_refused(cli("camera", "track", film(robot, 0)), "quarter turn", "--image")
    for turns in range(4):
        assert_tracked(cli, film(np.rot90(floor, turns), 0))


@pytest.mark.parametrize("turns", range(4))
def test_a_survey_of_turned_pictures_from_the_first_release(cli, scene, turns):
    path, camera = Path("calibration/camera.yaml"), CAMERA.turned(turns)
    save_camera(path, camera.lens, camera)
    path.write_text(path.read_text().replace("  pixels: stored\n", ""))
    assert_tracked(cli, film(scene[1], turns))


def test_pixels_are_counted_as_a_viewer_shows_them(cli, scene):
    floor = photo("floor.jpg", scene[0], 6)
    *seen, _ = cli("camera", "detect", floor, "--json").json["images"][0]["markers"]
    rows = [(*marker["pixel"], *PLACES[marker["id"]]) for marker in seen]
    np.savetxt("floor.csv", rows, "%.3f", ",", header="u,v,x,y", comments="")
    save_camera(Path("calibration/lens.yaml"), LENS)
    camera = cli("camera", "survey", "floor.csv", "--image", floor, "--json").json["camera"]
    [image] = cli("camera", "detect", floor, "--camera", camera, "--json").json["images"]
    first, *_, robot = image["markers"]
    assert (robot["x"], robot["y"], robot["theta"]) == pytest.approx(ROBOT, abs=0.01)
    assert first["pixel"] == pytest.approx(seen[0]["pixel"], abs=0.2)


@pytest.mark.parametrize("count", [5, 14])
def test_a_turned_camera_sees_the_turned_picture(count):
    distortion = np.random.default_rng(0).normal(0, 0.005, count)
    camera = looking_down(Lens(LENS.matrix, distortion, LENS.size), (0, 0, 1.1), 0.2, 0.4)
    u, v = camera.to_pixels(list(PLACES.values()), 0).T
    turned = camera.turned(1).to_pixels(list(PLACES.values()), 0)
    assert turned == pytest.approx(np.column_stack([359 - v, u]), abs=0.05)


def test_a_phones_films(cli, cases):
    case = cases / "phone-orientation"
    options = ("--image", case / "floor.jpg", "--intrinsics", case / "lens.yaml")
    assert cli("camera", "survey", case / "floor.csv", *options).status == 0
    for tag in (0, 90, 180):
        assert cli("camera", "track", case / f"tag{tag}.mov", "--duration", 0.1).status == 0
        first = np.loadtxt("track.csv", delimiter=",", skiprows=1)[0]
        assert first[1:3] == pytest.approx((-0.3, -0.3), abs=0.004)


def test_heic(cli, cases, write):
    [image] = cli("camera", "detect", cases / "heic", "--json").json["images"]
    assert [marker["id"] for marker in image["markers"]] == [1, 2, 3, 4]
    cut = write("cut.heic", (cases / "heic" / "floor.heic").read_bytes()[:300])
    assert_refused(cli("camera", "detect", cut), "cut.heic", "damaged")


def claiming(side, suffix):
    """A small picture whose header says that it is `side` pixels square."""
    if suffix == ".heic":
        pillow_heif.from_pillow(PIL.Image.new("RGB", (64, 64))).save(file := BytesIO())
        data = bytearray(file.getvalue())
        struct.pack_into(">2I", data, data.index(b"ispe") + 8, side, side)
        return bytes(data)
    data = bytearray(cv2.imencode(suffix, np.zeros((77, 77, 3), np.uint8))[1])
    if suffix == ".png":
        struct.pack_into(">2I", data, 16, side, side)
        struct.pack_into(">I", data, 29, zlib.crc32(data[12:29]))
    elif suffix == ".jpg":
        struct.pack_into(">2H", data, data.index(b"\xff\xc0") + 5, side, side)
    else:
        data = data.replace(b"77", b"%d" % side)
    return bytes(data)


@pytest.mark.parametrize("suffix", [".png", ".jpg", ".heic", ".ppm", ".pam", ".pfm", ".hdr"])
@pytest.mark.parametrize("side", [11_000, 30_000])
def test_a_picture_of_too_many_pixels(cli, write, suffix, side):
    path = write(f"huge{suffix}", claiming(side, suffix))
    assert_refused(cli("camera", "detect", path), "huge", "120 million pixels")


def test_films_and_streams_of_too_many_pixels(cli, write):
    save_camera(Path("calibration/camera.yaml"), LENS, CAMERA)
    raw = b"YUV4MPEG2 W8000 H8000 F30:1 Ip C420jpeg\nFRAME\n"
    for source in (write("a.y4m", raw), write("a.mp4", claiming(8000, ".png"))):
        assert_refused(cli("camera", "track", source), "8000x8000", "40 million pixels")
    with mjpeg_server([claiming(8000, ".jpg")] * 3) as url:
        assert_refused(cli("camera", "track", url), "40 million pixels")
