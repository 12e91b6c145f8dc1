"""Compact stores for the millions of records of a long log."""

from array import array
from collections.abc import Iterator, Sequence

import numpy as np

from brickpilot.geometry import Array

BLOCK = 1024


class Rows:
    """Rows of numbers, all of one width."""

    def __init__(self) -> None:
        self._values = array("d")
        self._width = 1

    def append(self, row: Sequence[float]) -> None:
        self._width = len(row)
        self._values.extend(row)

    def __len__(self) -> int:
        return len(self._values) // self._width

    @property
    def last(self) -> list[float]:
        return self._values[-self._width :].tolist()

    def since(self, first: int) -> Iterator[Sequence[float]]:
        for start in range(first * self._width, len(self._values), self._width):
            yield self._values[start : start + self._width]

    def in_order(self, first: int, width: int) -> Array:
        """By the first column."""
        table = np.frombuffer(self._values).reshape(-1, width)[first:]
        return table[np.argsort(table[:, 0], kind="stable")]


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
