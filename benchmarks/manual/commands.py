"""The commands that the manual shows, and which of them can run with no hardware."""

import os
import re
import shlex
import subprocess
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from typer.main import get_command

from brickpilot.cli.app import app

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
# With any of these, a command needs a device, another program or a person at the keyboard.
REAL_THINGS = ("stream", "udp", "laser", "unity", "keys")
# With no robot named, these use the simulator. Any other, such as flash, looks for a real one.
SIMULATED_UNASKED = ("convoy", "navigate", "serve")
# Each of these takes seconds, or needs a file that does. `make bench` runs them.
SLOW = re.compile(
    r"corridor|map$|map --|convoy|navigate|slam|pursue|calibrate|doctor .*--fix"
    r"|camera (survey|check|detect|track)|park --profile calibration/wro"
)


@dataclass(frozen=True)
class Command:
    page: str
    words: tuple[str, ...]  # after `brickpilot`

    def __str__(self) -> str:
        return f"{self.page}: brickpilot {shlex.join(self.words)}"

    @property
    def options(self) -> dict[str, Any]:
        """With their defaults. A command or an option that does not exist raises an error."""
        command, words = _command_line(), list(self.words)
        if words == ["--help"]:
            return {}
        while hasattr(command, "commands"):
            command = command.commands[words.pop(0)]
        return dict(command.make_context(command.name, words).params)

    @property
    def needs_hardware(self) -> bool:
        options = self.options
        robot = options.get("robot", "sim")
        is_simulated = robot == "sim" if robot else self.words[0] in SIMULATED_UNASKED
        serves_others = options.get("host", "127.0.0.1") != "127.0.0.1"
        return not is_simulated or serves_others or any(map(options.get, REAL_THINGS))

    @property
    def is_slow(self) -> bool:
        return bool(SLOW.match(" ".join(self.words)))


@cache
def _command_line() -> Any:
    return get_command(app)


def blocks(page: Path, language: str) -> list[str]:
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"))


def commands_in(page: Path) -> list[Command]:
    found = []
    for line in "".join(blocks(page, "sh")).replace("\\\n", "").splitlines():
        words = shlex.split(line, comments=True)
        for each in _made_by(tuple(words[1:])) if words[:1] == ["make"] else [words]:
            names = [word.removeprefix(".venv/bin/") for word in each]
            if "brickpilot" in names:
                found.append(Command(page.name, tuple(each[names.index("brickpilot") + 1 :])))
    return found


@cache
def _made_by(arguments: tuple[str, ...]) -> list[list[str]]:
    """What make would run. A target that does not exist raises an error."""
    # Only the path is passed on, because an outer make's ROBOT and ARGS would change the answer.
    recipe = subprocess.check_output(
        ["make", "--dry-run", *arguments],
        cwd=ROOT,
        env={"PATH": os.environ["PATH"]},
        text=True,
        stderr=subprocess.DEVNULL,
    )
    return [shlex.split(line) for line in recipe.splitlines() if "bin/brickpilot " in line]


def all_commands() -> list[Command]:
    return [command for page in PAGES for command in commands_in(page)]
