"""The one reader of tables of numbers, as people and their tools really save them.

It works in stages:
1. `decoding` makes plain lines.
2. `finding` finds the rows among them, and `columns` reads their cells.
3. `naming` reads the header, `dialects` knows what particular tools mean, and `given` takes the
   user's word over theirs.
4. `guessing` deals with units that nobody stated. A column is turned into SI `units` when it is
   picked from the `table`, so a fault matters only in a column that is used.
"""

import math
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from brickpilot.errors import BrickpilotError
from brickpilot.files.tables.cells import cells_of, number_in
from brickpilot.files.tables.columns import read_columns
from brickpilot.files.tables.decoding import decode
from brickpilot.files.tables.dialects import in_its_dialect
from brickpilot.files.tables.finding import find_rows
from brickpilot.files.tables.given import given_for, with_given
from brickpilot.files.tables.guessing import with_guessed_units
from brickpilot.files.tables.naming import find_header, name_columns
from brickpilot.files.tables.table import NumberTable
from brickpilot.geometry import Array

__all__ = ["NumberTable", "read_numbers", "read_table"]


def read_table(path: Path, whole_lines: bool = False, words: Mapping[str, int] = {}) -> NumberTable:
    """With `whole_lines`, an unfinished last line is taken to have been cut off, and left out.
    `words` are names that may stand in place of numbers."""
    given = given_for(path)
    rows = find_rows(path, decode(path, whole_lines, words))
    header = find_header(path, rows, must_fit=not given)
    table = name_columns(read_columns(path, rows, header.width, header.line), header)
    in_dialect = in_its_dialect(table)
    table = with_given(table, in_dialect, given) if given else in_dialect
    table = with_guessed_units(table.with_arrival_times())
    table.say_what_was_assumed()
    return table


def read_numbers(path: Path) -> Array:
    """Every number in order, however the lines are broken."""
    rows, values = find_rows(path, decode(path)), []
    for number, text in rows.body:
        for place, cell in enumerate(cells_of(text, rows.delimiter), 1):
            values.append(number_in(cell))
            if math.isnan(values[-1]):
                problem = f"{cell[:40]!r} is not a finite number" if cell else "it is empty"
                raise BrickpilotError(f"{path}, line {number}, column {place}: {problem}")
    return np.array(values)
