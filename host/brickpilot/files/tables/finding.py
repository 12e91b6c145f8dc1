"""Stage 2: finds the rows among titles and comments."""

import re
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from brickpilot.errors import BrickpilotError
from brickpilot.files.tables.cells import cells_of, is_gap, is_value
from brickpilot.files.tables.decoding import SAMPLE, Line, Text

# Not a spreadsheet's #N/A or #DIV/0!, which stands for a value.
_COMMENT = re.compile(r"#(?!N/A|Н/Д|[^\W\d]++(/0)?[!?]\s*+([,;\t]|$))")  # noqa: RUF001

# Such as (0.5) or 0.5-. A row of them is refused, and not passed over as a title.
_NEARLY_A_NUMBER = re.compile(r"[-+(]?\d++[.,][\d.,]++[-)%]?")


@dataclass(frozen=True)
class Rows:
    above: list[Line]  # titles, comments and the header
    body: list[Line]  # without comments
    delimiter: str  # a space stands for any run of blanks
    text: Text

    def widths(self) -> range:
        """How many columns the first row can have: empty cells at its end may be columns."""
        first = self.body[0][1]
        return range(len(cells_of(first, self.delimiter)), count_cells(first, self.delimiter) + 1)


def find_rows(path: Path, text: Text) -> Rows:
    lines = text.lines
    for is_row in (_has_numbers, _begins_with_number):
        if numeric := list(
            islice((i for i, (_, line) in enumerate(lines) if is_row(line)), SAMPLE)
        ):
            break
    if not numeric:
        raise BrickpilotError(f"{path}: no rows of numbers" if lines else f"{path}: it is empty")
    # Titles may hold numbers too, so the later lines are the better sample.
    delimiter = _delimiter([_uncommented(lines[i][1]) for i in numeric[len(numeric) // 2 :]])
    first = _first_row(lines, numeric, delimiter)
    body = [(number, kept) for number, line in lines[first:] if (kept := _uncommented(line))]
    return Rows(lines[:first], body, delimiter, text)


def _has_numbers(line: str) -> bool:
    """At least half of its words or cells are numbers, so that a typo does not make it a title."""
    text = _uncommented(line)
    return any(
        mostly_values([word.strip() for word in re.split(marks, text)])
        for marks in (r'[\s;,|"]+', r'[\t;,|"]+')
    )


def _begins_with_number(line: str) -> bool:
    """As in a log of a time, and then mostly words."""
    return is_value(re.split(r"[\t;,|]", line, maxsplit=1)[0].strip(' "'))


def mostly_values(cells: list[str]) -> bool:
    filled = [cell for cell in cells if not is_gap(cell)]
    numeric = [cell for cell in filled if is_value(cell) or _NEARLY_A_NUMBER.fullmatch(cell)]
    return 2 * len(numeric) >= max(len(filled), 1)


def _delimiter(texts: list[str]) -> str:
    for mark in ";|":
        if 2 * sum(mark in text for text in texts) > len(texts):
            return mark
    between_cells = any("\t" in text.strip() and ",\t" not in text for text in texts)
    if between_cells and all("\t" in text for text in texts):
        lined_up = len({text.count("\t") for text in texts}) == 1
        ragged = len({len(text.split()) for text in texts}) > 1
        if (lined_up or ragged) and not all(re.search(r"\d +[\d+.-]", text) for text in texts):
            return "\t"
    # A comma between digits, in a line that blanks also divide, is a decimal comma.
    divided = sum(bool(re.search(r'[\dZM]"?\s++"?[\d+.-]', text)) for text in texts)
    return "," if 2 * divided <= len(texts) and any("," in text for text in texts) else " "


def _first_row(lines: list[Line], numeric: list[int], delimiter: str) -> int:
    """Passes over titles that hold numbers, such as `Run 3` or `Rate,100`."""
    cells = {i: cells_of(_uncommented(lines[i][1]), delimiter) for i in numeric}
    typical = cells[numeric[len(numeric) * 3 // 4]]
    typical_words = sum(not is_value(cell) and not is_gap(cell) for cell in typical)
    # A line of words below it may be the header.
    last_words = max(
        (i for i in range(numeric[0], numeric[-1]) if i not in cells and _uncommented(lines[i][1])),
        default=-1,
    )
    for index in numeric:
        row = cells[index]
        words = sum(not is_value(cell) and not is_gap(cell) for cell in row)
        as_wide = len(row) <= len(typical) <= count_cells(_uncommented(lines[index][1]), delimiter)
        is_title = (
            not any(cell.lstrip("-+(.")[:1].isdigit() for cell in row)
            or (words > typical_words and (index < last_words or not as_wide) and is_word(row[0]))
            or (index < last_words and len(row) == 1 and not as_wide)
        )
        if not is_title:
            return index
    return numeric[0]


def is_word(cell: str) -> bool:
    return not is_gap(cell) and not cell.lstrip("-+(.#")[:1].isdigit() and cell[0] != "#"


def _uncommented(line: str) -> str:
    if line.startswith(("%", "//")):
        return ""
    comment = _COMMENT.search(line) if "#" in line else None
    return line[: comment.start()].rstrip(" ") if comment else line


def count_cells(text: str, delimiter: str) -> int:
    """With the empty ones at its end."""
    return len(text.split()) if delimiter == " " else text.count(delimiter) + 1
