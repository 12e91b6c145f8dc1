"""The command that chases a target."""

from contextlib import ExitStack
from enum import StrEnum
from math import inf
from pathlib import Path
from typing import Annotated, Any

import typer

from brickpilot.cli import robot_options as options
from brickpilot.cli.camera import options as camera_options
from brickpilot.cli.common import ColumnsOption, JsonOption
from brickpilot.errors import BrickpilotError

REAL = "With a real robot, or her Unity scene"
UNITY_STREAM, UNITY_ROBOT = "http://127.0.0.1:8080/", "udp://127.0.0.1:5555"


class Law(StrEnum):
    DEFAULT = "default"
    PAPER = "paper"
    STATE = "state"


def pursue(
    robot: Annotated[
        str, typer.Option(help="sim; or a board's link, to record it: serial:PORT, tcp://.")
    ] = "sim",
    out: options.RunOption = None,
    profile: options.WheeledOption = None,
    method: Annotated[
        Law, typer.Option(help="Ours; her proportional law; or her state feedback.")
    ] = Law.DEFAULT,
    duration: Annotated[
        float, typer.Option(min=0.1, show_default="the route's, or until Ctrl-C")
    ] = inf,
    stream: Annotated[
        str | None, typer.Option(help="The MJPEG camera.", metavar="URL", rich_help_panel=REAL)
    ] = None,
    udp: Annotated[
        str | None,
        typer.Option(help="Where commands go.", metavar="HOST[:PORT]", rich_help_panel=REAL),
    ] = None,
    camera: camera_options.Camera = None,
    unity: Annotated[
        bool,
        typer.Option("--unity", help="Her scene's ports, scale and marker.", rich_help_panel=REAL),
    ] = False,
    route: Annotated[
        Path | None,
        typer.Option(
            help="The target's: x,y or t,x,y.", metavar="FILE", rich_help_panel=options.SIM
        ),
    ] = None,
    speed: Annotated[
        float, typer.Option(min=0.01, help="The target's.", rich_help_panel=options.SIM)
    ] = 0.6,
    scene: options.SceneOption = None,
    seed: options.SeedOption = 0,
    real_time: options.RealTimeOption = False,
    columns: ColumnsOption = None,
    as_json: JsonOption = False,
) -> None:
    """Chase ArUco marker 1 with the robot under marker 0, through an overhead camera."""
    from brickpilot.addresses import parse_address
    from brickpilot.cli.run_result import report_run
    from brickpilot.config.rover import load_rover
    from brickpilot.files.tables.given import columns_given
    from brickpilot.pursuit import mission
    from brickpilot.runs.folder import check_writable, new_folder_name

    loaded, folder = load_rover(profile, "wheeled"), out or new_folder_name("pursue")
    check_writable(folder)
    facts: dict[str, Any] = {"mission": "pursue", "method": method.value}
    with ExitStack() as stack, columns_given(columns, route):
        if unity or stream or udp or robot != "sim":
            if not (unity or (stream and udp)):
                raise BrickpilotError("A real robot needs --stream URL and --udp HOST.")
            place = parse_address(
                f"udp://{udp.removeprefix('udp://')}" if udp else UNITY_ROBOT,
                "HOST[:PORT]",
                loaded.rover.pursuit.port,
            )
            chase = mission.real_chase(
                stream or UNITY_STREAM, (place.host, place.port), loaded, camera, unity
            )
            link = mission.open_link(stack, robot, loaded)
        else:
            chase, link, loaded = mission.simulated_chase(
                stack, loaded, scene, route, speed, seed, real_time
            )
        chase.method, chase.duration = method.value, min(duration, chase.duration)
        facts["robot"] = "unity" if unity else robot.partition(":")[0] if link else "udp"
        run = mission.pursue(chase, link, loaded, folder, facts)
    report_run(run, False, as_json)
