"""How long whole commands take on small inputs, beside the released commit.

The times are of the processor, so that other work on the machine does not count.
"""

import os
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks import released
from benchmarks.command import brickpilot
from benchmarks.scorecard import MissingPeer, Scorecard

RUNS = 5
CASE = "0,0,0,20,0,0,1,4,9,-1,10,-1,10,1,9,1"  # round one box
TRACK = "x,y,heading\n" + "".join(f"{step / 100},0,0\n" for step in range(200))
COMMANDS = ("plan case.csv", "plot run", "plot track.csv --out drawn")


def run(card: Scorecard) -> None:
    try:
        environments = (dict(os.environ), released.environment())
    except MissingPeer as error:
        card.target(False, str(error))
        return
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "case.csv").write_text(CASE, encoding="utf-8")
        (folder / "track.csv").write_text(TRACK, encoding="utf-8")
        brickpilot("park", "--seed", 1, "--out", folder / "run")
        for number, environment in enumerate(environments):
            environment.pop("PYTHONDONTWRITEBYTECODE", None)  # an install has its byte code
            environment["NUMBA_CACHE_DIR"] = str(folder / f"compiled-{number}")

        def both(command: str) -> list[float]:
            return [_seconds(f"-m brickpilot {command}", folder, e) for e in environments]

        ours, before = both(COMMANDS[0])
        text = f"the first plan, which compiles: {ours:.1f} s, and {before:.1f} s as released"
        card.target(ours <= 1.1 * before, text)
        for command in COMMANDS:
            ours, before = np.median([both(command) for _ in range(RUNS)], axis=0)
            card.target(
                ours <= 0.5 * before,
                f"{command}: {ours:.2f} s, {ours / before:.2f} of the released {before:.2f} s",
            )
        ours, bare = (
            np.median([_seconds(arguments, folder, environments[0]) for _ in range(RUNS)])
            for arguments in ("-m brickpilot --help", "-m typer.rich_utils")
        )
    card.target(ours < 3 * bare, f"--help takes {ours / bare:.1f} times Typer's own start")


def _seconds(arguments: str, folder: Path, environment: dict[str, str]) -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    command = [sys.executable, *arguments.split()]
    subprocess.run(command, cwd=folder, env=environment, check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
