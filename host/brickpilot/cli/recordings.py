"""Commands that draw and export what was recorded."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from brickpilot.cli.common import JsonOption, ProfileOption, conclude, say
from brickpilot.errors import BrickpilotError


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
    from brickpilot.parking.recordings import data_of_files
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


class Format(StrEnum):
    CSV = "csv"
    TUM = "tum"
    MCAP = "mcap"


def export(
    source: Annotated[
        Path | None, typer.Argument(metavar="RUN", show_default="the latest run")
    ] = None,
    form: Annotated[
        Format | None,
        typer.Option("--format", case_sensitive=False, show_default="that of --out, or csv"),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(show_default="in the run's folder", metavar="FILE")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Write a run as CSV (every column), TUM (its poses) or a ROS 2 bag in MCAP."""
    import numpy as np

    from brickpilot.runs.folder import latest_run, load_run, tum_lines
    from brickpilot.runs.telemetry import track_of

    run = load_run(source or latest_run())
    suffix = out.suffix.lower()[1:] if out else "csv"
    if form is None and suffix not in list(Format):
        raise BrickpilotError(f"--out {out}: end it in .csv, .tum or .mcap, or give --format")
    form, ticks = form or Format(suffix), run.telemetry.columns()
    if out is None or out.is_dir():
        out = (out or run.folder) / f"export.{form}"
    if out.exists() and out.parent.resolve() == run.folder.resolve() and out.stem != "export":
        raise BrickpilotError(f"--out {out}: that is one of the run's own files")
    if not len(ticks["t"]):
        raise BrickpilotError(f"{run.folder}: the robot sent no records in this run")
    out.parent.mkdir(parents=True, exist_ok=True)
    if form == Format.MCAP:
        from brickpilot.runs.ros_export import export_mcap

        export_mcap(run, out)
    elif form == Format.TUM:
        out.write_bytes(tum_lines(track_of(ticks)))
    else:
        np.savetxt(
            out,
            np.column_stack(list(ticks.values())),
            "%.9g",
            ",",
            header=",".join(ticks),
            comments="",
        )
    conclude(
        {"export": str(out), "format": form, "records": len(ticks["t"])}, f"Wrote {out}", as_json
    )
