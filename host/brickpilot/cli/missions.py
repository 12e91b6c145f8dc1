"""Commands that drive a robot."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from brickpilot.cli.shared import JsonOption, Method, MethodOption, ProfileOption, conclude, say

SIM = "With --robot sim"


class Runtime(StrEnum):
    EV3DEV = "2"
    BARE_METAL = "4"


def park(
    robot: Annotated[str, typer.Option(help="sim, or exec:COMMAND.")] = "sim",
    out: Annotated[
        Path | None, typer.Option(help="The run folder.", show_default="in logs/", metavar="DIR")
    ] = None,
    profile: ProfileOption = None,
    method: MethodOption = Method.DEFAULT,
    scene: Annotated[
        Path | None, typer.Option(help="The street.", metavar="FILE", rich_help_panel=SIM)
    ] = None,
    seed: Annotated[
        int, typer.Option(min=0, help="Draws the car's flaws and noise.", rich_help_panel=SIM)
    ] = 0,
    runtime: Annotated[
        Runtime, typer.Option(help="The Pybricks version.", rich_help_panel=SIM)
    ] = Runtime.EV3DEV,
    alone: Annotated[
        bool, typer.Option("--alone", help="No host: the brick plans.", rich_help_panel=SIM)
    ] = False,
    as_json: JsonOption = False,
) -> None:
    """Drive along a row, find a gap, and park in it."""
    from brickpilot.cli.progress import progress_line
    from brickpilot.config.profile import load_profile
    from brickpilot.link.bundle import ev3_bundle
    from brickpilot.link.robots import SimOptions, open_robot
    from brickpilot.missions.park import park as run_mission
    from brickpilot.runs.folder import RunWriter, new_folder_name

    car = load_profile(profile)
    files = ev3_bundle(car, method.value)
    folder = out or new_folder_name("park")
    kind = robot.partition(":")[0]  # the rest may hold a password
    with (
        open_robot(robot, files, car, SimOptions(scene, seed, int(runtime), alone)) as link,
        RunWriter(folder, car, mission="park", robot=kind, method=method.value) as writer,
        progress_line() as progress,
    ):
        if writer.earlier:
            say(f"The run that was in {folder} is now in {writer.earlier}.")
        run = run_mission(link, writer, car, method.value, progress)

    from brickpilot.report.facts import headline, verdict
    from brickpilot.report.page import write_report
    from brickpilot.report.story import story_of_run

    if run.summary.get("interpreter") == "CPython":
        say("MicroPython has no wheel for this platform, so the firmware ran under CPython.")
    if not run.summary["same_profile"]:
        say(f"The robot carries another profile than {car.path}, so it planned alone.")
    say(headline(run.summary))
    if truth := verdict(run.summary):
        say(f"In the simulator: {truth}.")
    report = write_report(story_of_run(run), folder)
    result = run.summary | {"run": str(folder), "report": str(report)}
    conclude(result, f"Report: {report}", as_json, run.summary["outcome"] == "done")
