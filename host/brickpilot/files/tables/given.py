"""What the user says about a table's columns with `--columns`."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace
from pathlib import Path

from brickpilot.errors import BrickpilotError
from brickpilot.files.tables.naming import name_of
from brickpilot.files.tables.table import Column, NumberTable
from brickpilot.files.tables.units import MEASURES, find_unit, suits

_SKIP = ("", "-", "_")
_NOT_TABLES = (".toml", ".bag", ".mcap", ".db3")
_given: ContextVar[Mapping[Path, str]] = ContextVar("columns given for each table")


@contextmanager
def columns_given(
    options: Sequence[str] | None, *sources: Path | None, alike: bool = False
) -> Iterator[None]:
    """Tables among `sources` that are read inside the block take these columns. An option may
    begin with FILE=, and must if there are several tables, unless they are `alike`."""
    tables = [path for path in sources if path and options and _may_be_table(path, alike)]
    shared: dict[Path, str] = {}
    own: dict[Path, str] = {}
    for option in options or ():
        if not tables:
            raise BrickpilotError("--columns describes a table, but no table was given")
        file, _, rest = option.partition("=")
        named = [path for path in tables if rest and Path(file) == path]
        named = named or [path for path in tables if rest and file == path.name]
        if not named and not alike and len(set(tables)) > 1:
            raise BrickpilotError(
                f"--columns {option}: say which table it describes, by beginning with "
                + " or ".join(f"{path}=" for path in tables)
            )
        chosen = own if named else shared
        for path in named or tables:
            if chosen.setdefault(path, rest if named else option) != (rest if named else option):
                raise BrickpilotError(f"--columns is given twice for {path}. Join them by a comma.")
    token = _given.set(shared | own)
    try:
        yield
    finally:
        _given.reset(token)


def given_for(path: Path) -> str | None:
    """What was given for this table, or for the folder that holds it."""
    given = _given.get({})
    return given.get(path, given.get(path.parent))


def with_given(plain: NumberTable, in_dialect: NumberTable, option: str) -> NumberTable:
    """A list as long as the table is wide names every column in order, and no dialect applies.
    In any other, an entry is a column's present name with a unit, or NAME=LABEL, or NAME=NUMBER."""
    entries = [entry.strip() for entry in option.split(",")]
    context = f"{plain.path}: --columns"
    if len(entries) == len(plain.columns) and "=" not in option:
        places = [column.place for column in plain.columns]
        kept = [c for c, entry in zip(plain.columns, entries, strict=True) if entry not in _SKIP]
        table = replace(plain, columns=kept or plain.columns, assumed=())
    else:
        table = in_dialect
        if not table.names and "=" not in option:  # units for the usual columns of this width
            table = table.with_usual_names()
        places = [_place_of(entry, table, context) for entry in entries]
    meanings = {
        place: _meaning(entry, context) for place, entry in zip(places, entries, strict=True)
    }
    names = [meaning.partition("/")[0] for meaning in meanings.values() if meaning]
    if len(set(names)) < len(names) or len(meanings) < len(entries):
        raise BrickpilotError(f"{context} {option} has a name or a column twice")
    # A quaternion would win over the user's heading, and z might win over the y that they picked.
    overruled = ["qw"] * ("heading" in names) + ["z"] * ("y" in names and "=" in option)
    meanings = {c.place: "" for c in table.columns if c.name in overruled} | meanings
    table = table.renamed(meanings)
    columns = [_as_given(c) if meanings.get(c.place) else c for c in table.columns]
    return replace(table, columns=columns)


def _as_given(column: Column) -> Column:
    label = f"{column.name} ({column.unit})" if column.unit else column.name
    return replace(column, label=label, is_given=True)


def _meaning(entry: str, context: str) -> str:
    """As `NumberTable.renamed` takes it."""
    wanted = entry.partition("=")[0].strip()
    if wanted in _SKIP:
        return ""
    word, unit = re.split(r"[/:\[(]|$", wanted, maxsplit=1)
    name, implied = name_of(word)
    unit = unit.strip("[]() ") or implied
    if unit and name in MEASURES and not suits(unit, name):
        problem = f"measures no {MEASURES[name][0]}" if find_unit(unit) else "is an unknown unit"
        raise BrickpilotError(f"{context} {entry}: {unit} {problem}")
    return f"{name}/{unit}"


def _place_of(entry: str, table: NumberTable, context: str) -> int:
    source = entry.partition("=")[2].strip().lower()
    columns = [column for column in table.columns if column.place]
    if source:
        found = [c for c in columns if source in (c.label.lower(), str(c.place))]
        found = found or [c for c in columns if source == c.name]
    else:
        name = _meaning(entry, context).partition("/")[0]
        found = [c for c in columns if name and c.name == name]
    if len(found) != 1:
        labels = ", ".join(column.label for column in columns if column.label)[:300]
        raise BrickpilotError(
            f"{context} {entry} matches {len(found) or 'none'} of its {len(columns)} columns"
            f"{f' ({labels})' if labels else ''}. Name them all in order, or pick each by its "
            "label or number, as in x/cm=3."
        )
    return found[0].place


def _may_be_table(path: Path, folders_too: bool) -> bool:
    if path.is_dir():
        return folders_too and not (path / "summary.json").exists()
    return not any(Path(part.rstrip(":")).suffix.lower() in _NOT_TABLES for part in path.parts)
