"""Commands that compare and fuse tracks."""

from enum import StrEnum
from math import degrees
from pathlib import Path
from typing import Annotated, Any

import typer

from brickpilot.cli.common import JsonOption, conclude
from brickpilot.errors import BrickpilotError


class Drive(StrEnum):
    STRAIGHT = "straight"
    WINDING = "winding"


def describe(figures: dict[str, Any], certain: bool) -> dict[str, str]:
    facts = {
        "Position error": f"{figures['rmse'] * 1000:.1f} mm RMS, "
        f"{figures['max'] * 1000:.1f} mm at most",
        "Drift": f"{figures['drift'] * 1000:.0f} mm after {figures['distance']:.2f} m",
        "Clock offset": f"{figures['time_offset']:.3f} s"
        + ("" if certain else ", a guess: the motion is too even to tell"),
    }
    if figures["heading_rmse"] is not None:
        facts["Heading error"] = f"{degrees(figures['heading_rmse']):.2f}° RMS"
    return facts


def compare(
    reference: Annotated[Path, typer.Argument(help="The better track: a table, a run or a bag.")],
    estimate: Annotated[Path, typer.Argument(help="The track to judge.")],
    tolerance: Annotated[
        float | None, typer.Option(min=0, help="Status 1 above this RMS error.")
    ] = None,
    time_offset: Annotated[
        float | None,
        typer.Option(help="Added to the estimate's times.", show_default="found from the motion"),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(help="Also write a report here.", metavar="DIR")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Find the clock offset and the frame between two tracks, and the errors that remain."""
    from brickpilot.tracks.loading import compare_files

    found, headings = compare_files(reference, estimate, time_offset)
    result: dict[str, Any] = found.figures() | ({} if headings else {"heading_rmse": None})
    result["time_offset_certain"] = found.offset_is_certain
    result["passed"] = passed = tolerance is None or result["rmse"] <= tolerance
    facts = describe(result, found.offset_is_certain)
    if tolerance is not None:
        facts["Tolerance"] = f"{tolerance * 1000:g} mm RMS, {'met' if passed else 'exceeded'}"
    lines = [f"{name}: {value}" for name, value in facts.items()]
    if out:
        from brickpilot.report.page import write_page
        from brickpilot.tracks.pictures import draw_comparison

        figure = draw_comparison(found, ("reference", "estimate"), tolerance, headings)
        title = f"{estimate.name} against {reference.name}"
        result["report"] = str(
            write_page(
                out, title, passed, facts, {"errors.png": ("Errors", figure)}, "comparison.html"
            )
        )
        lines.append(f"Report: {result['report']}")
    conclude(result, "\n".join(lines), as_json, passed)


def fuse(
    odometry: Annotated[
        Path | None, typer.Argument(help="A run, a bag, or a table of t,x,y,theta or of t,v,omega.")
    ] = None,
    camera: Annotated[
        Path | None, typer.Option(help="Fixes, as from `camera track`.", metavar="FILE")
    ] = None,
    imu: Annotated[
        Path | None,
        typer.Option(help="t,ax,ay,gz.", show_default="the odometry's own", metavar="FILE"),
    ] = None,
    truth: Annotated[
        Path | None, typer.Option(help="A track to measure all against.", metavar="FILE")
    ] = None,
    sync: Annotated[
        bool, typer.Option("--sync", help="Find the camera's clock, even if the times overlap.")
    ] = False,
    simulate: Annotated[Drive | None, typer.Option(help="Try it on made-up sensors.")] = None,
    seed: Annotated[int, typer.Option(min=0, help="For --simulate.")] = 0,
    out: Annotated[Path | None, typer.Option(show_default="in logs/", metavar="DIR")] = None,
    as_json: JsonOption = False,
) -> None:
    """Combine wheel odometry, an IMU and camera fixes, and show each alone beside the result."""
    import numpy as np

    from brickpilot.report.page import write_page
    from brickpilot.runs.folder import new_folder_name, tum_lines
    from brickpilot.tracks import fusion, loading
    from brickpilot.tracks.pictures import draw_fusion

    if odometry and not simulate:
        sensors = loading.load_sensors(odometry, imu, camera, sync)
        true = loading.timed_track(truth).rows if truth else None
    elif simulate and not odometry:
        from brickpilot.tracks.simulated import sensed_drive

        sensors, true = sensed_drive(simulate == Drive.WINDING, seed)
    else:
        raise BrickpilotError("Give the odometry to fuse, or else --simulate straight|winding.")
    fused = fusion.fuse(sensors)
    alone = loading.each_alone(sensors, fused.track if true is None else true)
    result: dict[str, Any] = {
        "biases": fused.biases,
        "fixes": len(sensors.fixes),
        "rejected": len(fused.rejected),
    }
    facts = {"Camera fixes": f"{len(sensors.fixes)}, of which {len(fused.rejected)} rejected"}
    facts["Biases"] = ", ".join(f"{name} {value:.3g}" for name, value in fused.biases.items())
    tracks = alone | {"fused": fused.track}
    if true is not None:
        result["rmse"] = errors = {
            name: loading.error_against(true, track) for name, track in tracks.items()
        }
        facts["RMS error"] = ", ".join(
            f"{n} {e * 1000:.1f} mm" for n, e in errors.items() if e is not None
        )
    folder = out or new_folder_name("fuse")
    picture = {"fusion.png": ("Tracks", draw_fusion(fused, alone, true))}
    report = write_page(folder, "Fused", True, facts, picture, "fusion.html")
    for name, track in tracks.items():
        if name != "camera":
            (folder / f"{name}.tum").write_bytes(tum_lines(np.asarray(track).tolist()))
    lines = [*(f"{name}: {value}" for name, value in facts.items()), f"Report: {report}"]
    conclude(
        result | {"track": str(folder / "fused.tum"), "report": str(report)},
        "\n".join(lines),
        as_json,
    )
