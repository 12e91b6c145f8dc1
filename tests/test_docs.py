"""The manual keeps up with the product. `make bench ARGS=manual` runs its slow commands too."""

import re
import runpy
import shutil
import sys
from contextlib import suppress

import pytest

from benchmarks.manual.commands import PAGES, Command, all_commands, blocks
from benchmarks.manual.offline import LeftLoopback, loopback_only
from benchmarks.manual.running import Reader
from support import ROOT

TUTORIAL = ROOT / "docs/tutorial.md"


@pytest.mark.skipif(not shutil.which("make"), reason="this needs the package make")
def test_the_quick_commands_run_and_all_the_others_parse():
    quick = [c for c in all_commands() if not c.needs_hardware and not c.is_slow]
    assert len(quick) > 25
    reader, printed = Reader(), ""
    for command in quick:
        outcome = reader.follow(command)
        assert outcome.status == 0, f"{command}\n{outcome.printed}"
        printed += outcome.printed if command.page == TUTORIAL.name else ""

    parking, checks, _, mission = blocks(TUTORIAL, "text")  # the third is of a slow command
    for line in (parking + checks + mission).splitlines():
        assert without_numbers(line) in without_numbers(printed)
    for drawing in ("measures.svg", "wiring.svg"):
        assert re.search(rf"logs/\S+{drawing}", printed)


def without_numbers(text):
    """Whether a robot ends inside the row or out of it is only a number's sign."""
    return re.sub(r"\d[\d.]*( mm (inside|out of))?", "#", text)


@pytest.mark.parametrize(
    "line",
    ["doctor", "calibrate", "flash ev3", "logs pull", "park --robot usb:", "pursue --unity"],
)
def test_a_command_that_would_look_for_a_robot_is_known_by_its_options(line):
    assert Command("a page", tuple(line.split())).needs_hardware


@pytest.mark.parametrize(
    "event",
    [
        ("socket.getaddrinfo", "robot.invalid", 22, 0, 0, 0),
        ("socket.gethostbyaddr", "127.0.0.1"),
        ("socket.connect", None, ("192.0.2.1", 22)),
        ("socket.bind", None, ("", 8040)),
    ],
)
def test_leaving_loopback_fails_even_if_the_command_catches_the_error(event):
    """The events are only announced: there is no socket behind them."""
    with loopback_only():
        sys.audit("socket.connect", None, ("127.0.0.1", 22))
    with pytest.raises(LeftLoopback), loopback_only(), suppress(LeftLoopback):
        sys.audit(*event)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.is_file()
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text())
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
    assert page == PAGES[0] or f"docs/{page.name}" in PAGES[0].read_text()


def test_the_python_examples_run(cli, write, parked, capsys):
    analysis, mission = blocks(ROOT / "docs/python.md", "python")
    shutil.move(parked, "logs/my-run")
    cli("init")
    names = runpy.run_path(str(write("analysis.py", analysis)))
    assert capsys.readouterr().out.startswith("done")
    assert names["path"][-1, :3] == pytest.approx([1.2, 0, 0], abs=1e-4)
    assert mission == (ROOT / "examples/there_and_back.py").read_text()  # another test runs it
