"""Commands that follow a wall round a building, and draw its plan."""

from collections import Counter
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from brickpilot.cli import robot_options as options
from brickpilot.cli.common import ColumnsOption, JsonOption, Method, MethodOption, conclude
from brickpilot.config.mission import Mission
from brickpilot.errors import BrickpilotError

if TYPE_CHECKING:
    from brickpilot.config.rover import RoverProfile
    from brickpilot.config.scene import Scene
    from brickpilot.corridor.floor_plan import FloorPlan
    from brickpilot.runs.folder import Run


class Side(StrEnum):
    LEFT = "left"
    RIGHT = "right"


SideOption = Annotated[
    Side | None, typer.Option(help="Of the wall followed.", show_default="the profile's")
]
Tracked = Annotated[
    Path | None,
    typer.Option(
        help="The robot's profile.", show_default="calibration/tracked.toml", metavar="FILE"
    ),
]
Threshold = Annotated[
    float | None,
    typer.Option(min=0, show_default=False, rich_help_panel="In place of the profile's"),
]


def corridor(
    robot: options.RobotOption = "sim",
    out: options.RunOption = None,
    profile: Tracked = None,
    method: MethodOption = Method.DEFAULT,
    side: SideOption = None,
    scene: options.SceneOption = None,
    seed: options.SeedOption = 0,
    runtime: options.RuntimeOption = options.Runtime.EV3DEV,
    alone: options.AloneOption = False,
    real_time: options.RealTimeOption = False,
    as_json: JsonOption = False,
) -> None:
    """Follow a wall once round a building, and draw the plan."""
    from brickpilot.cli.progress import progress_line
    from brickpilot.cli.run_result import report_run
    from brickpilot.config.rover import load_rover
    from brickpilot.corridor.mission import drive_corridor
    from brickpilot.robot.simulated.options import SimOptions
    from brickpilot.runs.folder import new_folder_name

    profile = options.profile_for("following a wall", profile, "tracked", robot)
    loaded, folder = load_rover(profile, "tracked"), out or new_folder_name("corridor")
    mission = Mission("corridor", method.value, side=side.value if side else None)
    _check_parts(loaded, mission)
    sim = SimOptions(scene, seed, int(runtime), alone, real_time=real_time)
    with (
        options.recorded_robot(robot, loaded, mission, sim, folder) as (link, writer),
        progress_line() as progress,
    ):
        run, plan = drive_corridor(link, writer, loaded, mission, progress)
    if plan:
        _save(plan, run.scene, folder, "map")
    report_run(run, link.has_logs, as_json)


def _check_parts(profile: "RoverProfile", mission: Mission) -> None:
    from brickpilot_firmware.corridor.sonar_choice import sonar_for

    if not profile.rover.sonars:
        raise BrickpilotError(f"{profile.path}: this mission needs sonars, and `fitted` has none")
    if len(profile.rover.sonars) < 3:
        try:
            sonar_for(profile.settings, mission.words()[1:])
        except ValueError as refusal:
            raise BrickpilotError(f"{profile.path}: {refusal}") from None


def _check_three_sonars(run: "Run") -> None:
    if len(run.rover.rover.sonars) < 3:
        raise BrickpilotError(
            f"{run.folder}: the paper's method needs three sonars, and this run's robot had fewer"
        )


def make_map(
    source: Annotated[
        Path | None,
        typer.Argument(
            help="A corridor run, or a table of command,distance,sigma.",
            metavar="RUN",
            show_default="the latest",
        ),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(show_default="the run's folder", metavar="DIR")
    ] = None,
    method: MethodOption = Method.DEFAULT,
    side: Annotated[Side, typer.Option(help="For a table: of the wall followed.")] = Side.RIGHT,
    step: Annotated[
        float, typer.Option(min=1e-4, max=10, help="For a table: metres between rows.")
    ] = 0.025,
    columns: ColumnsOption = None,
    as_json: JsonOption = False,
) -> None:
    """Draw a corridor's walls: as a picture, SVG, map.csv and a ROS map."""
    from brickpilot.corridor.maps import map_of_run, map_of_table
    from brickpilot.files.tables.given import columns_given
    from brickpilot.runs.folder import is_run, latest_run, load_run, new_folder_name

    source, stem, scene = source or latest_run(), "map", None
    if is_run(source):
        run = load_run(source)
        if method == Method.PAPER:
            _check_three_sonars(run)
        plan, scene = map_of_run(run, method), run.scene
        if out is None and method == Method.PAPER != run.summary.get("method"):
            stem = "paper-map"  # beside the run's own
        out = out or source
    else:
        with columns_given(columns, source):
            plan = map_of_table(source, 1 if side == Side.LEFT else -1, step)
        out = out or new_folder_name("map")
    if plan is None or not len(plan.points):
        conclude({"points": 0}, f"{source}: no wall to draw.", as_json, False)
        return
    _save(plan, scene, out, stem)
    files = {
        suffix: str(out / f"{stem}.{suffix}") for suffix in ("png", "svg", "csv", "pgm", "yaml")
    }
    conclude(
        {"points": len(plan.points), "walls": len(plan.walls), "map": plan.verdict()} | files,
        f"Map: {files['png']}" + (f"\nBut {plan.warning}." if plan.doubts else ""),
        as_json,
    )


def _save(plan: "FloorPlan", scene: "Scene | None", folder: Path, stem: str) -> None:
    from brickpilot.corridor.pictures import draw_floor_plan, save_floor_plan
    from brickpilot.files.ros_map import save_ros_map

    save_floor_plan(plan, draw_floor_plan(plan, scene), folder, stem)
    save_ros_map(plan.grid(), folder, stem)


def replay(
    source: Annotated[
        Path, typer.Argument(help="A corridor run, or a table of front,left,right[,command].")
    ],
    profile: Tracked = None,
    side: SideOption = None,
    min_stop_dist: Threshold = None,
    min_dist: Threshold = None,
    max_dist2: Threshold = None,
    max_dist1: Threshold = None,
    max_range: Threshold = None,
    filter_length: Annotated[
        int | None,
        typer.Option("--filter", min=1, max=5, help="Readings in the median; 1 is no filter."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(help="Write each row's command here.", metavar="FILE")
    ] = None,
    columns: ColumnsOption = None,
    as_json: JsonOption = False,
) -> None:
    """Put recorded ranges through the firmware's DirectionMotion, to choose its thresholds."""
    from brickpilot_firmware.corridor.direction_motion import COMMAND_NAMES

    from brickpilot.config.rover import load_rover
    from brickpilot.corridor.replay import replay as replay_ranges
    from brickpilot.files.tables.given import columns_given
    from brickpilot.files.text import write_text
    from brickpilot.runs.folder import is_run, load_run

    given = {"min_stop_dist": min_stop_dist, "min_dist": min_dist, "max_dist2": max_dist2}
    given |= {"max_dist1": max_dist1, "max_range": max_range, "filter": filter_length}
    run = load_run(source) if is_run(source) else None
    own = run.rover if run and not profile else load_rover(profile, "tracked")
    limits = own.settings["corridor"]
    if run:
        _check_three_sonars(run)
        limits["side"] = Side.LEFT if run.telemetry.side > 0 else Side.RIGHT
    limits |= {key: value for key, value in given.items() if value is not None}
    limits["max_dist1"] = max(limits["max_dist1"], limits["max_dist2"])
    wall_side = 1 if (side or limits["side"]) == Side.LEFT else -1
    with columns_given(columns, source):
        found = replay_ranges(run or source, limits, wall_side)
    counts = Counter(COMMAND_NAMES[command] for command in found.decided)
    result: dict[str, Any] = {"rows": len(found.decided), "commands": counts, "agreement": None}
    lines = [f"{name:<11}{counts[name]:>7}" for name in COMMAND_NAMES]
    if found.recorded:
        pairs = Counter(zip(found.recorded, found.decided, strict=True))
        result["agreement"] = sum(n for (a, b), n in pairs.items() if a == b) / len(found.decided)
        lines.append(f"{result['agreement']:.1%} agree with the recorded commands.")
        lines += [
            f"  {n} of {COMMAND_NAMES[a]} became {COMMAND_NAMES[b]}"
            for (a, b), n in pairs.most_common()
            if a != b
        ]
    if out:
        write_text(out, "command\n" + "".join(f"{COMMAND_NAMES[c]}\n" for c in found.decided))
    conclude(result, "\n".join(lines), as_json)
