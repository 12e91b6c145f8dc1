"""The `brickpilot` command."""

import atexit
import gc
import io
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Annotated

import typer

from brickpilot.cli import (
    convoy,
    corridor,
    doctor,
    firmware,
    init,
    laser,
    logs,
    parking,
    planner,
    pursuit,
    recordings,
    serve,
    tracks,
    workshop,
)
from brickpilot.cli.camera import commands as camera
from brickpilot.cli.common import say
from brickpilot.errors import BrickpilotError, Note, describe

EXAMPLES = """Examples:

brickpilot park --seed 3

brickpilot corridor --scene scenes/building.toml

brickpilot compare track.csv logs/my-run --json

brickpilot flash ev3 --robot ssh://robot@ev3dev.local
"""

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    epilog=EXAMPLES,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _add(panel: str, *commands: Callable[..., None]) -> None:
    for command in commands:
        app.command(rich_help_panel=panel)(command)


_add("Missions", parking.park, parking.leave, corridor.corridor)
_add("Missions", parking.run, convoy.convoy, laser.navigate, pursuit.pursue)
_add("Your robot", init.init, firmware.flash, doctor.doctor, workshop.calibrate)
_add("Your robot", firmware.bundle, firmware.emulate)
_add("Recordings", recordings.plot, parking.slots, workshop.identify)
_add("Recordings", tracks.compare, tracks.fuse, recordings.export, serve.serve)
_add("Maps and paths", planner.plan, laser.slam, corridor.replay)
app.command("map", rich_help_panel="Maps and paths")(corridor.make_map)
app.add_typer(camera.app, name="camera", rich_help_panel="Recordings")
app.add_typer(logs.app, name="logs", rich_help_panel="Your robot")


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"brickpilot {version('brickpilot')}")
        raise typer.Exit


@contextmanager
def _no_garbage_collection() -> Iterator[None]:
    """A short job would spend much of its time on searching the libraries that it imports
    for cycles of garbage: again and again as they load, and once more at the exit."""
    atexit.register(gc.freeze)
    gc.disable()
    try:
        yield
    finally:
        gc.enable()


@app.callback()
def _options(
    context: typer.Context,
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Navigation for small robots. Status: 0 done, 1 the job failed, 2 bad input."""
    if context.invoked_subcommand in ("plan", "plot"):
        context.with_resource(_no_garbage_collection())


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # Windows' code pages lack most letters
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            warnings.simplefilter("default", Note)
            warnings.showwarning = lambda message, *_, **__: say(str(message))
            app(prog_name="brickpilot")
    except (BrickpilotError, OSError) as error:
        say(describe(error) if isinstance(error, OSError) else str(error))
        sys.exit(2)
