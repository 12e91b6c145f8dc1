"""Stage 1: from a file to plain lines, with what a serial monitor or a spreadsheet added undone."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from brickpilot.errors import note
from brickpilot.files.tables.cells import time_in
from brickpilot.files.tables.units import find_unit
from brickpilot.files.text import read_text

SAMPLE = 200  # lines that are looked at to tell how a file is laid out
# Full-width forms, as East Asian keyboards type them, a true minus and a no-break space.
_PLAIN_CHARACTERS = {code + 0xFEE0: code for code in range(0x21, 0x7F)} | {0x2212: 45, 0xA0: 32}
_ARRIVAL = re.compile(r"(\d\d:\d\d:\d\d\.\d{3}) ->")
_YEAR_FIRST = re.compile(r"\b(\d{4})[-/](\d\d)[-/](\d\d) (?=\d\d:\d\d)")
_BLANK_BEFORE_AM_PM = re.compile(r"(?<=\d)[ \u202f](?=[AP]M\b)")
_LOCAL_DATE = re.compile(r"\b\d{1,4}[./]\d\d?[./]\d{1,4} (?=\d\d?:\d\d:\d\d)")
_SEQUENCE = re.compile(r"\([-\d][^()]*\)|\[[-\d][^][]*]")
_VALUE = re.compile(r"\s*+([+-]?\.?\d[\d.]*+(?:[eE][+-]?\d++)?|nan|inf|ovf)(.*)")

Line = tuple[int, str]  # its number in the file, and its text


@dataclass(frozen=True)
class Text:
    lines: list[Line]  # none is blank
    cut_off: bool = False  # the last line has no line end
    arrivals: Mapping[int, float] = field(default_factory=dict)  # a serial monitor's, by line


def decode(path: Path, whole_lines: bool = False, words: Mapping[str, int] = {}) -> Text:
    content = read_text(path).translate(_PLAIN_CHARACTERS)
    for word in sorted(words, key=len, reverse=True):
        content = re.sub(rf"(?i)\b{word.replace(' ', '[-_ ]?')}\b", str(words[word]), content)
    texts = (_with_times_in_one_piece(path, content) if ":" in content else content).split("\n")
    if whole_lines:
        texts[-1] = ""
    lines, arrivals = [], {}
    for number, text in enumerate(texts, 1):
        if arrival := _ARRIVAL.match(text):
            arrivals[number], text = time_in(arrival[1]), text[arrival.end() :]
        text = text.strip(" ")
        if _SEQUENCE.fullmatch(text):  # a tuple or a list, as Python prints it
            text = text[1:-1]
        if text.strip(' \t,;"') and not text.startswith("```"):
            lines.append((number, text))
    return _with_labels_as_header(path, Text(lines, bool(texts[-1].strip()), arrivals))


def _with_times_in_one_piece(path: Path, content: str) -> str:
    content = _YEAR_FIRST.sub(r"\1-\2-\3T", _BLANK_BEFORE_AM_PM.sub("", content))
    dates = _LOCAL_DATE.findall(content)
    only_in_a_title = len(dates) < max(2, content.count("\n") / 4)
    if only_in_a_title or len(set(dates)) > 1:
        return content
    # Whether 01/02 is in January or February does not matter while it is the only date.
    note(f"{path}: taking only the time of day, and not the date {dates[0].strip()}.")
    return _LOCAL_DATE.sub("", content)


def _with_labels_as_header(path: Path, text: Text) -> Text:
    """Lines such as `t:0.1,x:2`, which Arduino's Serial Plotter takes, become header and rows."""
    sample = text.lines[:SAMPLE]
    layouts = Counter(tuple(_labelled_values(line)) for _, line in sample[len(sample) // 2 :])
    if 2 * layouts[()] >= layouts.total():
        return text
    del layouts[()]
    labels = layouts.most_common(1)[0][0]
    records = [(number, _labelled_values(line)) for number, line in text.lines]
    if len(labels) == 1 and len(layouts) > 1:
        records = _gathered(records, {label for layout in layouts for label in layout})
        labels = max((tuple(record) for _, record in records), key=len)
    labelled = [index for index, (_, record) in enumerate(records) if record.keys() & labels]
    # A capture may begin and end in the middle of a line.
    first, last = labelled[0], labelled[-1]
    first += not records[first][1].keys() >= set(labels)
    last -= not records[last][1].keys() >= set(labels)
    if cut := [records[i][0] for i in (labelled[0], labelled[-1]) if not first <= i <= last]:
        note(f"{path}: left out line {' and '.join(map(str, cut))}, where labels are missing.")
    originals = dict(text.lines)
    rows = [
        (number, ";".join(record.get(label, "") for label in labels) + ";")
        if record.keys() & labels
        else (number, originals[number])
        for number, record in records[first : last + 1]
    ]
    return replace(text, lines=[(rows[0][0], ";".join(labels)), *rows])


def _gathered(
    records: list[tuple[int, dict[str, str]]], labels: set[str]
) -> list[tuple[int, dict[str, str]]]:
    """Where each value has a line to itself, a row ends when a label comes again."""
    rows: list[tuple[int, dict[str, str]]] = []
    for number, record in records:
        if record.keys() & labels:
            if not rows or record.keys() & rows[-1][1].keys():
                rows.append((number, {}))
            rows[-1][1].update(record)
    return rows


def _labelled_values(line: str) -> dict[str, str]:
    """Of `x: 12 cm, y: 3 cm`, each label with its unit, and its value. Empty for other lines."""
    label, *pieces = re.split("[:=]", line.lstrip(">").replace('"', ""))
    values = {}
    for count, piece in enumerate(pieces, 1):
        label, found = label.strip(" \t,;|"), _VALUE.match(piece)
        if not found or not label[:1].isalpha() or re.search("[,;\t]", label):
            return {}
        unit, *following = re.split("[,;|\t]", found[2], maxsplit=1)
        if not following and count < len(pieces):
            first, _, rest = unit.strip().partition(" ")
            unit, following = (first, [rest]) if rest and find_unit(first) else ("", [unit])
        if count == len(pieces) and "".join(following).strip(" \t,;|"):
            return {}
        values[f"{label} [{unit.strip()}]" if unit.strip() else label] = found[1]
        label = "".join(following)
    return values
