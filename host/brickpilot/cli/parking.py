"""Commands for the car: parking, leaving, missions of your own, and the gaps in a scan."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from brickpilot.cli import robot_options as options
from brickpilot.cli.common import (
    ColumnsOption,
    JsonOption,
    Method,
    MethodOption,
    ProfileOption,
    conclude,
)
from brickpilot.cli.run_result import report_run
from brickpilot.config.mission import Mission
from brickpilot.errors import BrickpilotError

if TYPE_CHECKING:
    from brickpilot.config.profile import Profile
    from brickpilot.robot.simulated.options import SimOptions

BayOption = Annotated[bool, typer.Option("--bay", help="Reverse into a perpendicular bay.")]
LeaveOption = Annotated[bool, typer.Option("--leave", help="Once parked, drive out again.")]


def park_mission(method: Method, bay: bool, leave: bool) -> Mission:
    if method == Method.PAPER and (bay or leave):
        raise BrickpilotError("The paper's method has no --bay and no --leave.")
    return Mission("park", method.value, bay=bay, leave=leave)


def park(
    robot: options.RobotOption = "sim",
    out: options.RunOption = None,
    profile: ProfileOption = None,
    method: MethodOption = Method.DEFAULT,
    bay: BayOption = False,
    leave: LeaveOption = False,
    scene: options.SceneOption = None,
    seed: options.SeedOption = 0,
    runtime: options.RuntimeOption = options.Runtime.EV3DEV,
    alone: options.AloneOption = False,
    real_time: options.RealTimeOption = False,
    car: options.CarOption = None,
    as_json: JsonOption = False,
) -> None:
    """Drive along a row, find a gap, and park in it."""
    from brickpilot.config.profile import load_profile
    from brickpilot.robot.simulated.options import SimOptions

    sim = SimOptions(scene, seed, int(runtime), alone, car, real_time)
    loaded = load_profile(options.profile_for("parking", profile, "car", robot))
    _drive(robot, loaded, park_mission(method, bay, leave), sim, out, as_json)


def leave(
    parked: Annotated[
        Path | None,
        typer.Argument(help="The run that parked it.", metavar="RUN", show_default="the latest"),
    ] = None,
    robot: options.RobotOption = "sim",
    out: options.RunOption = None,
    seed: options.SeedOption = 0,
    runtime: options.RuntimeOption = options.Runtime.EV3DEV,
    real_time: options.RealTimeOption = False,
    car: options.CarOption = None,
    as_json: JsonOption = False,
) -> None:
    """Drive out of the gap that an earlier run parked in. Nothing may have moved since."""
    from brickpilot.parking.mission import leave_mission
    from brickpilot.robot.simulated.options import SimOptions
    from brickpilot.runs.folder import latest_run, load_run

    run = load_run(parked or latest_run())
    if robot != "sim" and run.truth is not None:
        raise BrickpilotError(f"{run.folder}: a simulated run says nothing about a real gap")
    sim = SimOptions(None, seed, int(runtime), False, car, real_time, after=run.folder)
    _drive(robot, run.car, leave_mission(run), sim, out, as_json)


def run(
    mission: Annotated[Path, typer.Argument(help="A file with mission(robot).", metavar="FILE")],
    robot: options.RobotOption = "sim",
    out: options.RunOption = None,
    profile: ProfileOption = None,
    scene: options.SceneOption = None,
    seed: options.SeedOption = 0,
    runtime: options.RuntimeOption = options.Runtime.EV3DEV,
    real_time: options.RealTimeOption = False,
    as_json: JsonOption = False,
) -> None:
    """Run a mission of your own, on a car or a two-motor base."""
    from brickpilot.config.profile import load_profile
    from brickpilot.robot.simulated.options import SimOptions

    sim = SimOptions(scene, seed, int(runtime), real_time=real_time)
    loaded = load_profile(options.profile_for("missions of your own", profile, "car", robot))
    _drive(robot, loaded, Mission("own"), sim, out, as_json, mission)


def _drive(
    robot: str,
    profile: "Profile",
    mission: Mission,
    sim: "SimOptions",
    out: Path | None,
    as_json: bool,
    own: Path | None = None,
) -> None:
    from brickpilot.cli.progress import progress_line
    from brickpilot.parking.mission import park as run_mission
    from brickpilot.runs.folder import new_folder_name

    folder = out or new_folder_name(mission.name)
    with (
        options.recorded_robot(robot, profile, mission, sim, folder, own) as (link, writer),
        progress_line() as progress,
    ):
        run = run_mission(link, writer, profile, mission, progress)
    report_run(run, link.has_logs, as_json)


def slots(
    sources: Annotated[
        list[Path],
        typer.Argument(
            help="A run, or tables of sonar points x y from a drive along +x, one for each sonar.",
            metavar="FILE...",
        ),
    ],
    profile: ProfileOption = None,
    method: MethodOption = Method.DEFAULT,
    columns: ColumnsOption = None,
    as_json: JsonOption = False,
) -> None:
    """List every gap between two obstacles, and whether the car fits. Status 1 if there is none."""
    from brickpilot.files.tables.given import columns_given
    from brickpilot.parking.recordings import slots_in
    from brickpilot.runs.slot_facts import describe_slot

    with columns_given(columns, *sources, alike=True):
        found = slots_in(sources, profile, method.value)
    rows: list[dict[str, Any]] = [describe_slot(each.slot) | {"fits": each.fits} for each in found]
    lines = [
        f"{row['length']:.3f} m from x = {row['start'][0]:.3f} to {row['end'][0]:.3f}: "
        + ("fits" if row["fits"] else "does not fit")
        for row in rows
    ]
    text = "\n".join(lines) or "No gap between two obstacles."
    conclude({"slots": rows}, text, as_json, bool(rows))
