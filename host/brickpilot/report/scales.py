"""The range of a chart's axis, and the round numbers along it."""

from dataclasses import dataclass
from math import ceil, floor, log10
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

BORDER = 0.05  # the share of the range that is left free at each end
LARGEST = 1e100
FINEST = 1e-13  # of a value; in a smaller range, rounding is all that would show


@dataclass(frozen=True)
class Scale:
    name: str
    low: float
    high: float
    least_step: float = 0.0  # 1 for an axis of whole numbers
    powers: bool = False  # the places are powers of ten

    @classmethod
    def centred(cls, name: str, middle: float, span: float) -> Self:
        half = max(span / 2, FINEST * abs(middle))
        return cls(name, middle - half, middle + half)

    @classmethod
    def around(cls, name: str, *values: ArrayLike, from_zero: bool = False) -> Self:
        """Wide enough for all the values that are numbers."""
        every = np.concatenate([np.ravel(part) for part in values]).astype(float)
        known = every[np.abs(every) < LARGEST]
        low, high = (float(known.min()), float(known.max())) if len(known) else (0.0, 0.0)
        if from_zero:
            return cls(name, 0.0, (1 + BORDER) * high if high > 1 / LARGEST else 1.0)
        size = max(abs(low), abs(high))
        constant = high - low <= max(FINEST * size, 1 / LARGEST)
        border = BORDER * (max(size, 1.0) if constant else high - low)
        return cls(name, low - border, high + border)

    @property
    def span(self) -> float:
        return self.high - self.low

    def share(self, place: float) -> float:
        return (place - self.low) / self.span

    def ticks(self, most: float) -> dict[float, str]:
        """Places, with their labels."""
        count = min(max(most, 5), 10)  # asking for five always gives two or more
        least = max(self.span / count, self.least_step)
        power = 10.0 ** floor(log10(least))
        step = next(power * n for n in (1, 2, 5, 10) if power * n >= least)
        places = [n * step for n in range(ceil(self.low / step), floor(self.high / step) + 1)]
        if self.powers:
            return {place: f"{10**place:.0f}" for place in places}
        decimals = max(0, -floor(log10(step) + 1e-9))
        form = f".{decimals}f" if 1e-7 < step < 1e10 else ".14g"
        return {place: f"{place:{form}}".replace("-", "\N{MINUS SIGN}") for place in places}
