"""The manual keeps up with the product. Its commands are parsed, not run: some name a robot."""

import re
import runpy
import shlex
import shutil

import pytest
from typer.main import get_command

from brickpilot.cli.app import app
from support import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", page.read_text())


def commands(program):
    for page in PAGES:
        for line in "".join(blocks(page, "sh")).replace("\\\n", "").splitlines():
            words = shlex.split(line, comments=True)
            if program in words:
                yield words[words.index(program) + 1 :]


def test_every_command_and_option_exists():
    found = [words for words in commands("brickpilot") if words != ["--help"]]
    assert len(found) > 40
    for words in found:
        command = get_command(app)
        while hasattr(command, "commands"):
            command = command.commands[words.pop(0)]
        command.make_context(command.name, words)


def test_every_make_target_exists():
    targets = re.findall(r"(?m)^([a-z0-9-]+):", (ROOT / "Makefile").read_text())
    named = {words[0] for words in commands("make")}
    assert "park" in named and named <= set(targets)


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
