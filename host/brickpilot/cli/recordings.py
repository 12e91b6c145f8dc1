"""Commands that draw and export what was recorded."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from brickpilot.cli.common import ColumnsOption, JsonOption, ProfileOption, conclude, say
from brickpilot.errors import BrickpilotError


def plot(
    sources: Annotated[
        list[Path] | None,
        typer.Argument(
            help="A run folder, a brick's log, a bag, tables of a track (t x y heading) and "
            "points, or any table of numbers.",
            metavar="RUN",
            show_default="the latest run",
        ),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(help="Where to write.", show_default="the run's folder", metavar="DIR"),
    ] = None,
    profile: ProfileOption = None,
    series: Annotated[
        bool, typer.Option("--series", help="Draw a table's columns against time, even x and y.")
    ] = False,
    columns: ColumnsOption = None,
    as_json: JsonOption = False,
) -> None:
    """Draw trajectory.png and report.html."""
    from brickpilot.config.profile import load_profile
    from brickpilot.files.tables.given import columns_given
    from brickpilot.parking.recordings import data_of_files, is_robot_log
    from brickpilot.report.charts import MOST_SERIES
    from brickpilot.report.page import write_report
    from brickpilot.report.report_data import data_of_run
    from brickpilot.runs.folder import PICTURE, is_run, latest_run, new_folder_name

    sources = sources or [latest_run()]
    left_out: list[Path] = []
    if len(sources) == 1 and not (series or columns) and is_robot_log(sources[0]):
        from brickpilot.robot.logs import import_log

        out = out or new_folder_name("log")
        data = data_of_run(import_log(sources[0], out, load_profile(profile)))
    else:
        with columns_given(columns, *sources, alike=True):
            data, left_out = data_of_files(sources, profile, series)
    if undrawn := len(list(data.series)[1 + MOST_SERIES :]):
        say(f"Drew {MOST_SERIES} columns, and left out {undrawn}. --columns A=N,B=N picks some.")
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
    from brickpilot.runs.folder import latest_run, load_run
    from brickpilot.runs.table_export import export_csv, export_tum

    run = load_run(source or latest_run())
    suffix = out.suffix.lower()[1:] if out else "csv"
    if form is None and suffix not in list(Format):
        raise BrickpilotError(f"--out {out}: end it in .csv, .tum or .mcap, or give --format")
    form, records = form or Format(suffix), len(run.telemetry.ticks)
    if out is None or out.is_dir():
        out = (out or run.folder) / f"export.{form}"
    if out.exists() and out.parent.resolve() == run.folder.resolve() and out.stem != "export":
        raise BrickpilotError(f"--out {out}: that is one of the run's own files")
    if not records:
        raise BrickpilotError(f"{run.folder}: the robot sent no records in this run")
    out.parent.mkdir(parents=True, exist_ok=True)
    if form == Format.MCAP:
        from brickpilot.runs.ros_export import export_mcap

        export_mcap(run, out)
    elif form == Format.TUM:
        export_tum(run, out)
    else:
        export_csv(run, out)
    conclude({"export": str(out), "format": form, "records": records}, f"Wrote {out}", as_json)
