"""Tables that Pybricks' DataLog wrote. They name no units, and its own are ms, mm and degrees."""

from dataclasses import replace

import numpy as np

from brickpilot.errors import note
from brickpilot.files.tables import NumberTable
from brickpilot.geometry import Array, reckon_places

FASTEST = 3.0  # m/s


def in_si_units(table: NumberTable) -> NumberTable:
    """Units are guessed only where none are given, and the times make no sense as seconds."""
    if not table.has("t") or len(table.values) < 2:
        return table
    columns = dict(zip(table.names, table.values.T, strict=True))
    t = table.pick("t")[:, 0]
    drive_base = table.has("distance", "heading") and not table.has("x")
    in_ms = (
        not (t % 1).any() and (np.median(np.diff(t)) >= 4 or drive_base) and not 1e9 < t[0] < 1e11
    )
    taken = _guess_units(columns, drive_base) if table.like_datalog and in_ms else []
    if drive_base:
        table.pick("distance", "heading")  # they must be numbers
        columns |= _reckoned(columns["distance"], -columns["heading"])
        taken.append("the angle as clockwise")
    if taken:
        note(
            f"{table.path}: a Pybricks DataLog, so taking {', '.join(taken)}. "
            "A header can give other units, as in time [s]."
        )
    values = np.column_stack(list(columns.values()))
    return (
        replace(table, names=list(columns), values=values, like_datalog=False) if taken else table
    )


def _guess_units(columns: dict[str, Array], drive_base: bool) -> list[str]:
    """Converts them in place, and says how."""
    columns["t"], taken = columns["t"] / 1000, ["time as ms"]
    lengths = [name for name in (("distance",) if drive_base else ("x", "y")) if name in columns]
    in_mm = drive_base or any(np.ptp(columns[n]) > FASTEST * np.ptp(columns["t"]) for n in lengths)
    if in_mm:
        columns |= {name: columns[name] / 1000 for name in lengths}
        taken.append(f"{' and '.join(lengths)} as mm")
    angles = columns.get("heading")
    if angles is not None and (
        drive_base or (in_mm and np.abs(angles).max() > 7) or not (angles % 1).any()
    ):
        columns["heading"] = np.radians(angles)
        taken.append("angles as degrees")
    return taken


def _reckoned(distance: Array, heading: Array) -> dict[str, Array]:
    """From what DriveBase.distance() and angle() return."""
    places = reckon_places(np.diff(distance, prepend=distance[0]), heading)
    return {"x": places.real, "y": places.imag, "heading": heading}
