"""The `brickpilot` command."""

import sys
from typing import Annotated

import typer

from brickpilot.cli import firmware, missions, recordings
from brickpilot.cli.shared import say
from brickpilot.errors import BrickpilotError, describe

EXAMPLES = """Examples:

brickpilot park --seed 3

brickpilot slots front.txt rear.txt --json

brickpilot bundle ev3 --mission park --out build/ev3
"""

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    epilog=EXAMPLES,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (missions.park, recordings.plot, recordings.slots, firmware.bundle):
    app.command()(command)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"brickpilot {version('brickpilot')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Navigation for small robots. Status: 0 done, 1 the job failed, 2 bad input."""


def main() -> None:
    try:
        app(prog_name="brickpilot")
    except (BrickpilotError, OSError) as error:
        say(describe(error) if isinstance(error, OSError) else str(error))
        sys.exit(2)
