"""Commands that read runs and tables."""

from pathlib import Path
from typing import Annotated, Any

import typer

from brickpilot.cli.shared import JsonOption, Method, MethodOption, ProfileOption, conclude, say


def plot(
    sources: Annotated[
        list[Path] | None,
        typer.Argument(
            help="A run folder, a brick's log, or tables of a track (t x y heading) and points.",
            metavar="RUN",
            show_default="the latest run",
        ),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(help="Where to write.", show_default="the run's folder", metavar="DIR"),
    ] = None,
    profile: ProfileOption = None,
    as_json: JsonOption = False,
) -> None:
    """Draw trajectory.png and report.html."""
    from brickpilot.config.profile import load_profile
    from brickpilot.missions.recordings import data_of_files
    from brickpilot.report.page import write_report
    from brickpilot.robot.logs import import_log
    from brickpilot.runs.folder import PICTURE, is_run, latest_run, new_folder_name

    sources = sources or [latest_run()]
    if len(sources) == 1 and sources[0].suffix.lower() == ".log" and not sources[0].is_dir():
        out = out or new_folder_name("log")
        sources = [import_log(sources[0], out, load_profile(profile)).folder]
    data, left_out = data_of_files(sources, profile)
    for path in left_out:
        say(f"Left out {path}, a second track. Plot it on its own.")
    folder = out or (sources[0] if is_run(sources[0]) else new_folder_name("plot"))
    report = write_report(data, folder)
    result = {"trajectory": str(folder / PICTURE), "report": str(report)}
    conclude(result, f"Report: {report}", as_json)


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
    as_json: JsonOption = False,
) -> None:
    """List every gap between two obstacles, and whether the car fits. Status 1 if there is none."""
    from brickpilot.missions.recordings import slots_in
    from brickpilot.runs.slot_facts import describe_slot

    found = slots_in(sources, profile, method.value)
    rows: list[dict[str, Any]] = [describe_slot(each.slot) | {"fits": each.fits} for each in found]
    lines = [
        f"{row['length']:.3f} m from x = {row['start'][0]:.3f} to {row['end'][0]:.3f}: "
        + ("fits" if row["fits"] else "does not fit")
        for row in rows
    ]
    text = "\n".join(lines) or "No gap between two obstacles."
    conclude({"slots": rows}, text, as_json, bool(rows))
