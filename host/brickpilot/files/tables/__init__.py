"""The one reader of tables of numbers, as people and spreadsheets really save them."""

import math
import re
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from brickpilot.errors import BrickpilotError
from brickpilot.files.table_headers import Line, cells_of, read_header
from brickpilot.files.text import read_text
from brickpilot.geometry import Array

_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
_BARE_TIME = re.compile(r"(?i)[^\[(]*\btime\b[^\[(]*")
# Not a spreadsheet's #N/A or #DIV/0!, which stands for a value.
_COMMENT = re.compile(r"#(?!N/A|Н/Д|[^\W\d]+(/0)?[!?]\s*([,;\t]|$))")  # noqa: RUF001


@dataclass(frozen=True)
class NumberTable:
    path: Path
    names: list[str]  # lower case and without units; empty if the file has no header
    values: Array  # in SI units
    lines: list[int]  # each row's line in the file
    like_datalog: bool = False  # it has a column called time, and states no unit
    # By column, its first cell that is no number. That matters only if the column is needed.
    flaws: Mapping[str, str] = field(default_factory=dict)

    def has(self, *names: str) -> bool:
        return all(name in self.names for name in names)

    def pick(self, *names: str) -> Array:
        for name in names:
            if self.names.count(name) != 1:
                problem = "more than one column" if name in self.names else "no column"
                found = ", ".join(self.names)
                raise BrickpilotError(f"{self.path}: {problem} is named {name}; it has {found}")
            if name in self.flaws:
                raise BrickpilotError(self.flaws[name])
        return self.values[:, [self.names.index(name) for name in names]]

    def pick_or_assume(self, *names: str) -> Array:
        """A table with no header must have just these columns."""
        if self.names:
            return self.pick(*names)
        if self.values.shape[1] != len(names):
            raise BrickpilotError(f"{self.path}: expected the columns {','.join(names)}")
        return self.values

    def in_time_order(self, *names: str) -> Array:
        """The first name is the time's."""
        values = self.pick(*names)
        if (backwards := np.flatnonzero(np.diff(values[:, 0]) < 0)).size:
            line = self.lines[backwards[0] + 1]
            raise BrickpilotError(f"{self.path}, line {line}: the time goes backwards")
        return values


def read_table(path: Path, whole_lines: bool = False, words: Mapping[str, int] = {}) -> NumberTable:
    """With `whole_lines`, an unfinished last line is taken to have been cut off, and left out.
    `words` are names that may stand in place of numbers."""
    above, body = _split(path, whole_lines, words)
    delimiter = _delimiter(body[:50])
    filled = len(cells_of(_uncommented(body[0]), delimiter))
    widths = range(filled, len(_padded(body[0], delimiter, sys.maxsize)) + 1)
    names, factors = read_header(path, above, delimiter, widths)
    values = np.empty((len(body), len(names) or filled))
    for index, line in enumerate(body):
        cells = _padded(line, delimiter, values.shape[1])
        if len(cells) != values.shape[1]:
            raise BrickpilotError(
                f"{path}, line {line[0]}: {len(cells)} values, where line {body[0][0]} has "
                f"{values.shape[1]}"
            )
        values[index] = [_number(cell) for cell in cells]
    flaws = {}
    for column in np.flatnonzero(np.isnan(values).any(axis=0)).tolist():
        line = body[np.isnan(values[:, column]).argmax()]
        flaw = _flaw(path, line, column, _padded(line, delimiter, values.shape[1])[column])
        if not names:
            raise BrickpilotError(flaw)
        flaws[names[column]] = flaw
    like_datalog = set(factors) == {1} and bool(_BARE_TIME.fullmatch(above[-1][1]))
    numbers = [number for number, _ in body]
    return NumberTable(path, names, values * (factors or 1.0), numbers, like_datalog, flaws)


def read_numbers(path: Path) -> Array:
    """Every number in order, however the lines are broken."""
    _, body = _split(path, False, {})
    delimiter, values = _delimiter(body[:50]), []
    for line in body:
        for column, cell in enumerate(cells_of(_uncommented(line), delimiter)):
            values.append(_number(cell))
            if math.isnan(values[-1]):
                raise BrickpilotError(_flaw(path, line, column, cell))
    return np.array(values)


def _split(
    path: Path, whole_lines: bool, words: Mapping[str, int]
) -> tuple[list[Line], list[Line]]:
    """The lines above the numbers, and those of the numbers."""
    content = read_text(path).replace("\N{MINUS SIGN}", "-").replace("\xa0", " ")
    for word in sorted(words, key=len, reverse=True):
        content = re.sub(rf"(?i)\b{word.replace(' ', '[-_ ]?')}\b", str(words[word]), content)
    texts = content.split("\n")
    numbered = enumerate(texts[:-1] if whole_lines else texts, 1)
    lines = [(number, text.strip(" ")) for number, text in numbered if text.strip(' \t,;"')]
    first = next((i for i, line in enumerate(lines) if _looks_like_data(line)), None)
    if first is None:
        raise BrickpilotError(f"{path}: no rows of numbers" if lines else f"{path}: it is empty")
    body = [line for line in lines[first:] if not _is_comment(line[1])]
    return lines[:first], body


def _looks_like_data(line: Line) -> bool:
    """At least half of its words or cells are numbers, so that a typo does not make it a title."""
    text = "" if _is_comment(line[1]) else _uncommented(line)
    for marks in (r'[\s;,|"]+', r'[\t;,|"]+'):
        words = [word.strip() for word in re.split(marks, text) if word.strip()]
        if 2 * sum(bool(_NUMBER.fullmatch(word)) for word in words) >= max(len(words), 1):
            return True
    return False


def _delimiter(lines: list[Line]) -> str:
    """A space stands for any run of blanks."""
    texts = [text.split("#")[0].strip() for _, text in lines]
    for mark in ";|":
        if any(mark in text for text in texts):
            return mark
    # A comma between digits, in a line that blanks also divide, is a decimal comma.
    blank_divided = any(re.search(r'\d"?\s+"?[\d+.-]', text) for text in texts)
    if blank_divided:
        # Only an empty cell or a remark makes tabs differ from other blanks.
        special = r"\d\t\t+[\d+-]|\t[^\W\d]"
        return "\t" if any(re.search(special, text) for text in texts[1:]) else " "
    return "," if any("," in text for text in texts) else " "


def _uncommented(line: Line) -> str:
    comment = _COMMENT.search(line[1]) if "#" in line[1] else None
    return line[1][: comment.start()] if comment else line[1]


def _padded(line: Line, delimiter: str, width: int) -> list[str]:
    """Its cells, with as many of the empty ones at its end as bring it to `width`."""
    text = _uncommented(line)
    cells = cells_of(text, delimiter)
    marked = 0 if delimiter == " " else text.count(delimiter) + 1
    return cells + [""] * (min(width, marked) - len(cells))


def _number(cell: str) -> float:
    value = float(cell.replace(",", ".")) if _NUMBER.fullmatch(cell) else math.nan
    return value if math.isfinite(value) else math.nan


def _flaw(path: Path, line: Line, column: int, cell: str) -> str:
    problem = f"{cell[:40]!r} is not a finite number" if cell else "the value is missing"
    return f"{path}, line {line[0]}, column {column + 1}: {problem}"


def _is_comment(text: str) -> bool:
    return text.startswith(("%", "//")) or bool(_COMMENT.match(text))
