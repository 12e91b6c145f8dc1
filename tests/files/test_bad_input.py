"""Bad profiles, scenes and tables get status 2 and a message with the file and the cause."""

from pathlib import Path

import pytest

import support
from support import profile_text


def assert_refused(result, *words):
    support.assert_refused(result, *words)
    assert not Path("logs").exists()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (profile_text(wheel_radius=21.6), "Did you mean 0.0216?"),
        (profile_text(wheel_radius="0,0216"), "not a comma"),
        (profile_text(wheel_radius="nan"), "wheel_radius"),
        (profile_text(wheelbase='"long"'), "wheelbase is 'long'"),
        (profile_text(steering__max_angle=35), "Did you mean 0.6109?"),
        (profile_text(steering__port='"A"'), "both A"),
        (profile_text(gyro__port='"S5"'), "gyro.port"),
        (profile_text(footprint__front=0.1), "less than the wheelbase"),
        (profile_text(format=99), "Upgrade"),
        (profile_text().replace("wheelbase =", "weelbase ="), "Did you mean wheelbase?"),
        ("", "wheel_radius is missing"),
        ("a = " + "[" * 5000, "nested"),
        (b"\x00\x01\x02\xff" * 3 + b"\xff" * 50, "not a text file"),
    ],
    ids=lambda value: value if len(value) < 30 else "",
)
def test_profile(cli, write, text, cause):
    assert_refused(cli("park", "--profile", write("my car.toml", text)), "my car.toml", cause)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("obstacles = [[[1, 1], [2, 2]]]", "obstacles[0] has 2 entries"),
        ("obstacles = [[[1, 1], [2, 2], [3, 3]]]", "no area"),
        ("obstacles = [[[1, 1], [2, 2], [2, 1], [1, 2]]]", "crosses itself"),
        ("obstacles = [[[-1, -1], [1, -1], [1, 1], [-1, 1]]]", "overlaps obstacles[0]"),
        ("obstacle = []", "Did you mean obstacles?"),
        ("start = [0, 0, 90]", "radians"),
        ("walls = [[[0, 1], [inf, 1]]]", "walls[0][1][0]"),
        ("start = [0, 0", "not valid TOML"),
    ],
)
def test_scene(cli, write, text, cause):
    assert_refused(cli("park", "--scene", write("street.toml", text)), "street.toml", cause)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("x y\n", "no rows"),
        ("0.1 -0.2\n0.2 oops\n", "line 2, column 2"),
        ("0.1 -0.2\n0.2 nan\n", "line 2, column 2"),
        ("0.1 -0.2\n0.2\n", "line 2"),
        ("100 -200\n120 -200\n", "millimetres"),
        ("x [furlong],y\n1,2\n", "unknown unit"),
        ("x,z\n1,2\n", "no column is named y"),
    ],
)
def test_table(cli, write, text, cause):
    assert_refused(cli("slots", write("scan.txt", text)), "scan.txt", cause)


@pytest.mark.parametrize(
    "arguments", [("park", "--scene"), ("park", "--profile"), ("slots",), ("plot",)]
)
def test_missing_file(cli, arguments):
    assert_refused(cli(*arguments, "nowhere.txt"), "nowhere.txt", "no such file")


def test_unknown_robot(cli):
    assert_refused(cli("park", "--robot", "telepathy"), "no such robot")
