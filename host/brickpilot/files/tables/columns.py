"""Reads the cells of the rows that were found into columns of numbers."""

import math
import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from brickpilot.errors import BrickpilotError, note
from brickpilot.files.tables.cells import cells_of, is_gap, number_in, time_in
from brickpilot.files.tables.decoding import SAMPLE, Line
from brickpilot.files.tables.finding import Rows, count_cells, is_word, mostly_values
from brickpilot.files.tables.table import Column, NumberTable
from brickpilot.files.tables.units import find_unit
from brickpilot.geometry import Array

MOST_COLUMNS = 10_000
DAY = 86_400
_NUMBER_AND_UNIT = re.compile(r"([-+]?[\d.,]++) ?(\D.{0,9})")


def read_columns(path: Path, rows: Rows, width: int | None, header: str) -> NumberTable:
    """Columns with no names yet. Without a `width`, the first rows give it."""
    if width is None:
        rows = _without_cut_first_row(path, rows)
        filled = max(len(cells_of(text, rows.delimiter)) for _, text in rows.body[:SAMPLE])
        width = min(filled, rows.widths()[-1])
    if width > MOST_COLUMNS:
        raise BrickpilotError(f"{path}: more than the limit of {MOST_COLUMNS} columns")
    if (values := _plain_numbers(rows, width)) is not None:
        lines = [number for number, _ in rows.body]
        columns = [Column(place, column) for place, column in enumerate(values.T, 1)]
    else:
        lines, columns = _cell_by_cell(path, rows, width, header)
    if not rows.text.arrivals:
        return NumberTable(path, columns, lines)
    arrivals = np.array([rows.text.arrivals.get(number, math.nan) for number in lines])
    return NumberTable(path, columns, lines, arrivals=_past_midnight(arrivals))


def _without_cut_first_row(path: Path, rows: Rows) -> Rows:
    """A capture of a serial port may begin in the middle of a line."""
    later = [len(cells_of(text, rows.delimiter)) for _, text in rows.body[1:4]]
    if len(later) < 3 or rows.widths()[-1] >= min(later):
        return rows
    note(f"{path}: left out line {rows.body[0][0]}, which is shorter than the rows below it.")
    return replace(rows, body=rows.body[1:])


def _plain_numbers(rows: Rows, width: int) -> Array | None:
    """The quick way, for a table that holds nothing else."""
    delimiter = None if rows.delimiter == " " else rows.delimiter
    try:
        texts = [text for _, text in rows.body]
        values = np.loadtxt(texts, delimiter=delimiter, comments=None, ndmin=2)
    except ValueError:
        return None
    return values if values.shape == (len(texts), width) and np.isfinite(values).all() else None


def _cell_by_cell(
    path: Path, rows: Rows, width: int, header: str
) -> tuple[list[int], list[Column]]:
    lines: list[int] = []
    values: list[Array] = []
    words: list[dict[int, str]] = [{} for _ in range(width)]
    left_out: list[Line] = []
    for number, text in rows.body:
        cells = cells_of(text, rows.delimiter)
        cells += [""] * (min(width, count_cells(text, rows.delimiter)) - len(cells))
        if len(cells) != width and rows.delimiter == "\t" and len(text.split()) == width:
            cells = text.split()
        if text == header:
            continue  # printed again after a restart
        if len(cells) == width:
            values.append(np.array([number_in(cell) for cell in cells]))
            for place in np.flatnonzero(np.isnan(values[-1])).tolist():
                if not is_gap(cells[place]):
                    words[place][number] = cells[place]
            lines.append(number)
        elif lines and _is_no_row(rows, number, cells, width):
            left_out.append((number, text))
        else:
            raise BrickpilotError(
                f"{path}, line {number}: {len(cells)} values, where line {rows.body[0][0]} has "
                f"{width}"
            )
    if left_out:
        number, text = left_out[0]
        more = f", and {len(left_out) - 1} more such lines" if len(left_out) > 1 else ""
        note(f"{path}: left out line {number}, which is no whole row ({text[:40]!r}){more}.")
    logged = np.array(values).reshape(-1, width).T
    columns = [Column(place + 1, logged[place], words[place]) for place in range(width)]
    return lines, [_with_unit_of_cells(_with_times(column, lines), lines) for column in columns]


def _is_no_row(rows: Rows, number: int, cells: list[str], width: int) -> bool:
    """A program's message between the rows, or a last row that was cut off."""
    cut_off = rows.text.cut_off and number == rows.text.lines[-1][0] and len(cells) < width
    return cut_off or (is_word(cells[0] if cells else "") and not mostly_values(cells))


def _with_times(column: Column, lines: list[int]) -> Column:
    """A column of clock times or ISO times becomes seconds."""
    if not column.words or not column.is_blank:
        return column
    seconds = {number: time_in(cell) for number, cell in column.words.items()}
    unread = {number: column.words[number] for number in seconds if math.isnan(seconds[number])}
    if len(unread) == len(seconds):
        return column
    values = _past_midnight(np.array([seconds.get(number, math.nan) for number in lines]))
    return replace(column, logged=values, words=unread, unit="s", is_clock=True)


def _with_unit_of_cells(column: Column, lines: list[int]) -> Column:
    """A column of cells such as `12 cm`, all in one unit, becomes numbers."""
    if not column.words or not column.is_blank:
        return column
    numbers, units = {}, set()
    for number, cell in column.words.items():
        if not (found := _NUMBER_AND_UNIT.fullmatch(cell)) or math.isnan(number_in(found[1])):
            return column
        numbers[number] = number_in(found[1])
        units.add(found[2])
    if len(units) > 1 or not find_unit(unit := units.pop()):
        return column
    values = np.array([numbers.get(number, math.nan) for number in lines])
    return replace(column, logged=values, words={}, unit=unit)


def _past_midnight(seconds: Array) -> Array:
    """A clock that jumps back by most of a day has passed midnight."""
    jumps = np.diff(seconds, prepend=seconds[:1])
    return seconds + DAY * np.cumsum((jumps < -0.75 * DAY) & (seconds < DAY))
