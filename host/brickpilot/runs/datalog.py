"""Tables that Pybricks' DataLog wrote. They name no units, and its own are ms, mm and degrees."""

from dataclasses import replace

import numpy as np

from brickpilot.errors import note
from brickpilot.runs.tables import NumberTable


def in_si_units(table: NumberTable) -> NumberTable:
    """Only where the file looks like a DataLog, and its numbers make no sense in seconds."""
    if not (table.like_datalog and table.has("t")) or len(table.values) < 2:
        return table
    columns = dict(zip(table.names, table.values.T, strict=True))
    drive_base = table.has("distance", "heading") and not table.has("x")
    if (columns["t"] % 1).any() or (np.median(np.diff(columns["t"])) < 4 and not drive_base):
        return table
    columns["t"], taken = columns["t"] / 1000, ["time as ms"]
    if drive_base:
        # What DriveBase.distance() and angle() return.
        heading = columns["heading"] = -np.radians(columns["heading"])
        midway = heading - np.diff(heading, prepend=heading[0]) / 2
        places = np.cumsum(
            np.diff(columns["distance"], prepend=columns["distance"][0])
            / 1000
            * np.exp(1j * midway)
        )
        columns |= {"x": places.real, "y": places.imag}
        taken.append("distance as mm, and angle as degrees clockwise")
    else:
        if table.has("x", "y") and max(np.ptp(columns["x"]), np.ptp(columns["y"])) > 3 * np.ptp(
            columns["t"]
        ):
            columns |= {"x": columns["x"] / 1000, "y": columns["y"] / 1000}
            taken.append("x and y as mm")
        if table.has("heading") and (
            (np.abs(columns["heading"]).max() > 7 and len(taken) > 1)
            or not (columns["heading"] % 1).any()
        ):
            columns["heading"] = np.radians(columns["heading"])
            taken.append("the angle as degrees")
    note(
        f"{table.path}: a Pybricks DataLog, so taking {', '.join(taken)}. "
        "Units in its header, as in time [s], overrule that."
    )
    return replace(
        table,
        names=list(columns),
        values=np.column_stack(list(columns.values())),
        like_datalog=False,
    )
