"""A table that has been read. A column is checked, and turned into SI units, when it is picked."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from brickpilot.errors import BrickpilotError, note
from brickpilot.files.tables.hints import hint_at_unit
from brickpilot.files.tables.units import MEASURES, find_unit, suits
from brickpilot.geometry import Array

TUM_COLUMNS = ("t", "x", "y", "z", "qx", "qy", "qz", "qw")
# What a table with no header is taken for, by its width.
USUAL_COLUMNS = {2: ("x", "y"), 3: ("x", "y", "heading"), 4: ("t", "x", "y", "heading")}


@dataclass(frozen=True)
class Column:
    place: int  # from 1; 0 if it was worked out, and is not in the file
    logged: Array  # as in the file; NaN where there is no number
    words: Mapping[int, str] = field(default_factory=dict)  # by line: text in place of a number
    label: str = ""  # as in the header
    name: str = ""  # what commands call it
    unit: str = ""  # empty if nobody has said
    is_given: bool = False  # the user named it
    is_clock: bool = False  # its cells are clock times or ISO times

    @property
    def is_blank(self) -> bool:
        return bool(np.isnan(self.logged).all())

    @property
    def in_si(self) -> Array:
        """NaN if its unit is not known."""
        unit = find_unit(self.unit)
        return self.logged * (unit.factor if unit else np.nan) if self.unit else self.logged


@dataclass(frozen=True)
class NumberTable:
    path: Path
    columns: list[Column]
    lines: list[int]  # each row's line in the file
    arrivals: Array | None = None  # when a serial monitor received each row
    taken_for: str = ""  # the kind of file, if that had to be recognised
    assumed: tuple[str, ...] = ()  # each goes on from "taking ..."

    @property
    def names(self) -> list[str]:
        """Lower case and without units; empty if the file has no header."""
        names = [column.name for column in self.columns]
        return names if any(names) else []

    @property
    def values(self) -> Array:
        """Every column in SI units, unchecked."""
        return np.column_stack([column.in_si for column in self.columns])

    def has(self, *names: str) -> bool:
        return set(names) <= set(self.names)

    def column(self, name: str) -> Column:
        found = [column for column in self.columns if column.name == name]
        if len(found) != 1:
            problem = "more than one column" if found else "no column"
            names = ", ".join(filter(None, self.names))[:300] or "no header"
            raise BrickpilotError(
                f"{self.path}: {problem} is named {name}; it has {names}. "
                f"--columns {name}=N takes column N."
            )
        return found[0]

    def pick(self, *names: str) -> Array:
        return np.column_stack([self._checked(self.column(name)) for name in names])

    def pick_or_assume(self, *names: str) -> Array:
        """A table with no header must have just these columns."""
        if self.names:
            return self.pick(*names)
        if len(self.columns) != len(names):
            raise BrickpilotError(f"{self.path}: expected the columns {','.join(names)}")
        table = self.assumed_to_be(*names)
        table.say_what_was_assumed()
        return table.pick(*names)

    def in_time_order(self, *names: str) -> Array:
        """The first name is the time's. Values that seem to be in another unit get a hint."""
        values = self.pick(*names)
        if (backwards := np.flatnonzero(np.diff(values[:, 0]) < 0)).size:
            line = self.lines[backwards[0] + 1]
            raise BrickpilotError(f"{self.path}, line {line}: the time goes backwards")
        for column in map(self.column, names):
            if not column.unit:
                hint_at_unit(self.path, column.name, column.logged)
        return values

    def without_gaps(self, *names: str) -> "NumberTable":
        """Leaves out the rows in which all of these are empty, as when a marker was lost."""
        columns = [self.column(name) for name in names]
        gaps = np.isnan([column.logged for column in columns]).all(axis=0)
        gaps &= ~np.isin(self.lines, [line for column in columns for line in column.words])
        if not gaps.any() or gaps.all():
            return self
        note(
            f"{self.path}: left out {gaps.sum()} of {len(gaps)} rows, which have no "
            f"{' and '.join(names)}; the first is line {self.lines[gaps.argmax()]}."
        )
        return replace(
            self,
            columns=[replace(column, logged=column.logged[~gaps]) for column in self.columns],
            lines=np.array(self.lines)[~gaps].tolist(),
            arrivals=None,
        )

    def renamed(self, meanings: Mapping[int, str]) -> "NumberTable":
        """By a column's place: `name`, or `name/unit`. Other columns give up those names."""
        taken = {meaning.partition("/")[0] for meaning in meanings.values()}
        columns = []
        for column in self.columns:
            if column.place in meanings:
                name, _, unit = meanings[column.place].partition("/")
                column = replace(column, name=name, unit=unit or column.unit)
            elif column.name in taken:
                column = replace(column, name="")
            columns.append(column)
        return replace(self, columns=columns)

    def with_column(self, name: str, values: Array, unit: str = "") -> "NumberTable":
        return replace(self, columns=[*self.columns, Column(0, values, name=name, unit=unit)])

    def assuming(self, *assumptions: str) -> "NumberTable":
        return replace(self, assumed=(*self.assumed, *assumptions))

    def with_arrival_times(self) -> "NumberTable":
        """A serial monitor's stamps are late and uneven, so the table's own times come first."""
        if self.arrivals is None or not self.names or self.has("t"):
            return self
        return self.with_column("t", self.arrivals, "s").assuming("the monitor's stamps as t")

    def assumed_to_be(self, *names: str) -> "NumberTable":
        """Names all the columns of a table that has no header."""
        places = [column.place for column in self.columns]
        return replace(
            self.renamed(dict(zip(places, names, strict=True))),
            taken_for="a table with no known column names",
            assumed=(f"its columns as {' '.join(names)}",),
        )

    def with_usual_names(self) -> "NumberTable":
        """Unchanged if its width has none. A clock in the first column is always the time."""
        first, *rest = self.columns
        if first.is_clock and len(rest) in (2, 3):
            return self.assumed_to_be("t", *USUAL_COLUMNS[len(rest)])
        names = USUAL_COLUMNS.get(len(self.columns))
        return self.assumed_to_be(*names) if names and not first.is_clock else self

    def say_what_was_assumed(self) -> None:
        if self.assumed:
            kind = f"{self.taken_for}, so " if self.taken_for else ""
            note(
                f"{self.path}: {kind}taking {', '.join(self.assumed)}. "
                "A header or --columns can say otherwise."
            )

    def _checked(self, column: Column) -> Array:
        name, unit = column.name, find_unit(column.unit)
        if column.unit and not suits(column.unit, name):
            problem = f"has unknown unit {column.unit[:40]}"
            if unit:
                problem = f"is in {column.unit}, which measures no {MEASURES[name][0]}"
            raise BrickpilotError(
                f"{self.path}, column {column.place}: {name} {problem}. "
                f"--columns {name}/UNIT gives it another."
            )
        if (faults := np.flatnonzero(~np.isfinite(values := column.in_si))).size:
            line = self.lines[faults[0]]
            problem = "the value is missing"
            if line in column.words:
                problem = f"{column.words[line][:40]!r} is not a finite number"
            raise BrickpilotError(f"{self.path}, line {line}, column {column.place}: {problem}")
        return values
