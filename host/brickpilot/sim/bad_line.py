"""A bad connection between a simulated robot and its host."""

from dataclasses import dataclass
from math import inf

import numpy as np


@dataclass(frozen=True)
class LineFaults:
    spoiled: float = 0.0  # the share of lines that are lost, torn or garbled
    outage: tuple[float, float] = (inf, inf)  # between these times, everything is lost
    stall: tuple[float, float] = (inf, inf)  # between these, nothing is read or delivered


class Line:
    def __init__(self, faults: LineFaults, seed: int) -> None:
        self._faults = faults
        self._rng = np.random.default_rng([seed, 2])

    def is_stalled(self, now: float) -> bool:
        return self._faults.stall[0] <= now < self._faults.stall[1]

    def carry(self, data: bytes, now: float) -> bytes:
        if self._faults.outage[0] <= now < self._faults.outage[1]:
            return b""
        if not self._faults.spoiled:
            return data
        return b"".join(map(self._maybe_spoil, data.splitlines(keepends=True)))

    def _maybe_spoil(self, line: bytes) -> bytes:
        if self._rng.random() >= self._faults.spoiled:
            return line
        place = self._rng.integers(len(line))
        garbled = line[:place] + self._rng.bytes(1) + line[place + 1 :]
        return (b"", line[:place], garbled)[self._rng.integers(3)]
