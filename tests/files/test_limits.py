"""Past a stated limit comes a refusal that names it."""

import shlex
import sys

import pytest

from support import assert_refused


@pytest.mark.parametrize(
    ("command", "name", "megabytes"),
    [
        (("slots",), "a.csv", 512),
        (("plot",), "a.log", 512),
        (("park", "--scene"), "a.toml", 8),
        (("camera", "detect"), "a.png", 256),
        (("camera", "survey", "a.csv", "--intrinsics"), "a.yaml", 1),
    ],
)
def test_a_file_too_large(cli, write, command, name, megabytes):
    with write(name, b"").open("wb") as file:
        file.truncate(megabytes * 2**20 + 1)
    assert_refused(cli(*command, name), name, f"limit of {megabytes} MB")


@pytest.mark.parametrize(
    ("text", "cause"), [("a: " + "[" * 3000, "a.yaml"), ("a: &a [1]\nb: [*a, *a]", "aliases")]
)
def test_a_camera_file_that_nests_or_multiplies(cli, write, text, cause):
    assert_refused(cli("camera", "survey", "a.csv", "--intrinsics", write("a.yaml", text)), cause)


def test_a_robot_that_floods_the_link(cli):
    flood = shlex.join([sys.executable, "-c", "print(('x' * 200 + '\\n') * 30000)"])
    result = cli("park", "--robot", f"exec:{flood}", "--json")
    assert result.status == 1 and "limit of 4 MB" in result.json["reason"]
