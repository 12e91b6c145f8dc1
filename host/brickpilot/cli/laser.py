"""Commands that map with a laser."""

from pathlib import Path
from typing import Annotated

import typer

from brickpilot.cli import robot_options as options
from brickpilot.cli.common import ColumnsOption, JsonOption, Method, MethodOption, conclude
from brickpilot.cli.convoy_options import Count, Delay, Loss, Robots, Route, Speed, convoy_setup
from brickpilot.errors import BrickpilotError, note


def slam(
    log: Annotated[Path, typer.Argument(help="A CARMEN log, a ROS bag, or a run of `navigate`.")],
    out: Annotated[Path | None, typer.Option(show_default="in logs/", metavar="DIR")] = None,
    as_json: JsonOption = False,
) -> None:
    """Make a trajectory and a ROS map from laser scans and odometry."""
    from brickpilot.cli.progress import status_line
    from brickpilot.laser.maps import load_scans, save_map, solve
    from brickpilot.runs.folder import ESTIMATE, check_writable, is_run, new_folder_name

    folder = out or new_folder_name("slam")
    if is_run(folder):
        raise BrickpilotError(f"--out {folder}: that is a run, whose own estimate would be lost")
    check_writable(folder)
    with status_line() as progress:
        track, solver = solve(load_scans(log), progress)
    if solver.corrected:
        note(f"{log}: its poses do not drift, so the track keeps to them and is only refined.")
    loops = len(solver.closures)
    folder.mkdir(parents=True, exist_ok=True)
    save_map(solver, track, folder / ESTIMATE)
    result = {
        "scans": len(track),
        "loops": loops,
        "already_corrected": solver.corrected,
        "estimate": str(folder / ESTIMATE),
        "map": str(folder / "map.yaml"),
    }
    conclude(
        result, f"{len(track)} scans, {loops} loop closures. Map: {folder / 'map.png'}", as_json
    )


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
    real_time: options.RealTimeOption = False,
    columns: ColumnsOption = None,
    as_json: JsonOption = False,
) -> None:
    """Map an unknown place with a laser, and lead the convoy through waypoints in it."""
    from brickpilot.cli.progress import status_line
    from brickpilot.cli.run_result import report_run
    from brickpilot.config.routes import load_route
    from brickpilot.files.tables.given import columns_given
    from brickpilot.laser import navigation
    from brickpilot.runs.folder import new_folder_name

    rest = {"method": method.value, "seed": seed, "loss": loss, "delay": delay}
    setting, source = convoy_setup(
        "room", robot, robots, profile, {"convoy.speed": speed}, scene, real_time=real_time, **rest
    )
    if bool(setting.robots) != bool(laser) or (laser and not waypoints):
        raise BrickpilotError(
            "Real robots need --laser and --waypoints; simulated ones have a laser."
        )
    with columns_given(columns, waypoints):
        goals = load_route(waypoints or source, setting.scene.start, fewest=1)[1]
    with status_line() as progress:
        run = navigation.navigate(
            setting, goals, laser, out or new_folder_name("navigate"), progress
        )
    report_run(run, False, as_json)
