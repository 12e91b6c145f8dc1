"""A sonar's latest readings: their median, and how much they vary."""

from .maths import median, sqrt

FURTHEST = 4.0  # what no echo counts as
SAMPLES = 5


class Ranger:
    """One sonar's last five readings, as they came and as filtered."""

    def __init__(self, filter_length: int) -> None:
        self.distance = FURTHEST
        self.readings = []  # type: list[float]
        self._filtered = []  # type: list[float]
        self._filter_length = filter_length

    def add(self, reading: float) -> None:
        self.readings = self.readings[1 - SAMPLES :] + [reading or FURTHEST]
        self.distance = median(self.readings[-self._filter_length :])
        self._filtered = self._filtered[1 - SAMPLES :] + [self.distance]

    def sigma(self) -> float:
        """Eq. 1 and 2, about the mean: the paper's sum of squares cancels in single precision."""
        count = len(self._filtered)
        if count < 2:
            return 0.0
        mean = sum(self._filtered) / count
        return sqrt(sum([(reading - mean) ** 2 for reading in self._filtered]) / (count - 1))
