"""The command that drives a convoy."""

from contextlib import ExitStack, closing
from pathlib import Path
from socket import SOCK_DGRAM, socket
from typing import TYPE_CHECKING, Annotated, Any

import typer

from brickpilot.cli import robot_options as options
from brickpilot.cli.common import ColumnsOption, JsonOption, Method, MethodOption
from brickpilot.cli.convoy_options import Count, Delay, Loss, Robots, Route, Speed, convoy_setup
from brickpilot.errors import BrickpilotError

if TYPE_CHECKING:
    from brickpilot.convoy.camera_fixes import Overhead
    from brickpilot.convoy.convoy_run import ConvoySetup


def _real_overhead(
    stack: ExitStack, setting: "ConvoySetup", stream: str | None, camera: Path | None
) -> "Overhead | None":
    from brickpilot.camera.tracking import Sighting
    from brickpilot.convoy.camera_fixes import StreamedOverhead
    from brickpilot.files.mjpeg import MjpegStream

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
    real_time: options.RealTimeOption = False,
    loss: Loss = 0.1,
    delay: Delay = 0.1,
    columns: ColumnsOption = None,
    as_json: JsonOption = False,
) -> None:
    """Drive a leader, and followers that go exactly where it went."""
    import numpy as np

    from brickpilot.cli.keys import KeyPilot, single_keys
    from brickpilot.cli.progress import status_line
    from brickpilot.cli.run_result import report_run
    from brickpilot.config.routes import load_route
    from brickpilot.convoy import conducting as mission
    from brickpilot.convoy.camera_fixes import FixSender
    from brickpilot.convoy.convoy_run import assembled, sum_up_convoy
    from brickpilot.convoy.leader_routes import EIGHT_PROFILE, EightPilot, RoutePilot
    from brickpilot.files.tables.given import columns_given
    from brickpilot.runs.folder import new_folder_name

    changes: dict[str, Any] = dict(EIGHT_PROFILE) if eight else {"convoy.speed": speed}
    if simulated_overhead:
        changes["fitted"] = ["encoders", "imu", "button", "battery"]
    name = "floor" if eight or keys or route else "convoy"
    rest = {
        "method": method.value,
        "seed": seed,
        "loss": loss,
        "delay": delay,
        "real_time": real_time,
    }
    setting, source = convoy_setup(name, robot, robots, profile, changes, scene, **rest)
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
        with columns_given(columns, route):
            way = np.vstack([(0.0, 0.0), load_route(route or source, setting.scene.start)[1]])
        leader = RoutePilot(way, rover)

    def pilot_for(number: int) -> mission.Pilot | None:
        if leader is None:
            return None if number else KeyPilot(rover.convoy.speed) if keys else EightPilot()
        return RoutePilot(way, rover, leader.follower.progress) if number else leader

    with ExitStack() as stack:
        overhead = _real_overhead(stack, setting, stream, camera)
        team = stack.enter_context(assembled(setting, out or new_folder_name("convoy"), "convoy"))
        if leader:
            team.sessions[0].run.write_waypoints(way[1:])
        if simulated_overhead:
            from brickpilot.convoy.simulated import SimulatedOverhead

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
