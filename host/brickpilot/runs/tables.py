"""The one reader of tables of numbers, as people and spreadsheets really save them."""

import csv
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from brickpilot.config.text import read_text
from brickpilot.errors import BrickpilotError
from brickpilot.geometry import Array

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
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
_NAME_AND_UNIT = re.compile(r"(.+?)\s*(?:[\[(]\s*(.+?)\s*[\])]|[,_ ]\s*([^,_ ]+))")
_COMMENT_MARKS = ("#", "%", "//")

Line = tuple[int, str]


@dataclass(frozen=True)
class NumberTable:
    path: Path
    names: list[str]  # lower case and without units; empty if the file has no header
    values: Array  # in SI units
    lines: list[int]  # each row's line in the file
    like_datalog: bool = False  # written as Pybricks does, with no unit in the header

    def has(self, *names: str) -> bool:
        return all(name in self.names for name in names)

    def pick(self, *names: str) -> Array:
        for name in names:
            if self.names.count(name) != 1:
                problem = "more than one column" if name in self.names else "no column"
                found = ", ".join(self.names)
                raise BrickpilotError(f"{self.path}: {problem} is named {name}; it has {found}")
        return self.values[:, [self.names.index(name) for name in names]]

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
    rows = [_numbers(path, line, delimiter) for line in body]
    width = len(rows[0])
    for (number, _), row in zip(body, rows, strict=True):
        if len(row) != width:
            raise BrickpilotError(
                f"{path}, line {number}: {len(row)} values, where line {body[0][0]} has {width}"
            )
    names, factors = _header(path, above, delimiter, width)
    like_datalog = bool(above) and bool(
        re.fullmatch(r"(?i)(?=.*\btime\b)\w+(, \w+)+", above[-1][1])
    )
    numbers = [number for number, _ in body]
    return NumberTable(
        path, names, np.array(rows) * factors, numbers, like_datalog and set(factors) == {1}
    )


def read_numbers(path: Path) -> Array:
    """Every number in order, however the lines are broken."""
    _, body = _split(path, False, {})
    delimiter = _delimiter(body[:50])
    return np.array([value for line in body for value in _numbers(path, line, delimiter)])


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
    first = next((i for i, (_, text) in enumerate(lines) if _looks_like_data(text)), None)
    if first is None:
        raise BrickpilotError(f"{path}: no rows of numbers" if lines else f"{path}: it is empty")
    body = [line for line in lines[first:] if not line[1].startswith(_COMMENT_MARKS)]
    return lines[:first], body


def _looks_like_data(text: str) -> bool:
    """At least half of its words are numbers, so that a typo does not make it a title."""
    if text.startswith(_COMMENT_MARKS):
        return False
    words = [word for word in re.split(r'[\s;,|"]+', text.split("#")[0]) if word]
    return 2 * sum(bool(_NUMBER.fullmatch(word)) for word in words) >= max(len(words), 1)


def _delimiter(lines: list[Line]) -> str:
    """A space stands for any run of blanks."""
    texts = [text.split("#")[0].strip() for _, text in lines]
    for mark in ";|":
        if any(mark in text for text in texts):
            return mark
    # A comma between digits, in a line that blanks also divide, is a decimal comma.
    blank_divided = any(re.search(r'[\d"]\s+["\d+.-]', text) for text in texts)
    if blank_divided:
        return "\t" if any(re.search(r"\d\t\t+[\d+-]", text) for text in texts[1:]) else " "
    return "," if any("," in text for text in texts) else " "


def _cells(text: str, delimiter: str) -> list[str]:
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


def _numbers(path: Path, line: Line, delimiter: str) -> list[float]:
    number, text = line
    values = []
    for column, cell in enumerate(_cells(text.split("#")[0], delimiter), 1):
        value = float(cell.replace(",", ".")) if _NUMBER.fullmatch(cell) else math.nan
        if not math.isfinite(value):
            problem = f"{cell[:40]!r} is not a finite number" if cell else "the value is missing"
            raise BrickpilotError(f"{path}, line {number}, column {column}: {problem}")
        values.append(value)
    return values


def _header(
    path: Path, above: list[Line], delimiter: str, width: int
) -> tuple[list[str], list[float]]:
    """The nearest line above the numbers that names the columns. Others are titles."""
    for number, text in reversed(above):
        commented = text.startswith(_COMMENT_MARKS)
        text = text.lstrip("#%/ ")
        if delimiter == " " and "\t" not in text:
            cells = re.findall(r'[^\s\[(",]+(?:\s*[\[(].*?[\])])?', text)
        else:
            cells = _cells(text, "\t" if delimiter == " " else delimiter)
        columns = [_column(cell) for cell in cells]
        names = [name for name, _ in columns]
        familiar = sum(name in FAMILIAR for name in names)
        if len(cells) == width and (familiar or (delimiter != " " and not commented)):
            for name, unit in columns:
                if unit not in UNITS and name in FAMILIAR:
                    raise BrickpilotError(f"{path}, line {number}: {name} has unknown unit {unit}")
            return names, [UNITS.get(unit, 1.0) for _, unit in columns]
        if familiar >= 2 and not commented:
            raise BrickpilotError(
                f"{path}, line {number}: {len(cells)} column names, but the rows have {width} "
                "values. With decimal commas, separate the columns by semicolons."
            )
    return [], [1.0] * width


def _column(cell: str) -> tuple[str, str]:
    name, unit = cell.strip().lower(), "m"
    match = _NAME_AND_UNIT.fullmatch(name)
    if match and (match[2] or match[3] in UNITS):
        name, unit = match[1], match[2] or match[3]
    return SYNONYMS.get(name, name), unit
