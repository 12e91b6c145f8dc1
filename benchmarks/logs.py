"""A log of one hour against one of ten."""

import tempfile
from binascii import crc_hqx
from pathlib import Path

from brickpilot_firmware.protocol.wire import VERSION, Decoder

from benchmarks.command import brickpilot
from benchmarks.scorecard import Scorecard
from benchmarks.streets import Trial, drive

PERIOD = 20  # ms
MOST_MEGABYTES = 500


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
            long.processor_seconds <= 12 * short.processor_seconds
            and long.megabytes <= 12 * short.megabytes,
            f"{job}, 1 h and 10 h: "
            f"{short.processor_seconds:.0f} and {long.processor_seconds:.0f} s, "
            f"{short.megabytes:.0f} and {long.megabytes:.0f} MB",
        )
        card.target(long.megabytes < MOST_MEGABYTES, f"{job} stays under {MOST_MEGABYTES} MB")
