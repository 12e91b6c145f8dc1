"""Stage 4: the two cases in which a unit that nobody stated is not taken to be SI."""

from dataclasses import replace

import numpy as np

from brickpilot.files.tables.hints import FASTEST, hint_at_drive_base, looks_like_ms
from brickpilot.files.tables.table import NumberTable
from brickpilot.files.tables.units import find_unit
from brickpilot.geometry import Array, reckon_places

_UNIX_TIMES = (9e8, 4.2e9)  # seconds, from about 2000 to 2100


def with_guessed_units(table: NumberTable) -> NumberTable:
    if table.names.count("t") == 1 and not table.column("t").unit:
        table = _with_unix_time(table) or _as_datalog(table) or table
    return _with_reckoned_track(table) if _is_drive_base(table) else table


def _unix_time_unit(times: Array) -> str | None:
    """Dates since 1970 are so large that their size gives their unit away."""
    earliest, latest = _UNIX_TIMES
    for name in ("ms", "us", "ns"):
        unit = find_unit(name)
        if unit and earliest < times[0] * unit.factor < latest:
            return name if np.ptp(times) * unit.factor <= 600 * len(times) else None
    return None


def _with_unix_time(table: NumberTable) -> NumberTable | None:
    clock = table.column("t")
    if unit := _unix_time_unit(clock.logged):
        return table.renamed({clock.place: f"t/{unit}"}).assuming(f"the times as {unit} since 1970")
    return None


def _as_datalog(table: NumberTable) -> NumberTable | None:
    """Pybricks' DataLog names no units, and its own are ms, mm and degrees."""
    clock, drive_base = table.column("t"), _is_drive_base(table)
    t = clock.logged
    whole = len(t) > 1 and not (t % 1).any() and t[0] < 1e9
    if clock.label.lower() != "time" or not (looks_like_ms(t) or (drive_base and whole)):
        return None
    bare = {column.name: column for column in table.columns if not column.unit}
    meanings, taken = {clock.place: "t/ms"}, ["time as ms"]
    lengths = [bare[name] for name in (["distance"] if drive_base else ["x", "y"]) if name in bare]
    too_fast = [_span(column.logged) > FASTEST * np.ptp(t) / 1000 for column in lengths]
    in_mm = bool(lengths) and (drive_base or any(too_fast))
    if in_mm:
        meanings |= {column.place: f"{column.name}/mm" for column in lengths}
        taken.append(f"{' and '.join(column.name for column in lengths)} as mm")
    if heading := bare.get("heading"):
        angles = np.nan_to_num(heading.logged)
        if drive_base or (in_mm and np.abs(angles).max() > 7) or not (angles % 1).any():
            meanings[heading.place] = "heading/deg"
            taken.append("angles as degrees")
    return replace(table.renamed(meanings), taken_for="a Pybricks DataLog").assuming(*taken)


def _span(values: Array) -> float:
    known = values[~np.isnan(values)]
    return float(np.ptp(known)) if known.size else 0.0


def _is_drive_base(table: NumberTable) -> bool:
    return table.has("t", "distance", "heading") and not table.has("x") and len(table.lines) > 1


def _with_reckoned_track(table: NumberTable) -> NumberTable:
    """From what DriveBase.distance() and angle() return."""
    distance, clockwise = table.pick("distance", "heading").T
    places = reckon_places(np.diff(distance, prepend=distance[0]), -clockwise)
    length, angle = table.column("distance"), table.column("heading")
    if not (length.unit and angle.unit):
        hint_at_drive_base(table.path, table.column("t").in_si, distance, clockwise)
    table = table.renamed({angle.place: "angle"}).with_column("heading", -clockwise, "rad")
    table = table.with_column("x", places.real, "m").with_column("y", places.imag, "m")
    table = replace(table, taken_for=table.taken_for or "a drive base's distance and angle")
    return table.assuming("the angle as clockwise")
