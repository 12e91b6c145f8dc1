"""Commands that look through an overhead camera."""

from math import degrees, inf
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from brickpilot.cli.camera import options, setup_commands
from brickpilot.cli.common import ColumnsOption, JsonOption, conclude, say
from brickpilot.errors import BrickpilotError

if TYPE_CHECKING:
    from brickpilot.camera.tracking import Sighting, Tracked

SURVEYED = Path("calibration/camera.yaml")
GOOD_RULER_ERROR, GOOD_RULER_SHARE = 0.005, 0.01  # metres, or of the distance if that is more
SOURCE = "A video, a folder of frames, webcam:0[:1280x720], http:// (MJPEG) or rtsp://."

app = typer.Typer(no_args_is_help=True, help="Set up an overhead camera, and measure with it.")
for command in (setup_commands.markers, setup_commands.calibrate, setup_commands.survey):
    app.command()(command)


@app.command()
def detect(
    images: Annotated[list[Path], typer.Argument(metavar="IMAGE...")],
    marker: options.Marker = options.MarkerKind.ARUCO,
    camera: options.Camera = None,
    height: options.Height = 0.0,
    offset: options.Offset = options.NO_OFFSET,
    dictionary: options.Dictionary = options.DICTIONARY,
    model: options.ModelName = options.Model.PINHOLE,
    rescale: options.Rescale = False,
    as_json: JsonOption = False,
) -> None:
    """Find markers in pictures, and with --camera their places on the floor."""
    from brickpilot.camera import tracking

    sighting = tracking.Sighting(marker, camera, height, offset, None, dictionary, model, rescale)
    results, lines = tracking.detect(images, sighting), []
    for result in results:
        lines.append(f"{result['file']}:" + ("" if result["markers"] else " no marker"))
        for found in result["markers"]:
            (u, v), heading = found["pixel"], degrees(found["image_heading"])
            lines.append(f"  {found['id']!r} at ({u:.1f}, {v:.1f}), {heading:.1f}°")
            if found.get("x") is not None:
                x, y, theta = found["x"], found["y"], degrees(found["theta"])
                lines[-1] += f"; on the floor ({x:.4f}, {y:.4f}), {theta:.1f}°"
    conclude({"images": results}, "\n".join(lines), as_json)


@app.command()
def track(
    source: Annotated[str, typer.Argument(help=SOURCE)],
    out: Annotated[Path, typer.Option(help="A table of t,x,y,theta.", metavar="FILE")] = Path(
        "track.csv"
    ),
    camera: options.Camera = SURVEYED,
    marker: options.Marker = options.MarkerKind.ARUCO,
    name: options.Id = None,
    height: options.Height = 0.0,
    offset: options.Offset = options.NO_OFFSET,
    dictionary: options.Dictionary = options.DICTIONARY,
    model: options.ModelName = options.Model.PINHOLE,
    rescale: options.Rescale = False,
    fps: options.Fps = None,
    duration: Annotated[
        float, typer.Option(min=0, help="Seconds; else until the end, or Ctrl-C.")
    ] = inf,
    as_json: JsonOption = False,
) -> None:
    """Follow one marker through a video. Frames that do not show it have no row."""
    from brickpilot.camera.tracking import Sighting

    if out.resolve() == Path(source).resolve():
        raise BrickpilotError(f"--out {out}: that would overwrite the video")
    sighting = Sighting(marker, camera, height, offset, name, dictionary, model, rescale)
    tracked = _track(source, sighting, out, fps, duration)
    result = {
        "track": str(out),
        "frames": tracked.frames,
        "found": tracked.found,
        "gaps": tracked.gaps,
    }
    conclude(result, f"{_coverage(tracked)}. Track: {out}", as_json, tracked.found > 0)


@app.command()
def check(
    run: Annotated[
        Path | None, typer.Argument(help="A run or a track.", show_default="a simulated one")
    ] = None,
    video: Annotated[
        Path | None, typer.Argument(help="Its video.", show_default="a rendered one")
    ] = None,
    out: Annotated[Path | None, typer.Option(show_default="in logs/", metavar="DIR")] = None,
    camera: options.Camera = SURVEYED,
    marker: options.Marker = options.MarkerKind.ARUCO,
    name: options.Id = None,
    height: options.Height = 0.0,
    offset: options.Offset = options.NO_OFFSET,
    tolerance: Annotated[
        float, typer.Option(min=0, help="The RMS error that still passes.")
    ] = 0.05,
    ruler: Annotated[
        Path | None, typer.Option(help="Taped distances: u1,v1,u2,v2,distance.", metavar="FILE")
    ] = None,
    dictionary: options.Dictionary = options.DICTIONARY,
    model: options.ModelName = options.Model.PINHOLE,
    rescale: options.Rescale = False,
    fps: options.Fps = None,
    seed: Annotated[int, typer.Option(min=0, help="For the simulated run.")] = 0,
    columns: ColumnsOption = None,
    as_json: JsonOption = False,
) -> None:
    """How far the robot's own path is from what the camera saw, and how good the camera is."""
    from brickpilot.camera.check_page import write_check
    from brickpilot.camera.setting_up import ruler_test
    from brickpilot.camera.simulated import rehearsal
    from brickpilot.camera.tracking import Sighting
    from brickpilot.cli.tracks import describe
    from brickpilot.files.tables.given import columns_given
    from brickpilot.runs.folder import TRUTH, load_run, new_folder_name
    from brickpilot.tracks.loading import compare_files, timed_track

    folder = out or new_folder_name("camera-check")
    sighting = Sighting(marker, camera, height, offset, name, dictionary, model, rescale)
    rendered, run = (
        video is None,
        run or rehearsal.simulated_run(folder / "run", seed).folder,
    )
    with columns_given(columns, run, ruler):
        timed_track(run)
    folder.mkdir(parents=True, exist_ok=True)
    if video is None:
        say("No video was given, so this films a simulated run.")
        video, sighting, ruler = rehearsal.rehearse(load_run(run), folder, seed)
    tracked = _track(str(video), sighting, folder / "track.csv", fps, inf)
    if tracked.last_seen is None or tracked.found < 3:
        conclude(
            {"passed": False, "reason": _coverage(tracked)},
            f"{_coverage(tracked)}.",
            as_json,
            False,
        )
        return

    with columns_given(columns, run, ruler):
        found = compare_files(folder / "track.csv", run, None)[0]
    result: dict[str, Any] = found.figures() | {"tolerance": tolerance, "found": tracked.found}
    result |= {"passed": result["rmse"] <= tolerance, "frames": tracked.frames}
    facts = describe(result, found.offset_is_certain) | {"Camera": _coverage(tracked)}
    if rendered:
        result["camera_rmse"] = compare_files(run / TRUTH, folder / "track.csv", None)[0].figures()[
            "rmse"
        ]
        facts["Camera against the simulator"] = (
            f"The camera's track is {result['camera_rmse'] * 1000:.1f} mm RMS from the true path."
        )
    frame, surveyed = tracked.last_shown()
    with columns_given(columns, run, ruler):
        result["ruler"] = ruler_test(ruler, surveyed, sighting.height) if ruler else []
    facts |= _ruler_facts(result["ruler"])
    verdict = (
        f"{'Passed' if result['passed'] else 'Failed'}: the robot's estimate was "
        f"{result['rmse'] * 1000:.1f} mm RMS from the camera's, "
        f"and {tolerance * 1000:g} mm is allowed"
    )
    report = write_check(folder, verdict, result, facts, found, frame, surveyed, sighting.height)
    lines = [verdict, *(f"{key}: {value}" for key, value in facts.items()), f"Report: {report}"]
    conclude(result | {"report": str(report)}, "\n".join(lines), as_json, result["passed"])


def _ruler_facts(rows: list[dict[str, float]]) -> dict[str, str]:
    facts = {}
    for number, row in enumerate(rows, 1):
        taped, error = row["distance"], row["pinhole"]
        allowed = max(GOOD_RULER_ERROR, GOOD_RULER_SHARE * taped)
        verdict = (
            f"That is good: within {allowed * 1000:.0f} mm."
            if abs(error) <= allowed
            else f"That is poor: over {allowed * 1000:.0f} mm. Check --height, and survey again."
        )
        facts[f"Taped distance {number}"] = (
            f"The tape says {taped:.3f} m, and the camera {taped + error:.3f} m. {verdict}"
        )
    if rows:
        scale, angles = (max(abs(row[model]) for row in rows) for model in ("scale", "angles"))
        facts["Simpler camera models"] = (
            f"For comparison, --model scale would miss the tape by up to {scale * 1000:.0f} mm, "
            f"and --model angles by up to {angles * 1000:.0f} mm."
        )
    return facts


def _track(
    source: str, sighting: "Sighting", out: Path, fps: float | None, duration: float
) -> "Tracked":
    from brickpilot.camera import tracking
    from brickpilot.cli.progress import status_line

    with status_line() as show:
        return tracking.track(source, sighting, out, fps, duration, lambda t: show(_coverage(t)))


def _coverage(tracked: "Tracked") -> str:
    return f"The marker is in {tracked.found} of {tracked.frames} frames, with {tracked.gaps} gaps"
