"""The options of every command that drives a robot, and the opening of it."""

from collections.abc import Iterator
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from brickpilot.cli.common import say
from brickpilot.config.mission import WORKSHOP, Mission
from brickpilot.errors import BrickpilotError

if TYPE_CHECKING:
    from brickpilot.config.editing import AnyProfile
    from brickpilot.robot.links.base import Link
    from brickpilot.robot.simulated.options import SimOptions
    from brickpilot.runs.folder import RunWriter

DEFAULT_BRICK = "ssh://robot@ev3dev.local"
SIM = "With --robot sim"


class Runtime(StrEnum):
    EV3DEV = "2"
    BARE_METAL = "4"


RobotOption = Annotated[
    str,
    typer.Option(help="sim, ssh://robot@HOST, usb:, serial:PORT, tcp://HOST:PORT or exec:COMMAND."),
]
BrickOption = Annotated[
    str, typer.Option(help="ssh://robot@HOST[:PORT], usb: for Pybricks 4, or serial:PORT.")
]
RunOption = Annotated[
    Path | None, typer.Option(help="The run folder.", show_default="in logs/", metavar="DIR")
]
WheeledOption = Annotated[
    Path | None,
    typer.Option(
        help="The robots' profile.", show_default="calibration/wheeled.toml", metavar="FILE"
    ),
]
SceneOption = Annotated[
    Path | None, typer.Option(help="What stands around.", metavar="FILE", rich_help_panel=SIM)
]
SeedOption = Annotated[
    int, typer.Option(min=0, help="Draws the robot's flaws and noise.", rich_help_panel=SIM)
]
RuntimeOption = Annotated[Runtime, typer.Option(help="The Pybricks version.", rich_help_panel=SIM)]
AloneOption = Annotated[
    bool, typer.Option("--alone", help="No host: the brick plans.", rich_help_panel=SIM)
]
RealTimeOption = Annotated[
    bool,
    typer.Option("--real-time", help="Slow down, to watch it in `serve`.", rich_help_panel=SIM),
]
CarOption = Annotated[
    Path | None,
    typer.Option(
        help="The robot as it really is, if the profile is wrong about it.",
        metavar="FILE",
        rich_help_panel=SIM,
    ),
]


def profile_for(job: str, given: Path | None, usual: str, robot: str) -> Path:
    """`usual` names the shipped profile that suits the job. A real robot is never driven with it
    if the working folder is for another kind of robot."""
    from brickpilot.config.own_robot import own_profile
    from brickpilot.config.profile import default_path

    if given:
        return given
    own, path = own_profile(), default_path(usual)
    if own and own != path:
        unsuited = f"This folder's robot, {own}, is not built for {job}"
        if robot != "sim":
            raise BrickpilotError(f"{unsuited}. For another robot, give its --profile.")
        say(f"{unsuited}, so the simulator takes {path.name}.")
    return path


@contextmanager
def recorded_robot(
    robot: str,
    profile: "AnyProfile",
    mission: Mission,
    sim: "SimOptions",
    folder: Path,
    own: Path | None = None,
) -> Iterator[tuple["Link", "RunWriter"]]:
    from brickpilot.robot.bundle import make_bundle
    from brickpilot.robot.opening import kind_of, open_robot
    from brickpilot.robot.own.mission_file import RUNTIME_OF_LINK, load_mission
    from brickpilot.runs.folder import RunWriter, check_writable

    kind = kind_of(robot)
    check_writable(folder)  # before the robot starts, and might set off alone
    runtime = sim.runtime if kind == "sim" else RUNTIME_OF_LINK.get(kind)
    checked = load_mission(own, runtime) if own else None
    # In the workshop mission, a robot that hears no host stands still.
    files = make_bundle(profile, WORKSHOP if mission.needs_host else mission, checked)
    with (
        open_robot(robot, files, profile, mission, sim) as link,
        RunWriter(
            folder, profile, mission=mission.name, robot=kind, method=mission.method
        ) as writer,
    ):
        link.own_mission = checked
        if writer.earlier:
            say(f"The run that was in {folder} is now in {writer.earlier}.")
        yield link, writer
    if not writer.summary.get("same_profile", True):
        say(f"The robot carries another profile than {profile.path}; the run has the robot's.")
