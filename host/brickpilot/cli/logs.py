"""Commands for the logs that a robot keeps."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from brickpilot.cli.common import JsonOption, conclude, say
from brickpilot.cli.robot_options import DEFAULT_BRICK, BrickOption
from brickpilot.errors import BrickpilotError

if TYPE_CHECKING:
    from brickpilot.robot.links.board import Board
    from brickpilot.robot.links.ev3dev import Ev3dev

NO_FILES = (
    "Pybricks 4 has no files, so the brick keeps no logs. What is kept is the run folder that "
    "a host writes while it is connected. A run alone shows only its last word, on the screen."
)
HomeOption = Annotated[Path, typer.Option(help="Where the run folders go.", metavar="DIR")]

app = typer.Typer(no_args_is_help=True, help="List and fetch the logs that a robot keeps.")


def _open(robot: str, as_json: bool, deleting: bool = False) -> "Ev3dev | Board":
    from brickpilot.robot.opening import kind_of, open_board

    kind = kind_of(robot)
    if kind == "usb":
        conclude({"logs": [], "note": NO_FILES}, NO_FILES, as_json)
        raise typer.Exit
    if kind == "serial":
        return open_board(robot, say if deleting else None)
    if kind != "ssh":
        raise BrickpilotError(
            f"--robot {kind} gives no access to files. Copy the log off the robot, and open it "
            "with `brickpilot plot run-0001.log`."
        )
    from brickpilot.robot.links.ev3dev import Ev3dev

    return Ev3dev(robot)


@app.command("list")
def list_logs(
    robot: BrickOption = DEFAULT_BRICK, out: HomeOption = Path("logs"), as_json: JsonOption = False
) -> None:
    """List the robot's logs, and which of them are here already."""
    from brickpilot.robot.logs import find_copy

    with _open(robot, as_json) as brick:
        rows = [find_copy(brick, log, out).describe() for log in brick.logs()]
    lines = [f"{r['name']}  {r['bytes'] / 1000:6.0f} kB  {r['run'] or 'not pulled'}" for r in rows]
    conclude({"logs": rows}, "\n".join(lines) or "The robot has no logs.", as_json)


@app.command()
def pull(
    robot: BrickOption = DEFAULT_BRICK,
    out: HomeOption = Path("logs"),
    delete: Annotated[
        bool, typer.Option("--delete", help="Remove each log from the robot once it is here whole.")
    ] = False,
    as_json: JsonOption = False,
) -> None:
    """Fetch what is new, each log as a run folder."""
    from brickpilot.config.profile import load_profile
    from brickpilot.robot import logs

    profile, rows, lines = load_profile(), [], []
    with _open(robot, as_json, delete) as brick:
        for log in brick.logs():
            copy = logs.find_copy(brick, log, out)
            fetched = log.size - copy.size
            if not copy.is_whole:
                say(f"Fetching {log.name}")
                summary = logs.pull(brick, copy, profile).summary
                lines.append(f"{copy.folder}: {summary['outcome']}, {summary['reason']}")
            deleted = delete and logs.delete_if_safe(brick, copy)
            facts = {"run": str(copy.folder), "fetched": fetched, "deleted": deleted}
            rows.append(copy.describe() | facts)
    conclude({"logs": rows}, "\n".join(lines) or "Nothing new on the robot.", as_json)
