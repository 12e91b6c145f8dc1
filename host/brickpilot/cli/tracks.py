"""Commands that compare and fuse tracks."""

from enum import StrEnum
from math import degrees, isfinite
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from brickpilot.cli.common import ColumnsOption, JsonOption, conclude
from brickpilot.errors import BrickpilotError, note

if TYPE_CHECKING:
    from brickpilot.tracks.fusion import Fused
    from brickpilot.tracks.reconciling import Reconciled


class Drive(StrEnum):
    STRAIGHT = "straight"
    WINDING = "winding"


BIAS_WORDS = {
    "wheel_scale_error": "the wheels count distances {:+.1%} off",
    "turn_scale_error": "the wheels count turns {:+.1%} off",
    "turn_per_metre": "the wheels add {:+.3f} rad of turn a metre",
    "gyro_bias": "the gyro adds {:+.4f} rad/s",
    "gyro_scale_error": "the gyro counts turns {:+.1%} off",
    "ax_bias": "ax adds {:+.3f} m/s²",
    "ay_bias": "ay adds {:+.3f} m/s²",
    "marker_ahead": "the marker is {:+.3f} m ahead of the axle",
    "marker_left": "the marker is {:+.3f} m to the left",
    "marker_turn": "the fixes' headings add {:+.3f} rad",
}


def describe(figures: dict[str, Any], certain: bool) -> dict[str, str]:
    offset = f"{figures['time_offset']:.3f} s"
    if figures["time_offset_error"] is not None:
        offset += f", give or take {max(2 * figures['time_offset_error'], 0.001):.3f} s"
    if not certain:
        offset += "; a guess, because the motion does not settle it"
    facts = {
        "Position error": f"{figures['rmse'] * 1000:.1f} mm RMS, "
        f"{figures['max'] * 1000:.1f} mm at most",
        "Drift": f"{figures['drift'] * 1000:.0f} mm after {figures['distance']:.2f} m",
        "Clock offset": offset,
    }
    if figures["heading_rmse"] is not None:
        facts["Heading error"] = f"{degrees(figures['heading_rmse']):.2f}° RMS"
    for stretch in figures["relative_errors"]:
        text = f"{stretch['rmse'] * 1000:.1f} mm RMS ({stretch['percent']:.1f}%)"
        if stretch["heading_rmse"] is not None:
            text += f" and {degrees(stretch['heading_rmse']):.2f}°"
        facts[f"Relative error over {stretch['distance']:g} m"] = text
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
    columns: ColumnsOption = None,
    as_json: JsonOption = False,
) -> None:
    """Find the clock offset and the frame between two tracks, and the errors that remain."""
    from brickpilot.files.tables.given import columns_given
    from brickpilot.tracks.loading import compare_files

    if time_offset is not None and not isfinite(time_offset):
        raise BrickpilotError("--time-offset must be a number of seconds")
    with columns_given(columns, reference, estimate):
        found, notes = compare_files(reference, estimate, time_offset)
    result: dict[str, Any] = found.figures() | {"notes": notes}
    result["passed"] = passed = tolerance is None or result["rmse"] <= tolerance
    facts = describe(result, found.offset_is_certain)
    if tolerance is not None:
        facts["Tolerance"] = f"{tolerance * 1000:g} mm RMS, {'met' if passed else 'exceeded'}"
    lines = [f"{name}: {value}" for name, value in facts.items()]
    if out:
        from brickpilot.report.page import write_page
        from brickpilot.tracks.pictures import draw_comparison

        figure = draw_comparison(found, ("reference", "estimate"), tolerance)
        facts |= _numbered(notes)
        title = f"{estimate.name} is {result['rmse'] * 1000:.1f} mm RMS from {reference.name}"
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
        bool, typer.Option("--sync", help="The camera has a clock of its own.")
    ] = False,
    simulate: Annotated[Drive | None, typer.Option(help="Try it on made-up sensors.")] = None,
    seed: Annotated[int, typer.Option(min=0, help="For --simulate.")] = 0,
    out: Annotated[Path | None, typer.Option(show_default="in logs/", metavar="DIR")] = None,
    columns: ColumnsOption = None,
    as_json: JsonOption = False,
) -> None:
    """Combine wheel odometry, an IMU and camera fixes, and show each alone beside the result."""
    from brickpilot.files.output import write_bytes
    from brickpilot.files.tables.given import columns_given
    from brickpilot.report.page import write_page
    from brickpilot.runs.folder import new_folder_name, tum_lines
    from brickpilot.tracks import fusion, loading, scoring
    from brickpilot.tracks.pictures import draw_fusion
    from brickpilot.tracks.reconciling import Reconciled

    if odometry and not simulate:
        with columns_given(columns, odometry, camera, imu, truth):
            true = loading.load_truth(truth) if truth else None
            sources = loading.load_sensors(odometry, imu, camera, sync)
    elif simulate and not odometry:
        from brickpilot.tracks.simulated import sensed_drive

        simulated, true = sensed_drive(simulate == Drive.WINDING, seed)
        sources = Reconciled(simulated, [])
    else:
        raise BrickpilotError("Give the odometry to fuse, or else --simulate straight|winding.")
    fused, notes = fusion.fuse(sources.sensors), sources.notes
    if true is not None:
        fused, true, more_notes = scoring.meet_truth(fused, sources, true)
        notes = notes + more_notes
    alone = scoring.each_alone(sources.sensors, fused.track if true is None else true)
    tracks = alone | {"fused": fused.track}
    result, facts = _fusion_figures(fused, sources)
    if true is not None:
        result["rmse"] = errors = {
            name: scoring.error_against(true, track) for name, track in tracks.items()
        }
        facts["RMS error"] = ", ".join(
            f"{name} {error * 1000:.1f} mm" for name, error in errors.items() if error is not None
        )
    for text in notes:
        note(text)

    folder = out or new_folder_name("fuse")
    picture = {"fusion.png": ("Tracks", draw_fusion(fused, alone, true))}
    title = f"Fused: the track is uncertain by {result['uncertainty'] * 1000:.1f} mm at most"
    report = write_page(folder, title, True, facts | _numbered(notes), picture, "fusion.html")
    for name, track in tracks.items():
        if name != "camera":
            write_bytes(folder / f"{name}.tum", tum_lines(track.tolist()))
    lines = [*(f"{name}: {value}" for name, value in facts.items()), f"Report: {report}"]
    result |= {"notes": notes, "track": str(folder / "fused.tum"), "report": str(report)}
    conclude(result, "\n".join(lines), as_json)


def _fusion_figures(fused: "Fused", sources: "Reconciled") -> tuple[dict[str, Any], dict[str, str]]:
    """For programs, and for people."""
    fixes, clock = len(sources.sensors.fixes), sources.camera_clock
    names = ["wheel_scale_error", "turn_scale_error", "turn_per_metre"]
    names += ["gyro_bias", "ax_bias", "ay_bias"] if len(sources.sensors.imu) else []
    result: dict[str, Any] = {
        "biases": dict.fromkeys(names, 0.0) | fused.biases,
        "observed": list(fused.biases),
        "fixes": fixes,
        "rejected": len(fused.rejected),
        "fix_noise": fused.fix_noise,
        "uncertainty": float(fused.radii.max()),
        "time_offset": clock.seconds if clock else None,
        "time_offset_certain": clock.certain if clock else None,
    }
    facts = {}
    if fused.fix_noise is not None:
        facts["Camera fixes"] = (
            f"{fixes}, of which {len(fused.rejected)} rejected; "
            f"the rest scatter by {fused.fix_noise * 1000:.1f} mm"
        )
    facts["Biases"] = describe_biases(fused.biases)
    facts["Uncertainty (95%)"] = f"{result['uncertainty'] * 1000:.1f} mm at most"
    return result, facts


def describe_biases(biases: dict[str, float]) -> str:
    """Leaves out those that would be printed as zero."""
    if not biases:
        return "none, because no second sensor shows them"
    found = [
        words.format(biases[name])
        for name, words in BIAS_WORDS.items()
        if words.format(abs(biases.get(name, 0.0))) != words.format(0.0)
    ]
    if not found:
        return "none that is large enough to matter"
    return "; ".join(found + ["the others are too small to matter"] * (len(found) < len(biases)))


def _numbered(notes: list[str]) -> dict[str, str]:
    return {f"Note {number}": text for number, text in enumerate(notes, 1)}
