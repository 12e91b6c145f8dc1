"""A table's header: the names of its columns, and their units."""

import csv
import math
import re
from pathlib import Path

from brickpilot.errors import BrickpilotError

# Factors to metres, seconds and radians.
UNITS = {
    **dict.fromkeys(("m", "s", "sec", "rad", "m/s", "rad/s", "м", "с", "рад"), 1.0),  # noqa: RUF001
    **dict.fromkeys(("mm", "ms", "mm/s", "мм", "мс"), 1e-3),
    **dict.fromkeys(("cm", "cm/s", "см"), 1e-2),
    **dict.fromkeys(("deg", "degrees", "°", "deg/s", "°/s", "град"), math.pi / 180),
    **dict.fromkeys(("px", "m/s2", "m/s^2", "m/s²"), 1.0),
    **{"us": 1e-6, "µs": 1e-6, "ns": 1e-9, "in": 0.0254},
}
SYNONYMS = {
    **dict.fromkeys(("time", "timestamp", "stamp"), "t"),
    **dict.fromkeys(("theta", "yaw", "angle", "θ"), "heading"),
    **dict.fromkeys(("σ", "std", "deviation"), "sigma"),  # noqa: RUF001
    **{"tx": "x", "ty": "y", "tz": "z", "х": "x", "у": "y"},  # noqa: RUF001
}
FAMILIAR = ("t", "x", "y", "heading", "u", "v", "omega", "distance", "front")
_NAME_AND_UNIT = re.compile(r"(.+?)\s*(?:[\[(]\s*(.+?)\s*[\])]|[,_ ]\s*([^,_ ]+))")

Line = tuple[int, str]  # its number in the file, and its text


def cells_of(text: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return [word.strip('"') for word in text.split()]
    if '"' in text:
        cells = next(csv.reader([text[:100_000]], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = text.split(delimiter)
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def read_header(
    path: Path, above: list[Line], delimiter: str, widths: range
) -> tuple[list[str], list[float]]:
    """From the nearest line above the numbers that names the columns, and a row of units under
    it. Other lines are titles. Both lists are empty if there is no header."""
    units: list[str] = []
    for number, text in reversed(above):
        commented = text.startswith(("#", "%", "//"))
        text = text.lstrip("#%/ ")
        if delimiter == " " and "\t" not in text:
            cells = re.findall(r'[^\s\[(",]+(?:\s*[\[(].*?[\])])?|\[.*?]|\(.*?\)', text)
        else:
            cells = cells_of(text, "\t" if delimiter == " " else delimiter)
        bare = [cell.strip("[]() -").lower() for cell in cells]
        if number != above[0][0] and all(unit in UNITS for unit in bare if unit):
            units = bare if any(bare) else units
            continue
        columns = [
            _column(cell, unit)
            for cell, unit in zip(cells, units + [""] * len(cells), strict=False)
        ]
        names = [name for name, _ in columns]
        familiar = sum(name in FAMILIAR for name in names)
        if len(cells) in widths and (familiar or (delimiter != " " and not commented)):
            for name, unit in columns:
                if unit not in UNITS and name in FAMILIAR:
                    raise BrickpilotError(f"{path}, line {number}: {name} has unknown unit {unit}")
            return names, [UNITS.get(unit, 1.0) for _, unit in columns]
        if familiar >= 2 and not commented:
            raise BrickpilotError(
                f"{path}, line {number}: {len(cells)} column names, but the rows have {widths[0]} "
                "values. With decimal commas, separate the columns by semicolons."
            )
    return [], []


def _column(cell: str, unit: str) -> tuple[str, str]:
    name, unit = cell.strip().lower(), unit or "m"
    match = _NAME_AND_UNIT.fullmatch(name)
    if match and (match[2] or match[3] in UNITS):
        name, unit = match[1], match[2] or match[3]
    return SYNONYMS.get(name, name), unit
