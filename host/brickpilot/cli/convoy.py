"""Commands that drive a convoy."""

from contextlib import ExitStack, closing
from pathlib import Path
from socket import SOCK_DGRAM, socket
from typing import TYPE_CHECKING, Annotated, Any

import typer

from brickpilot.cli import robot_options as options
from brickpilot.cli.shared import JsonOption, Method, MethodOption
from brickpilot.errors import BrickpilotError

if TYPE_CHECKING:
    from brickpilot.missions.convoy_run import Setting
    from brickpilot.missions.overhead import Overhead

Robots = Annotated[
    list[str] | None, typer.Option(help="sim; or each board, the leader first.", show_default="sim")
]
Count = Annotated[
    int, typer.Option(min=1, max=60, help="How many, with the leader.", rich_help_panel=options.SIM)
]
Loss = Annotated[
    float,
    typer.Option(min=0, max=1, help="The share of datagrams lost.", rich_help_panel=options.SIM),
]
Delay = Annotated[
    float, typer.Option(min=0, max=5, help="Each datagram's.", rich_help_panel=options.SIM)
]
Speed = Annotated[float | None, typer.Option(help="The leader's.", show_default="the profile's")]
Route = Annotated[
    Path | None,
    typer.Option(help="A table of x,y, or a scene.", show_default="the scene's", metavar="FILE"),
]


def _setting(
    mission: str,
    robot: list[str] | None,
    count: int,
    profile: Path | None,
    changes: dict[str, Any],
    scene: Path | None,
    **rest: Any,
) -> tuple["Setting", Path]:
    """Also returns the scene's file, which holds the route unless another is given."""
    from brickpilot.config.editing import with_changes
    from brickpilot.config.rover import load_rover
    from brickpilot.missions.convoy_run import Setting
    from brickpilot.robot.simulated.link import scene_file, scene_for

    usual = load_rover(profile, "wheeled")
    loaded = with_changes(usual, {k: v for k, v in changes.items() if v is not None})
    if (slower := usual.rover.convoy.speed / loaded.rover.convoy.speed) > 1:
        # The same spacing, or the safe distance would hold every follower back.
        loaded = with_changes(
            loaded, {"convoy.delay": min(usual.rover.convoy.delay * slower, 30.0)}
        )
    real = [] if robot in (None, ["sim"]) else list(robot or [])
    return Setting(
        loaded, len(real) or count, robots=real, scene=scene_for(loaded, mission, scene), **rest
    ), scene or scene_file(mission)


def _real_overhead(
    stack: ExitStack, setting: "Setting", stream: str | None, camera: Path | None
) -> "Overhead | None":
    from brickpilot.camera.tracking import Sighting
    from brickpilot.files.mjpeg import MjpegStream
    from brickpilot.missions.overhead import StreamedOverhead

    if not (stream or camera):
        return None
    if not (stream and camera and setting.robots):
        raise BrickpilotError("Camera fixes need real robots, --stream and --camera.")
    sighting = Sighting(camera_file=camera, height=setting.profile.rover.pursuit.marker_height)
    return StreamedOverhead(
        stack.enter_context(closing(MjpegStream(stream))), sighting, setting.count
    )


def convoy(
    robot: Robots = None,
    robots: Count = 3,
    out: options.RunOption = None,
    profile: options.WheeledOption = None,
    method: MethodOption = Method.DEFAULT,
    route: Route = None,
    speed: Speed = None,
    keys: Annotated[
        bool, typer.Option("--keys", help="Steer the leader from the keyboard.")
    ] = False,
    event: Annotated[
        list[str] | None, typer.Option(help="Such as '20 leave 2'; also join, split, merge.")
    ] = None,
    stream: Annotated[
        str | None, typer.Option(help="An overhead MJPEG camera, for fixes.", metavar="URL")
    ] = None,
    camera: Annotated[
        Path | None, typer.Option(help="That camera, surveyed.", metavar="FILE")
    ] = None,
    simulated_overhead: Annotated[
        bool,
        typer.Option("--overhead", help="Camera fixes, and no eyes.", rich_help_panel=options.SIM),
    ] = False,
    eight: Annotated[
        bool, typer.Option("--eight", help="The paper's, at 5 m/s.", rich_help_panel=options.SIM)
    ] = False,
    scene: options.SceneOption = None,
    seed: options.SeedOption = 0,
    loss: Loss = 0.1,
    delay: Delay = 0.1,
    as_json: JsonOption = False,
) -> None:
    """Drive a leader, and followers that go exactly where it went."""
    import numpy as np

    from brickpilot.cli.keys import KeyPilot, single_keys
    from brickpilot.cli.progress import status_line
    from brickpilot.cli.run_result import report_run
    from brickpilot.config.routes import load_route
    from brickpilot.missions import convoy as mission
    from brickpilot.missions.convoy_run import assembled, sum_up_convoy
    from brickpilot.missions.overhead import FixSender
    from brickpilot.missions.pilots import EIGHT_PROFILE, EightPilot, RoutePilot
    from brickpilot.runs.folder import new_folder_name

    changes: dict[str, Any] = dict(EIGHT_PROFILE) if eight else {"convoy.speed": speed}
    if simulated_overhead:
        changes["fitted"] = ["encoders", "imu", "button", "battery"]
    name = "floor" if eight or keys or route else "convoy"
    rest = {"method": method.value, "seed": seed, "loss": loss, "delay": delay}
    setting, source = _setting(name, robot, robots, profile, changes, scene, **rest)
    if setting.robots and (eight or simulated_overhead or not (keys or route or scene)):
        raise BrickpilotError(
            "Real robots need --route or --keys, and have no --eight or --overhead."
        )
    events = sorted(
        (mission.parse_event(text, setting.count) for text in event or []), key=lambda e: e.time
    )
    mission.check_events(events, setting.count)
    rover, leader = setting.profile.rover, None
    if not (keys or eight):
        way = np.vstack([(0.0, 0.0), load_route(route or source, setting.scene.start)[1]])
        leader = RoutePilot(way, rover)

    def pilot_for(number: int) -> mission.Pilot | None:
        if leader is None:
            return None if number else KeyPilot(rover.convoy.speed) if keys else EightPilot()
        return RoutePilot(way, rover, leader.follower.progress) if number else leader

    with ExitStack() as stack:
        overhead = _real_overhead(stack, setting, stream, camera)
        team = stack.enter_context(assembled(setting, out or new_folder_name("convoy"), "convoy"))
        if simulated_overhead:
            from brickpilot.link.simulated.fleet import SimulatedOverhead

            overhead = SimulatedOverhead(team.sessions[0].link, seed)
        fixes = (
            FixSender(overhead, team, stack.enter_context(socket(type=SOCK_DGRAM)))
            if overhead
            else None
        )
        if keys:
            stack.enter_context(single_keys())
        progress = stack.enter_context(status_line())
        mission.conduct(team, pilot_for, events, progress, fixes.send if fixes else lambda: None)
    report_run(sum_up_convoy(team), False, as_json)


def navigate(
    robot: Robots = None,
    robots: Count = 3,
    out: options.RunOption = None,
    profile: options.WheeledOption = None,
    method: MethodOption = Method.DEFAULT,
    waypoints: Route = None,
    speed: Speed = None,
    laser: Annotated[
        str | None, typer.Option(help="The port of a real leader's Hokuyo URG.", metavar="PORT")
    ] = None,
    scene: options.SceneOption = None,
    seed: options.SeedOption = 0,
    loss: Loss = 0.1,
    delay: Delay = 0.1,
    as_json: JsonOption = False,
) -> None:
    """Map an unknown place with a laser, and lead the convoy through waypoints in it."""
    from brickpilot.cli.progress import status_line
    from brickpilot.cli.run_result import report_run
    from brickpilot.config.routes import load_route
    from brickpilot.laser import navigation
    from brickpilot.runs.folder import new_folder_name

    rest = {"method": method.value, "seed": seed, "loss": loss, "delay": delay}
    setting, source = _setting(
        "navigate", robot, robots, profile, {"convoy.speed": speed}, scene, **rest
    )
    if bool(setting.robots) != bool(laser) or (laser and not waypoints):
        raise BrickpilotError(
            "Real robots need --laser and --waypoints; simulated ones have a laser."
        )
    goals = load_route(waypoints or source, setting.scene.start, fewest=1)[1]
    with status_line() as progress:
        run = navigation.navigate(
            setting, goals, laser, out or new_folder_name("navigate"), progress
        )
    report_run(run, False, as_json)
