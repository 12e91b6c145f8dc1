"""Cuts a line into cells, and reads one cell as a number or as a time."""

import csv
import math
import re
from datetime import UTC, datetime

_NUMBER = re.compile(r"[+-]?(\d++[.,]?\d*+|[.,]\d++)([eE][+-]?\d++)?")
_ISO_TIME = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d\S{0,22}")
# Hours may be left out only where a fraction shows that the last part is seconds.
_CLOCK = re.compile(r"(?:(\d{1,3}):|(?=.*[.,]))(\d\d?):([0-5]\d(?:[.,]\d+)?)([AP]M)?")
_NO_VALUE = {"", "nan", "-nan", "na", "n/a", "#n/a", "#н/д", "null", "none", "-", "--"}


def cells_of(text: str, delimiter: str) -> list[str]:
    """Without the empty ones at its end. A space stands for any run of blanks."""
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


def number_in(cell: str) -> float:
    """NaN if it is no finite number."""
    value = float(cell.replace(",", ".")) if _NUMBER.fullmatch(cell) else math.nan
    return value if math.isfinite(value) else math.nan


def time_in(cell: str) -> float:
    """Seconds since 1970 for an ISO time, and since midnight for a clock's. Otherwise NaN."""
    if ":" not in cell:
        return math.nan
    if clock := _CLOCK.fullmatch(cell):
        hours = int(clock[1] or 0)
        if clock[4]:
            hours = hours % 12 + 12 * (clock[4] == "PM")
        return 3600 * hours + 60 * int(clock[2]) + number_in(clock[3])
    if not _ISO_TIME.fullmatch(cell):
        return math.nan
    try:
        moment = datetime.fromisoformat(cell)
    except ValueError:
        return math.nan
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()


def is_value(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell)) or not math.isnan(time_in(cell))


def is_gap(cell: str) -> bool:
    """It says that there is no value, as a tracker does that has lost its marker."""
    return cell.lower() in _NO_VALUE
