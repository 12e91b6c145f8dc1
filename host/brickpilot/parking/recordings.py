"""Looks at what was recorded earlier: a run folder, or a user's own tables."""

import re
from pathlib import Path

import numpy as np

from brickpilot.config.profile import Profile, load_profile
from brickpilot.errors import BrickpilotError
from brickpilot.files.series_tables import as_series, holds_places
from brickpilot.files.tables import NumberTable, read_table
from brickpilot.files.text import read_bytes
from brickpilot.files.track_tables import as_points, as_track, is_track
from brickpilot.geometry import Array
from brickpilot.parking.slots import FoundSlot, find_slots
from brickpilot.report.report_data import ReportData, data_of_run
from brickpilot.report.summary import with_summary
from brickpilot.runs.folder import is_run, load_run
from brickpilot.runs.track_sources import is_bag, load_track

TABLE_SUFFIXES = (".txt", ".csv", ".tsv", ".tum")
_RECORD = re.compile(rb"@\d++ \d++ [a-z]")
_TWO_NUMBERS = re.compile(rb"\d[ \t,;]++(\w++ ?[:=] ?)?[-.\d]")


def slots_in(paths: list[Path], profile_path: Path | None, method: str) -> list[FoundSlot]:
    clouds: list[Array]
    if _is_one_run(paths):
        run = load_run(paths[0])
        profile = load_profile(profile_path) if profile_path else run.car
        echoes = run.telemetry.echoes(run.car.settings, run.car.side)
        clouds = [cloud[:, 1:] for cloud in echoes]
    else:
        profile = load_profile(profile_path)
        named = [table for path in paths if not path.is_dir() for table in _tables(path)]
        found = [table for path in paths if path.is_dir() for table in _tables(path)]
        clouds = [as_points(table) for table in named + [t for t in found if not is_track(t)]]
        if not clouds:
            raise BrickpilotError(f"{paths[0]}: it has tracks, but no table of sonar points")
    return find_slots(clouds, profile.settings, method)


def is_robot_log(path: Path) -> bool:
    """A terminal program saves its capture of a table as .log too."""
    if path.is_dir() or not path.name.lower().endswith((".log", ".log.gz")):
        return False
    data = read_bytes(path)
    return bool(_RECORD.search(data)) or not _TWO_NUMBERS.search(data)


def data_of_files(
    paths: list[Path], profile_path: Path | None, against_time: bool = False
) -> tuple[ReportData, list[Path]]:
    """What to draw, and the tables of a folder that belong to some other drive."""
    if against_time and (len(paths) > 1 or paths[0].is_dir() or is_bag(paths[0])):
        raise BrickpilotError("--series draws one table. `export` makes a table of a run.")
    if _is_one_run(paths):
        return data_of_run(with_summary(load_run(paths[0]))), []
    if len(paths) == 1 and is_bag(paths[0]):
        return _data_of_tables(
            paths[0], load_profile(profile_path), load_track(paths[0]).rows, {}
        ), []
    tables = [table for path in paths for table in _tables(path)]
    if len(tables) == 1 and (against_time or not holds_places(tables[0])):
        series = as_series(tables[0])
        return ReportData(paths[0].name, load_profile(profile_path).vehicle, series=series), []
    tracks = {table.path: as_track(table) for table in tables if is_track(table)}
    # A folder may hold several drives; one with times is the robot's own log.
    order = sorted(tracks, key=lambda path: (path not in paths, np.isnan(tracks[path][0, 0])))
    if len(order) > 1 and order[1] in paths:
        raise BrickpilotError(f"{order[0]} and {order[1]} are both tracks. Plot one at a time.")
    clouds = {table.path: as_points(table) for table in tables if not is_track(table)}
    track = tracks[order[0]] if order else None
    return _data_of_tables(paths[0], load_profile(profile_path), track, clouds), order[1:]


def _data_of_tables(
    source: Path, profile: Profile, track: Array | None, clouds: dict[Path, Array]
) -> ReportData:
    slots = find_slots(list(clouds.values()), profile.settings, "default")
    names = [path.name for path in clouds]
    return ReportData(
        title=source.resolve().name,
        vehicle=profile.vehicle,
        estimate=track,
        echoes={
            path.name if names.count(path.name) == 1 else str(path): np.insert(xy, 0, np.nan, 1)
            for path, xy in clouds.items()
        },
        slots=[(found.slot, found.fits) for found in slots],
    )


def _is_one_run(paths: list[Path]) -> bool:
    runs = [path for path in paths if is_run(path)]
    if runs and len(paths) > 1:
        raise BrickpilotError(f"{runs[0]}: a run has a frame of its own, so give it alone")
    return bool(runs)


def _tables(path: Path) -> list[NumberTable]:
    if not path.is_dir():
        return [read_table(path)]
    files = sorted(file for file in path.iterdir() if file.suffix.lower() in TABLE_SUFFIXES)
    if not files:
        raise BrickpilotError(f"{path}: neither a run (no summary.json) nor a folder of tables")
    return [read_table(file) for file in files]
