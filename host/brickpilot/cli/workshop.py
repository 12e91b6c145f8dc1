"""Commands that check and measure a car."""

from dataclasses import asdict
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from brickpilot.cli import robot_options as options
from brickpilot.cli.shared import JsonOption, ProfileOption, conclude, say


class Step(StrEnum):
    MOTORS = "motors"
    WHEEL = "wheel"
    GYRO = "gyro"
    STEERING = "steering"


def doctor(
    robot: options.RobotOption = options.DEFAULT_BRICK,
    out: options.RunOption = None,
    profile: ProfileOption = None,
    move: Annotated[bool, typer.Option(help="Roll 15 cm to check the motors' directions.")] = True,
    seed: options.SeedOption = 0,
    runtime: options.RuntimeOption = options.Runtime.EV3DEV,
    car: options.CarOption = None,
    as_json: JsonOption = False,
) -> None:
    """Check the connection, ports, battery, gyro, motors and timing, and say what to do."""
    from brickpilot.cli.person import PersonAtTerminal
    from brickpilot.config.profile import load_profile
    from brickpilot.link.robots import SimOptions
    from brickpilot.missions.doctor import examine
    from brickpilot.missions.workshop import Workshop
    from brickpilot.runs.folder import new_folder_name

    loaded, folder = load_profile(profile), out or new_folder_name("doctor")
    sim = SimOptions(None, seed, int(runtime), False, car)
    with options.recorded_robot(robot, loaded, options.WORKSHOP, sim, folder) as (link, run):
        say("Keep the car still while it centres its steering and watches its gyro.")
        person = link.person or PersonAtTerminal(needed=False)
        checks = examine(Workshop(link, run, loaded), person, move)
        result = {"ok": all(c.ok for c in checks), "checks": [asdict(c) for c in checks]}
        run.update(**result)
    lines = [
        f"{'ok  ' if check.ok else 'FAIL'}  {check.name:<17}{check.detail}"
        + (f"\n{'':<23}{check.remedy}" if check.remedy else "")
        for check in checks
    ]
    conclude(result | {"run": str(folder)}, "\n".join(lines), as_json, bool(result["ok"]))


def calibrate(
    steps: Annotated[
        list[Step] | None, typer.Argument(help="What to measure.", show_default="all four")
    ] = None,
    robot: options.RobotOption = options.DEFAULT_BRICK,
    profile: ProfileOption = None,
    save: Annotated[
        Path | None,
        typer.Option(
            help="Where the new profile goes.",
            show_default="over the profile; for sim, calibration/car-sim.toml",
            metavar="FILE",
        ),
    ] = None,
    out: options.RunOption = None,
    seed: options.SeedOption = 0,
    runtime: options.RuntimeOption = options.Runtime.EV3DEV,
    car: options.CarOption = None,
    as_json: JsonOption = False,
) -> None:
    """Measure the motors, wheels, gyro and steering, and write them to the profile."""
    from brickpilot.cli.person import PersonAtTerminal
    from brickpilot.config.editing import save_profile, with_changes
    from brickpilot.config.profile import LOCAL_PROFILE, load_profile
    from brickpilot.errors import BrickpilotError
    from brickpilot.link.robots import SimOptions
    from brickpilot.missions.calibration import calibrate as measure
    from brickpilot.missions.workshop import Workshop
    from brickpilot.report.calibration import draw_calibration
    from brickpilot.report.style import to_png
    from brickpilot.runs.folder import new_folder_name

    loaded, folder = load_profile(profile), out or new_folder_name("calibrate")
    sim = SimOptions(None, seed, int(runtime), False, car)
    with options.recorded_robot(robot, loaded, options.WORKSHOP, sim, folder) as (link, run):
        workshop = Workshop(link, run, loaded)
        found = measure(workshop, link.person or PersonAtTerminal(needed=True), list(steps or Step))
        run.update(changes=found.changes)

    result: dict[str, Any] = run.summary | {"run": str(folder), "profile": None}
    lines = [f"{key} = {value:.4g}" for key, value in found.changes.items()]
    if found.after:
        picture = folder / "calibration.png"
        picture.write_bytes(to_png(draw_calibration(found.fits, found.before, found.after)))
        lines.append(f"Before and after: {picture}")
    if found.changes:
        simulated = LOCAL_PROFILE.with_stem("car-sim") if robot == "sim" else None
        target = save or simulated or profile or LOCAL_PROFILE
        try:
            kept = save_profile(with_changes(workshop.profile, found.changes, target))
        except BrickpilotError as error:
            result |= {"outcome": "fault", "reason": f"nothing was saved, because of {error}"}
        else:
            result["profile"] = str(target)
            lines.append(f"Saved {target}" + (f"; the old one is {kept}." if kept else "."))
    if result["outcome"] != "done":
        say(f"Not finished: {result['reason']}.")
    conclude(result, "\n".join(lines), as_json, result["outcome"] == "done")


def identify(
    source: Annotated[
        Path,
        typer.Argument(help="A run, or a table of run,t,left,right,v,omega.", metavar="TABLE|RUN"),
    ],
    as_json: JsonOption = False,
) -> None:
    """Fit dv/dt = kv v + a (left + right) and dω/dt = kw ω + b (left - right)."""
    from brickpilot.missions.identification import identify as fit

    result = fit(source)
    lines = [f"{key} = {result[key]:.4g}" for key in ("kv", "a", "kw", "b")]
    for motor in ("drive", "steering"):
        if motor in result:
            lines += ["", f"[{motor}]", *(f"{k} = {v}" for k, v in result[motor].items())]
    conclude(result, "\n".join(lines), as_json)
