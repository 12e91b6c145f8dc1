"""Commands that measure a robot."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from brickpilot.cli import robot_options as options
from brickpilot.cli.common import ColumnsOption, JsonOption, conclude, say
from brickpilot.config.mission import WORKSHOP

if TYPE_CHECKING:
    from brickpilot.config.editing import AnyProfile


class Step(StrEnum):
    MOTORS = "motors"
    WHEEL = "wheel"
    GYRO = "gyro"
    STEERING = "steering"
    TRACK = "track"
    SONARS = "sonars"


ProfileOption = Annotated[
    Path | None,
    typer.Option(
        help="The robot's profile.",
        show_default="the one chosen with init, or calibration/car.toml",
        metavar="FILE",
    ),
]
SaveOption = Annotated[
    Path | None,
    typer.Option(
        help="Where the new profile goes.",
        show_default="over the profile; for sim, as calibration/NAME-sim.toml",
        metavar="FILE",
    ),
]


def load_robot(path: Path | None, robot: str) -> "AnyProfile":
    from brickpilot.config.editing import load_any_profile
    from brickpilot.config.own_robot import own_profile
    from brickpilot.config.profile import default_path
    from brickpilot.errors import BrickpilotError

    profile = load_any_profile(path or own_profile() or default_path("car"))
    if robot == options.DEFAULT_BRICK and _is_board(profile):
        raise BrickpilotError(
            f"{profile.path}: this is a board, so say where it is: --robot serial:PORT, "
            "tcp://HOST:PORT or sim."
        )
    return profile


def place_to_save(profile: "AnyProfile", robot: str, chosen: Path | None) -> Path:
    """What is found in the simulator must not end up in the real robot's profile."""
    from brickpilot.config.profile import LOCAL_PROFILE, SHIPPED

    if chosen:
        return chosen
    if robot == "sim":
        is_steered = "steering" in profile.settings
        stem = "car" if is_steered else profile.path.stem.removesuffix("-sim")
        return LOCAL_PROFILE.with_stem(f"{stem}-sim")
    is_shipped = profile.path.parent == SHIPPED
    return LOCAL_PROFILE.with_name(profile.path.name) if is_shipped else profile.path


def _is_board(profile: "AnyProfile") -> bool:
    return "pins" in profile.settings


def calibrate(
    steps: Annotated[
        list[Step] | None,
        typer.Argument(
            help="What to measure. Only a car has steering. A rover has wheel, motors and track.",
            show_default="all but sonars, which needs a box",
        ),
    ] = None,
    robot: options.RobotOption = options.DEFAULT_BRICK,
    profile: ProfileOption = None,
    save: SaveOption = None,
    out: options.RunOption = None,
    seed: options.SeedOption = 0,
    runtime: options.RuntimeOption = options.Runtime.EV3DEV,
    car: options.CarOption = None,
    as_json: JsonOption = False,
) -> None:
    """Measure the motors, wheels, gyro and steering, track or sonars, and update the profile."""
    from brickpilot.cli.person import PersonAtTerminal
    from brickpilot.config.editing import save_profile, with_changes
    from brickpilot.config.profile import Profile
    from brickpilot.errors import BrickpilotError
    from brickpilot.files.output import write_bytes
    from brickpilot.report.style import to_png
    from brickpilot.robot.simulated.options import SimOptions
    from brickpilot.runs.folder import new_folder_name
    from brickpilot.workshop.calibration import calibrate as measure
    from brickpilot.workshop.calibration import chosen_steps
    from brickpilot.workshop.orders import Workshop, kind_of
    from brickpilot.workshop.picture import draw_calibration

    loaded, folder = load_robot(profile, robot), out or new_folder_name("calibrate")
    is_car, chosen = isinstance(loaded, Profile), chosen_steps(loaded, list(steps or []))
    sim = SimOptions(None, seed, int(runtime), False, car)
    with options.recorded_robot(robot, loaded, WORKSHOP, sim, folder) as (link, run):
        workshop = Workshop(link, run, loaded)
        person = link.person or PersonAtTerminal(needed=True, kind=kind_of(loaded))
        found = measure(workshop, person, chosen)
        run.update(changes=found.changes, unmeasured=found.unmeasured)

    result: dict[str, Any] = run.summary | {"run": str(folder), "profile": None}
    lines = [f"{key} = {value:.4g}" for key, value in found.changes.items()]
    lines += [f"Not measured: {keys}, as {why}." for keys, why in found.unmeasured.items()]
    sonars = loaded.settings.get("sonars", {})
    if not steps and sonars.get("front") and sonars["beam"] is None:
        say("For tight gaps, measure the sonars too: `brickpilot calibrate sonars`.")
    if found.after:
        picture = folder / "calibration.png"
        write_bytes(picture, to_png(draw_calibration(found.fits, found.before, found.after)))
        lines.append(f"Before and after: {picture}")
    if found.changes:
        # What a rover says of its own profile lacks the passwords, so that must not be saved.
        base = workshop.profile if is_car else loaded
        target = place_to_save(loaded, robot, save)
        try:
            kept = save_profile(with_changes(base, found.changes, target))
        except BrickpilotError as error:
            result |= {"outcome": "fault", "reason": f"nothing was saved, because of {error}"}
        else:
            result["profile"] = str(target)
            lines.append(f"Saved {target}" + (f"; the old one is {kept}." if kept else "."))
            if _is_board(loaded) and robot != "sim":
                lines.append("Flash the board again, so that it uses the new values.")
    if result["outcome"] != "done":
        say(f"Not finished: {result['reason']}.")
    conclude(result, "\n".join(lines), as_json, result["outcome"] == "done")


def identify(
    source: Annotated[
        Path,
        typer.Argument(help="A run, or a table of run,t,left,right,v,omega.", metavar="TABLE|RUN"),
    ],
    columns: ColumnsOption = None,
    as_json: JsonOption = False,
) -> None:
    """Fit dv/dt = kv v + a (left + right) and dω/dt = kw ω + b (left - right)."""
    from brickpilot.files.tables.given import columns_given
    from brickpilot.workshop.identification import identify as fit

    with columns_given(columns, source):
        result = fit(source)
    lines = [
        f"{key} = {result[key]:.4g}" for key in ("kv", "a", "kw", "b") if result[key] is not None
    ]
    for motor in ("drive", "steering"):
        if motor in result:
            lines += ["", f"[{motor}]", *(f"{k} = {v}" for k, v in result[motor].items())]
    conclude(result, "\n".join(lines), as_json)
