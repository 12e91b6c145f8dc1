"""The live line that shows what the robot is doing."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.live import Live

from brickpilot.cli.shared import say
from brickpilot.missions.session import Progress
from brickpilot.runs.telemetry import Telemetry
from firmware.common.messages import PHASE_NAMES

REFRESH = 0.1  # s


def _line(telemetry: Telemetry) -> tuple[str, str]:
    if not telemetry.ticks:
        return "waiting", "waiting for the robot"
    t, phase, x, y, _, speed, *_ = telemetry.ticks[-1]
    name = dict(enumerate(PHASE_NAMES)).get(int(phase), "running")
    passed = f"  gaps passed: {len(telemetry.passed)}" if telemetry.passed else ""
    return name, f"{t:5.1f} s  {name:<11}  x {x:5.2f} m  y {y:5.2f} m  {speed:5.2f} m/s{passed}"


@contextmanager
def progress_line() -> Iterator[Progress]:
    """On a terminal the line rewrites itself; in a log there is one for each phase."""
    console = Console(stderr=True)
    shown_phase, shown_at = "waiting", 0.0
    live = Live(console=console, auto_refresh=False, transient=True, redirect_stdout=False)

    def show(telemetry: Telemetry) -> None:
        nonlocal shown_phase, shown_at
        phase, line = _line(telemetry)
        if console.is_terminal and time.monotonic() - shown_at > REFRESH:
            live.update(line, refresh=True)
            shown_at = time.monotonic()
        elif not console.is_terminal and phase != shown_phase:
            say(line)
        shown_phase = phase

    if console.is_terminal:
        with live:
            yield show
    else:
        yield show
