"""Commands that build, upload and try firmware."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from brickpilot.cli import robot_options as options
from brickpilot.cli.missions import BayOption, LeaveOption, park_mission
from brickpilot.cli.shared import JsonOption, Method, MethodOption, ProfileOption, conclude


class Target(StrEnum):
    EV3 = "ev3"


class Mission(StrEnum):
    PARK = "park"


def bundle(
    target: Annotated[Target, typer.Argument(help="The kind of robot.")],
    out: Annotated[Path, typer.Option(help="Where to write.", metavar="DIR")] = Path("build/ev3"),
    mission: Annotated[Mission, typer.Option(help="What it does alone.")] = Mission.PARK,
    profile: ProfileOption = None,
    method: MethodOption = Method.DEFAULT,
    bay: BayOption = False,
    leave: LeaveOption = False,
    as_json: JsonOption = False,
) -> None:
    """Write the robot's program, with the profile built in."""
    from brickpilot.config.profile import load_profile
    from brickpilot.link.bundle import make_bundle, write_bundle

    files = make_bundle(load_profile(profile), park_mission(method, bay, leave))
    write_bundle(files, out)
    result = {"bundle": str(out), "target": target, "mission": mission, "files": list(files)}
    conclude(result, f"Bundle: {out / 'main.py'} and {len(files) - 1} more files", as_json)


def flash(
    target: Annotated[Target, typer.Argument(help="The kind of robot.")],
    robot: options.BrickOption = options.DEFAULT_BRICK,
    mission: Annotated[Mission, typer.Option(help="What it does alone.")] = Mission.PARK,
    profile: ProfileOption = None,
    method: MethodOption = Method.DEFAULT,
    bay: BayOption = False,
    leave: LeaveOption = False,
    as_json: JsonOption = False,
) -> None:
    """Upload the robot's program, so that it also starts with no computer."""
    from contextlib import closing

    from brickpilot.config.profile import load_profile
    from brickpilot.link.bundle import make_bundle
    from brickpilot.link.robots import kind_of, open_brick

    files = make_bundle(load_profile(profile), park_mission(method, bay, leave))
    with closing(open_brick(robot)) as brick:
        brick.flash(files)
    how = {"ssh": "choose File Browser, brickpilot, main.py", "usb": "press the centre button"}
    result = {"target": target, "robot": kind_of(robot), "mission": mission, "files": list(files)}
    conclude(result, f"Flashed. To start it on the brick, {how[kind_of(robot)]}.", as_json)


def emulate(
    bundle: Annotated[Path, typer.Argument(help="A bundle's folder.", metavar="DIR")],
    speed: Annotated[float, typer.Option(min=0.01, help="Times real time.")] = 1.0,
    scene: options.SceneOption = None,
    seed: options.SeedOption = 0,
    runtime: options.RuntimeOption = options.Runtime.EV3DEV,
    car: options.CarOption = None,
) -> None:
    """Be a brick that runs a bundle, on standard input and output: for --robot exec:."""
    from brickpilot.config.editing import load_any_profile
    from brickpilot.config.profile import default_path
    from brickpilot.link.robots import SimOptions
    from brickpilot.link.simulated import robot as simulated

    simulated.emulate(bundle, load_any_profile(car or default_path("car")), SimOptions(scene, seed, int(runtime)), speed)
