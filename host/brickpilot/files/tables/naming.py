"""Stage 3: finds the header above the rows, and gives each column its name and its unit."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

from brickpilot.errors import BrickpilotError
from brickpilot.files.tables.cells import cells_of
from brickpilot.files.tables.decoding import SAMPLE
from brickpilot.files.tables.finding import Rows
from brickpilot.files.tables.table import Column, NumberTable
from brickpilot.files.tables.units import MEASURES, find_unit, suits

LONGEST_LABEL = 200
# Other words for each name, without case, blanks or _ . - { }. Of two columns, the earlier wins.
_WORDS = {
    "t": "time timestamp stamp timestamps times elapsed elapsedtime timeelapsed datetime "
    "unixtime zeit temps tiempo время",
    **{
        axis: f"t{axis} pos{axis} {axis}pos position{axis} {axis}position {axis}coordinate {other}"
        for axis, other in (("x", "х"), ("y", "у"), ("z", ""))  # noqa: RUF001
    },
    "heading": "theta yaw θ angle orientation psi th winkel угол",
    "v": "speed velocity linearspeed linearvelocity forwardspeed forwardvelocity drivespeed",
    "omega": "ω w turnrate rateofturn yawrate angularvelocity angularspeed",
    "sigma": "σ std deviation",  # noqa: RUF001
    **{
        f"a{axis}": f"acc{axis} accel{axis} acceleration{axis} accelerometer{axis} "
        f"linearacceleration{axis}"
        for axis in "xyz"
    },
    "gz": "gyroz gyrz gyroscopez angularvelocityz",
    **{f"q{axis}": f"quat{axis}" for axis in "xyzw"},
    **dict.fromkeys(("id", "run", "command"), ""),
}
_MEANINGS = {name: (name, 0) for name in MEASURES} | {
    word: (name, rank)
    for name, words in _WORDS.items()
    for rank, word in enumerate([name, *words.split()])
}
# A column of times may be named after its unit alone.
_TIME_WORDS = {"millis", "ms", "milliseconds", "micros", "microseconds", "seconds", "sec", "secs"}
_BRACKETED = re.compile(r"(.+?)\s*+/?\s*+[\[(]\s*+(.*?)\s*[\])]")
_BEFORE_UNIT = re.compile(r"\s+in\s+|\s*[,/]\s*|[_ ]+|(?<=[a-z])(?=[A-Z])")
_WORD_AND_UNIT = re.compile(r'[^\s\[(",]++(?:\s*+[\[(][^][()]*+[\])]| / \S++)?|[\[(][^][()]*+[\])]')


@dataclass(frozen=True)
class Header:
    labels: list[str] = field(default_factory=list)  # empty if there is no header
    width: int | None = None  # of the rows
    line: str = ""
    is_sure: bool = True  # if not, it may be a title, and the rows are known by their width


def find_header(path: Path, rows: Rows, must_fit: bool) -> Header:
    """The nearest line above the rows that names the columns, with any row of units under it."""
    widths, units = rows.widths(), list[str]()
    filled = sum(map(bool, cells_of(rows.body[0][1], rows.delimiter)))
    above = rows.above[-SAMPLE:]
    for number, line in reversed(above):
        commented = line.startswith(("#", "%", "//"))
        text = re.sub(r"(?i)^(#+|%+|//+) *((columns|fields|format) *: *)?", "", line)
        ways = list(_ways_to_cut(text, rows.delimiter))
        if not units and number != above[0][0] and (units := _units_row(ways, filled)):
            continue
        for labels, clearly_cut in ways:
            # Tabs that only line the numbers up leave empty cells, which have no labels.
            lined_up = rows.delimiter == "\t" and len(labels) == filled
            if len(labels) not in widths and not lined_up:
                continue
            width = max(len(labels), widths[0])
            labels = [
                f"{label} [{unit}]" if unit and not split_label(label)[1] else label.rstrip(":")
                for label, unit in zip(labels, units + [""] * len(labels), strict=False)
            ]
            cut_like_the_rows = clearly_cut or rows.delimiter in " \t"
            if _is_familiar(labels) if cut_like_the_rows else all(map(_is_known, labels)):
                return Header(labels, width, line)
            if clearly_cut and (not commented or any(split_label(each)[1] for each in labels)):
                sure = rows.delimiter not in " \t" or any(map(_is_known, labels))
                return Header(labels, width, line, sure)
        labels = ways[0][0]
        if must_fit and not commented and sum(map(_is_known, labels)) >= 2 and _is_familiar(labels):
            raise BrickpilotError(
                f"{path}, line {number}: {len(labels)} column names, but the rows have {widths[0]} "
                "values. With decimal commas, separate the columns by semicolons."
            )
    return Header()


def _ways_to_cut(text: str, delimiter: str) -> Iterator[tuple[list[str], bool]]:
    """Its labels, and whether more than single blanks divide them, which a title has too."""
    if delimiter not in " \t":
        yield cells_of(text, delimiter), True
    for mark in "\t;,":
        if mark in text and mark != delimiter.strip():
            labels = cells_of(text, mark)
            yield labels, mark == "\t"
            if mark == "\t":
                yield list(filter(None, labels)), True
    if re.search('" +"', text):
        yield cells_of(re.sub('" +"', '"\t"', text), "\t"), True
    if len(words := _WORD_AND_UNIT.findall(text)) == 1 or "  " not in text:
        yield words, len(words) > 1 and all(word.endswith(("]", ")")) for word in words)
    else:
        yield re.split(r"\s{2,}", text.strip()), True
        yield words, False
    if len(ended_by_units := re.split(r"(?<=[\])])\s+", text.strip())) > 1:
        yield ended_by_units, True


def _units_row(ways: list[tuple[list[str], bool]], width: int) -> list[str]:
    for cells, _ in ways:
        units = [cell.strip("[]() -") for cell in cells]
        stated = [cell for cell, unit in zip(cells, units, strict=True) if unit]
        likely = [cell for cell in stated if cell[0] in "[(" or find_unit(cell)]
        names = [cell for cell in stated if _is_known(cell) and not find_unit(cell)]
        if 2 * len(likely) >= len(stated) and not names and len(cells) > width / 2:
            return units
    return []


def _is_known(label: str) -> bool:
    return split_label(label)[0] in _MEANINGS


def _is_familiar(labels: list[str]) -> bool:
    """Too much like a header to be a title such as `Front sensor`."""
    names = [_MEANINGS.get(split_label(label)[0], ("",))[0] for label in labels]
    return 2 * sum(map(bool, names)) > len(names) or names[:1] == ["t"] or {"x", "y"} <= set(names)


def split_label(label: str) -> tuple[str, str]:
    """Its word and its unit, of `x [mm]`, `x (mm)`, `x / mm`, `x_mm`, `x in mm` or `xMm`."""
    label = label.strip()[:LONGEST_LABEL]
    if (word := label.lower().removesuffix("()").removeprefix("ticks_")) in _TIME_WORDS:
        return "elapsed", word
    if bracketed := _BRACKETED.fullmatch(label):
        return _plain(bracketed[1]), "" if bracketed[2] == "-" else bracketed[2]
    for mark in _BEFORE_UNIT.finditer(label):
        word, unit = _plain(label[: mark.start()]), label[mark.end() :]
        if word in _MEANINGS:
            name, _ = _MEANINGS[word]
            if name in MEASURES and (suits(unit, name) or "/" in mark[0]):
                return word, unit
    return _plain(label), ""


def _plain(word: str) -> str:
    return re.sub(r"(?<=.)[\s.{}-]|_", "", word.strip().lower())


def name_of(label: str) -> tuple[str, str]:
    """What commands call a column with this label, and its unit."""
    word, unit = split_label(label)
    if word in _MEANINGS:
        return _MEANINGS[word][0], unit
    bracketed = _BRACKETED.fullmatch(label := label.strip()[:LONGEST_LABEL])
    return (bracketed[1] if bracketed else label).lower(), unit


def name_columns(table: NumberTable, header: Header) -> NumberTable:
    columns = table.columns
    if len(header.labels) != len(columns):
        columns = [column for column in columns if column.words or not column.is_blank] or columns
    if header.labels and len(header.labels) != len(columns):
        raise BrickpilotError(
            f"{table.path}: {len(header.labels)} column names, but {len(columns)} columns"
        )
    if not header.labels:
        return replace(table, columns=columns)
    named = []
    for column, label in zip(columns, header.labels, strict=True):
        name, unit = name_of(label)
        name = name if header.is_sure else ""
        named.append(replace(column, label=label, name=name, unit=column.unit or unit))
    return _with_one_of_each_name(replace(table, columns=named))


def _with_one_of_each_name(table: NumberTable) -> NumberTable:
    """Of `theta` and `angle`, one is the heading. Two of one word stay, and are refused if used."""
    rivals = defaultdict(list)
    for column in table.columns:
        word = split_label(column.label)[0]
        is_part_of_quaternion = word == "w" and table.has("z") and not table.has("v")
        if is_part_of_quaternion or (word == "orientation" and column.is_blank):
            table = table.renamed({column.place: word})
        elif column.name in _WORDS:
            rivals[column.name].append(column)
    for name, columns in rivals.items():
        best, *others = sorted(columns, key=_rank)
        if others and _rank(best) != _rank(others[0]):
            table = table.renamed({best.place: name})
            if best.label.lower() != name:
                table = table.assuming(f"{best.label} as {name}")
    clocks = [column for column in table.columns if column.is_clock]
    if clocks and table.names and not table.has("t"):
        table = table.renamed({clocks[0].place: "t"}).assuming(f"{clocks[0].label} as t")
    return table


def _rank(column: Column) -> tuple[bool, bool, int]:
    """Lowest for the column that best deserves its name."""
    misfit = bool(column.unit) and not suits(column.unit, column.name)
    return column.is_blank, misfit, _MEANINGS.get(split_label(column.label)[0], ("", 99))[1]
