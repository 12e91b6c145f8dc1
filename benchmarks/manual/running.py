"""Runs the manual's commands in this process and in the working folder, as a reader would."""

import io
import shutil
import sys
import time
from contextlib import chdir, redirect_stderr, redirect_stdout
from dataclasses import dataclass
from pathlib import Path
from unittest.mock import patch

from benchmarks.manual.commands import ROOT, Command
from benchmarks.manual.offline import loopback_only
from benchmarks.manual.readers_files import MAKERS
from brickpilot.cli.app import main
from brickpilot.runs.folder import LOGS, TELEMETRY


@dataclass(frozen=True)
class Outcome:
    status: int
    printed: str
    seconds: float  # of processor time, in this process
    recorded: set[Path]  # the telemetry of the runs that it made


class Reader:
    """A command that stands on several pages runs once. The tutorial has a folder of its own,
    because it chooses a robot there."""

    def __init__(self) -> None:
        self._outcomes: dict[tuple[Path, tuple[str, ...]], Outcome] = {}
        self._home, self._tutorial = Path.cwd(), Path("my-robot").absolute()
        self._tutorial.mkdir()
        for folder in ("calibration", "examples"):
            shutil.copytree(ROOT / folder, folder, ignore=shutil.ignore_patterns("secrets"))

    def follow(self, command: Command) -> Outcome:
        if command.needs_hardware:
            raise ValueError(f"{command}: it needs hardware")
        with chdir(self._tutorial if command.page == "tutorial.md" else self._home):
            return self._run_once(command.words)

    def _run_once(self, words: tuple[str, ...]) -> Outcome:
        key = (Path.cwd(), words)
        if key not in self._outcomes:
            self._outcomes[key] = self._run(words)
        for telemetry in self._outcomes[key].recorded:
            telemetry.touch()  # it is the latest run again
        return self._outcomes[key]

    def _prepare(self, *words: str) -> None:
        outcome = self._run_once(words)
        if outcome.status:
            raise RuntimeError(outcome.printed)

    def _run(self, words: tuple[str, ...]) -> Outcome:
        arguments: list[str] = []
        for before, word in zip(("", *words), words, strict=False):
            if word in MAKERS and before != "--out" and not any(Path().glob(word)):
                MAKERS[word](Path(word), self._prepare)
            arguments += map(str, sorted(Path().glob(word))) if "*" in word else [word]
        if words[0] == "serve":
            arguments += ["--port", "0"]  # the usual one may be taken
        earlier, printed, began, status = _recorded(), io.StringIO(), time.process_time(), 0
        with (
            loopback_only(),
            redirect_stdout(printed),
            redirect_stderr(printed),
            patch.object(sys, "argv", ["brickpilot", *arguments]),
            # `serve` ends as soon as it listens, and leaves this process's signals alone.
            patch("socketserver.BaseServer.serve_forever"),
            patch("signal.signal"),
        ):
            try:
                main()
            except SystemExit as ended:
                status = int(ended.code or 0)
        seconds = time.process_time() - began
        return Outcome(status, printed.getvalue(), seconds, _recorded() - earlier)


def _recorded() -> set[Path]:
    return set(LOGS.glob(f"*/{TELEMETRY}"))
