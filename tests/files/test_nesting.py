"""Small files that would keep a parser busy for minutes, or fill the memory."""

import gzip
from pathlib import Path

import pytest

from brickpilot.errors import BrickpilotError
from brickpilot.files.nesting import check_nesting
from brickpilot.files.text import read_bytes, read_json
from support import assert_refused


@pytest.mark.parametrize(
    "text",
    ["a." * 60_000 + "a = 1", "[" + '"a" . ' * 20_000 + "a]", "a = " + "{a = " * 40_000],
    ids=["key", "header", "braces"],
)
@pytest.mark.parametrize("command", ["park --profile", "park --scene", "corridor --profile"])
def test_a_profile_or_a_scene(cli, write, command, text):
    result = cli(*command.split(), write("a.toml", f"# one line\n{text}\n"))
    assert_refused(result, "a.toml, line 2", "limit of 32")


def test_strings_and_comments_do_not_count():
    deep = "[." * 50
    text = f"a = \"\\\"{deep}\" # {deep}\nb = '''\n{deep}'''\nc = [{'1.5, ' * 50}]\n"
    with pytest.raises(BrickpilotError, match="line 5"):
        check_nesting(text + "d = " + "[" * 33, Path("a.toml"))


def test_json(write):
    with pytest.raises(BrickpilotError, match="limit of 32"):
        read_json(write("a.json", "[" * 200_000), 2**20)


def test_a_packed_file(write):
    packed = gzip.compress(b"0" * (2**20 + 1))
    with pytest.raises(BrickpilotError, match="unpacks to more than the limit of 1 MB"):
        read_bytes(write("a.gz", packed), 2**20)
    with pytest.raises(BrickpilotError, match="damaged or cut off"):
        read_bytes(write("a.gz", packed[:100]))
