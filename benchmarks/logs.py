"""A log of one hour against one of ten, and how soon `--help` answers."""

import subprocess
import sys
import tempfile
import time
from binascii import crc_hqx
from pathlib import Path

from brickpilot_firmware.protocol.wire import VERSION, Decoder

from benchmarks.command import brickpilot
from benchmarks.scorecard import Scorecard
from benchmarks.streets import Trial, drive

PERIOD = 20  # ms


def _lengthened(log: bytes, hours: int, out: Path) -> None:
    """The ticks of one run, over and over, with the clock going on."""
    ticks = [b" ".join(f.words[1:]) for f in Decoder().feed(log) if f.kind == b"tick"]
    with out.open("wb") as file:
        for number in range(hours * 3_600_000 // PERIOD):
            body = b"%d %d tick %d %s" % (
                VERSION,
                number,
                number * PERIOD,
                ticks[number % len(ticks)],
            )
            file.write(b"@%s*%04X\n" % (body, crc_hqx(body, 0xFFFF)))


def run(card: Scorecard) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder, outcomes = Path(name), []
        log = drive(Trial(0), folder / "usual")[2]
        for hours in (1, 10):
            _lengthened(log, hours, folder / "long.log")
            run = folder / f"{hours}h"
            plot = brickpilot("plot", folder / "long.log", "--out", run)
            export = brickpilot("export", run)
            assert export.json["records"] == hours * 3_600_000 // PERIOD
            outcomes.append((plot, export))
    for job, short, long in zip(("plot", "export"), *outcomes, strict=True):
        card.target(
            long.seconds <= 12 * short.seconds and long.megabytes <= 12 * short.megabytes,
            f"{job}, 1 h and 10 h: {short.seconds:.0f} and {long.seconds:.0f} s, "
            f"{short.megabytes:.0f} and {long.megabytes:.0f} MB",
        )
    ours, bare = _seconds("-m", "brickpilot", "--help"), _seconds("-c", "import typer.rich_utils")
    card.target(ours < 3 * bare, f"--help takes {ours / bare:.1f} times Typer's own start")


def _seconds(*arguments: str) -> float:
    began = time.perf_counter()
    for _ in range(5):
        subprocess.run([sys.executable, *arguments], check=True, capture_output=True)
    return time.perf_counter() - began
