"""The live line that shows what the robot is doing."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext

from brickpilot_firmware.protocol.messages import PHASE_NAMES
from rich.console import Console
from rich.live import Live

from brickpilot.cli.common import say
from brickpilot.robot.session import Progress
from brickpilot.runs.telemetry import Telemetry

REFRESH, LOG_EVERY = 0.1, 5.0  # s


def _line(telemetry: Telemetry) -> tuple[str, str]:
    if not telemetry.ticks:
        return "waiting", "waiting for the robot"
    t, phase, x, y, _, speed, *_ = telemetry.ticks.last
    name = dict(enumerate(PHASE_NAMES)).get(int(phase), "running")
    passed = f"  gaps passed: {len(telemetry.passed)}" if telemetry.passed else ""
    return name, f"{t:5.1f} s  {name:<11}  x {x:5.2f} m  y {y:5.2f} m  {speed:5.2f} m/s{passed}"


@contextmanager
def status_line() -> Iterator[Callable[[str], None]]:
    """On a terminal the line rewrites itself; in a log it appears now and then."""
    console, shown_at = Console(stderr=True), time.monotonic()
    live = Live(console=console, auto_refresh=False, transient=True, redirect_stdout=False)

    def show(line: str) -> None:
        nonlocal shown_at
        if time.monotonic() - shown_at > (REFRESH if console.is_terminal else LOG_EVERY):
            shown_at = time.monotonic()
            live.update(line, refresh=True) if console.is_terminal else say(line)

    with live if console.is_terminal else nullcontext():
        yield show


@contextmanager
def progress_line() -> Iterator[Progress]:
    """A log also gets a line for each phase."""
    shown_phase, to_log = "waiting", not Console(stderr=True).is_terminal
    with status_line() as status:

        def show(telemetry: Telemetry) -> None:
            nonlocal shown_phase
            for printed in telemetry.own.new_lines():
                say(printed.expandtabs())
            phase, line = _line(telemetry)
            (say if to_log and phase != shown_phase else status)(line)
            shown_phase = phase

        yield show
