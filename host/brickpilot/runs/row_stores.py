"""Compact stores for the millions of records of a long log."""

from array import array
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from brickpilot.geometry import Array

Layout = tuple[tuple[str, float], ...]  # each column's name, and its counts per SI unit

BLOCK = 1024
ROWS_AT_ONCE = 20_000


class Records:
    """Rows of whole numbers, kept as the robot sent them and read out in SI units."""

    def __init__(self) -> None:
        self._counts: array[Any] = array("i")
        self._layout: Layout = (("t", 1),)

    def append(self, words: Sequence[bytes], layout: Layout) -> None:
        if len(words) != len(layout):
            raise ValueError(f"a record has {len(layout)} fields")
        row = list(map(int, words))
        try:
            self._counts.fromlist(row)
        except OverflowError:  # four bytes are too few
            wide_row = array("d", row)
            self._counts = array("d", self._counts)
            self._counts.extend(wide_row)
        self._layout = layout

    def __len__(self) -> int:
        return len(self._counts) // len(self._layout)

    @property
    def last(self) -> list[float]:
        return self._row(len(self) - 1) if self._counts else []

    def since(self, first: int) -> Iterator[Sequence[float]]:
        return map(self._row, range(first, len(self)))

    def pick(self, rows: Any, column: int) -> Array:
        """`rows` is a slice, or an array of row numbers."""
        if not self._counts:
            return np.zeros(0)
        table = np.frombuffer(self._counts, self._counts.typecode).reshape(len(self), -1)
        values: Array = table[rows, column] / self._layout[column][1]
        return values

    def _row(self, number: int) -> list[float]:
        width = len(self._layout)
        counts = self._counts[number * width : (number + 1) * width]
        return [count / scale for count, (_, scale) in zip(counts, self._layout, strict=True)]


class Columns(Mapping[str, Array]):
    """The records that there are now, in order of time. A column is made each time that it is
    asked for, so those that nobody wants take no memory."""

    def __init__(self, records: Records, layout: Layout, first: int = 0) -> None:
        self._records = records
        self._places = {name: place for place, (name, _) in enumerate(layout)}
        times = records.pick(slice(first, None), 0)
        self._order = first + np.argsort(times, kind="stable")

    def __getitem__(self, name: str) -> Array:
        return self._records.pick(self._order, self._places[name])

    def __contains__(self, name: object) -> bool:
        return name in self._places

    def __iter__(self) -> Iterator[str]:
        return iter(self._places)

    def __len__(self) -> int:
        return len(self._places)

    def blocks(self, *names: str) -> Iterator[Array]:
        """A table of these columns, some thousands of rows at a time."""
        for start in range(0, len(self._order), ROWS_AT_ONCE):
            rows = self._order[start : start + ROWS_AT_ONCE]
            yield np.column_stack([self._records.pick(rows, self._places[n]) for n in names])


class Seen:
    """A set of sequence numbers."""

    def __init__(self) -> None:
        self.count, self.highest = 0, -1
        self._blocks: dict[int, bytearray] = {}

    def __contains__(self, number: int) -> bool:
        block = self._blocks.get(number // BLOCK)
        return block is not None and block[number % BLOCK] == 1

    def add(self, number: int) -> None:
        if number // BLOCK not in self._blocks:
            self._blocks[number // BLOCK] = bytearray(BLOCK)
        self._blocks[number // BLOCK][number % BLOCK] = 1
        self.count, self.highest = self.count + 1, max(self.highest, number)
