"""Commands that build, upload and try firmware."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from brickpilot.cli import robot_options as options
from brickpilot.cli.common import JsonOption, Method, MethodOption, conclude, say
from brickpilot.cli.parking import BayOption, LeaveOption, park_mission
from brickpilot.config.mission import Mission
from brickpilot.errors import BrickpilotError


class Target(StrEnum):
    EV3 = "ev3"
    BRIDGE = "bridge"


class MissionName(StrEnum):
    PARK = "park"
    CORRIDOR = "corridor"
    RELAY = "relay"
    PURSUE = "pursue"
    CONVOY = "convoy"


TargetArgument = Annotated[Target, typer.Argument(help="An EV3, or an Arduino-class board.")]
MissionOption = Annotated[
    MissionName | None, typer.Option(help="What it does alone.", show_default="park, or corridor")
]
AnyProfileOption = Annotated[
    Path | None,
    typer.Option(help="The robot's profile.", show_default="the mission's", metavar="FILE"),
]
NumberOption = Annotated[int | None, typer.Option(help="Its place in a convoy; 0 leads.")]
OwnOption = Annotated[
    Path | None, typer.Option(help="A mission of your own, for a car or a base.", metavar="FILE")
]
HOW_TO_START = {
    "ssh": "choose File Browser, brickpilot, main.py",
    "usb": "press the centre button",
    "serial": "put it on the floor and reset it; it then sets off by itself",
}


def _usual_mission(target: Target, path: Path | None) -> MissionName:
    from brickpilot.config.own_robot import can_stand_in, own_profile

    path = path or own_profile()
    if target == Target.EV3 and (path is None or can_stand_in(path, "car")):
        return MissionName.PARK
    return MissionName.CORRIDOR


def _files(
    target: Target,
    mission: MissionName | None,
    path: Path | None,
    method: Method,
    bay: bool,
    leave: bool,
    number: int | None,
    own: Path | None,
    runtime: int | None,
) -> tuple[MissionName, dict[str, str]]:
    from brickpilot.config.editing import with_changes
    from brickpilot.config.profile import load_profile
    from brickpilot.config.rover import load_rover
    from brickpilot.robot.bundle import make_bundle
    from brickpilot.robot.own.mission_file import load_mission

    mission = mission or _usual_mission(target, path)
    on_wifi = mission in (MissionName.PURSUE, MissionName.CONVOY)
    if (target == Target.EV3 and on_wifi) or (
        target == Target.BRIDGE and mission == MissionName.PARK
    ):
        raise BrickpilotError(f"--mission {mission} is not for {target}.")
    if mission == MissionName.PARK:
        alone = Mission("own") if own else park_mission(method, bay, leave)
        checked = load_mission(own, runtime) if own else None
        path = options.profile_for("parking", path, "car", "real")
        return mission, make_bundle(load_profile(path), alone, checked)
    if own:
        raise BrickpilotError("--own is for a car or a two-motor base, and takes no --mission.")
    tracked = "tracked-ev3" if target == Target.EV3 else "tracked"
    usual = "wheeled" if on_wifi else tracked
    profile = load_rover(options.profile_for(f"{mission} on {target}", path, usual, "real"), usual)
    rover = profile.rover
    if (rover.board == "ev3") != (target == Target.EV3):
        raise BrickpilotError(f"{profile.path}: its board is {rover.board}, which is no {target}")
    needs: dict[str, object] = {"[wifi]": rover.wifi} if on_wifi else {}
    if mission == MissionName.PURSUE:
        needs["pursuit.host"] = rover.pursuit.host
    if mission == MissionName.CONVOY:
        needs |= {"convoy.key": rover.convoy.key, "convoy.members": rover.convoy.members}
    if unset := [name for name, value in needs.items() if not value]:
        raise BrickpilotError(f"{profile.path}: {mission} needs {' and '.join(unset)}")
    profile = profile if number is None else with_changes(profile, {"convoy.number": number})
    is_relay = mission == MissionName.RELAY
    alone = Mission("corridor", "relay") if is_relay else Mission(mission.value, method.value)
    return mission, make_bundle(profile, alone)


def bundle(
    target: TargetArgument,
    out: Annotated[Path | None, typer.Option(show_default="in build/", metavar="DIR")] = None,
    mission: MissionOption = None,
    profile: AnyProfileOption = None,
    method: MethodOption = Method.DEFAULT,
    bay: BayOption = False,
    leave: LeaveOption = False,
    number: NumberOption = None,
    own: OwnOption = None,
    runtime: Annotated[
        options.Runtime | None,
        typer.Option(help="The Pybricks version that --own must suit.", show_default="either"),
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Write the robot's program, with the profile built in."""
    from brickpilot.robot.bundle import write_bundle

    out = out or Path("build", target)
    version = int(runtime) if runtime else None
    mission, files = _files(target, mission, profile, method, bay, leave, number, own, version)
    write_bundle(files, out)
    result = {"bundle": str(out), "target": target, "mission": mission, "files": list(files)}
    conclude(result, f"Bundle: {out / 'main.py'} and {len(files) - 1} more files", as_json)


def flash(
    target: TargetArgument,
    robot: Annotated[
        str | None,
        typer.Option(
            help="ssh://robot@HOST, usb: or serial:PORT.",
            show_default="ev3dev.local, or the first board",
        ),
    ] = None,
    mission: MissionOption = None,
    profile: AnyProfileOption = None,
    method: MethodOption = Method.DEFAULT,
    bay: BayOption = False,
    leave: LeaveOption = False,
    number: NumberOption = None,
    own: OwnOption = None,
    as_json: JsonOption = False,
) -> None:
    """Upload the robot's program, so that it also starts with no computer."""
    from contextlib import closing

    from brickpilot.robot.opening import kind_of, open_board, open_brick
    from brickpilot.robot.own.mission_file import RUNTIME_OF_LINK

    robot = robot or (options.DEFAULT_BRICK if target == Target.EV3 else "serial:")
    runtime = RUNTIME_OF_LINK.get(kind_of(robot))
    mission, files = _files(target, mission, profile, method, bay, leave, number, own, runtime)
    with closing(open_brick(robot) if target == Target.EV3 else open_board(robot, say)) as device:
        device.flash(files)
    result = {"target": target, "robot": kind_of(robot), "mission": mission, "files": list(files)}
    conclude(result, f"Flashed. To start it, {HOW_TO_START[kind_of(robot)]}.", as_json)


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
    from brickpilot.config.own_robot import own_profile
    from brickpilot.config.profile import default_path
    from brickpilot.robot.simulated import link as simulated
    from brickpilot.robot.simulated.options import SimOptions

    simulated.emulate(
        bundle,
        load_any_profile(car or own_profile() or default_path("car")),
        SimOptions(scene, seed, int(runtime)),
        speed,
    )
