"""The public functions. A track is an array with rows of t, x, y and heading."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike

from brickpilot.errors import BrickpilotError
from brickpilot.geometry import Array
from brickpilot.report.summary import with_summary
from brickpilot.runs import folder, track_sources
from brickpilot.runs.telemetry import track_of
from brickpilot.tracks import alignment


@dataclass(frozen=True)
class Recording:
    summary: dict[str, Any]
    estimate: Array
    truth: Array | None  # only a simulated run has one
    telemetry: dict[str, Array]  # by column, in SI units
    logged: dict[str, Array] = field(default_factory=dict)  # rows of t and value, from `log`


def load_run(path: str | PathLike[str]) -> Recording:
    """Opens a run folder, also one that was cut off."""
    run = with_summary(folder.load_run(Path(path)))
    ticks = run.telemetry.columns()
    return Recording(run.summary, track_of(ticks), run.truth, ticks, run.telemetry.own.logged())


def load_track(path: str | PathLike[str]) -> Array:
    """From a run, a table or a ROS bag. Where the file has no times, t is NaN."""
    return track_sources.load_track(Path(path)).rows


def compare(
    reference: ArrayLike, estimate: ArrayLike, time_offset: float | None = None
) -> dict[str, Any]:
    """The figures of `brickpilot compare`."""
    tracks = [np.array(track, dtype=float) for track in (reference, estimate)]
    for track in tracks:
        if (
            track.shape[1:] != (4,)
            or not len(track)
            or not np.isfinite(track).all()
            or (np.diff(track[:, 0]) < 0).any()
        ):
            raise BrickpilotError("a track is finite rows of t, x, y and heading, in order of time")
        track[:, 3] = np.unwrap(track[:, 3])
    try:
        return alignment.compare(tracks[0], tracks[1], time_offset).figures()
    except alignment.NoOverlap as error:
        raise BrickpilotError(str(error)) from error


def plan(
    start: Sequence[float],
    goal: Sequence[float],
    obstacles: Sequence[ArrayLike] = (),
    vehicle: str | PathLike[str] = "tpcap",
    time_limit: float = 8.0,
) -> Array | None:
    """Rows of x, y, theta and direction, or None if there is no path. `vehicle` is "tpcap" or
    a car's profile, and each obstacle is a polygon's corners."""
    from brickpilot.planner.cases import checked_problem, load_vehicle, path_rows
    from brickpilot.planner.planning import NoPath, plan_path, warm_up

    car = load_vehicle(str(vehicle), Path())
    try:
        (x, y, heading), (to_x, to_y, to_heading) = map(float, start), map(float, goal)
        shapes = [
            shapely.Polygon(np.asarray_chkfinite(outline, dtype=float)) for outline in obstacles
        ]
    except (TypeError, ValueError) as error:
        raise BrickpilotError(
            "a pose is x, y and heading, and an obstacle three points or more"
        ) from error
    problem = checked_problem("plan", (x, y, heading), (to_x, to_y, to_heading), shapes, car)
    warm_up()
    try:
        return path_rows(plan_path(problem, car, car.half_width / 100, time_limit), car)
    except NoPath:
        return None
