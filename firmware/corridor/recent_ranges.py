"""The sonars' latest readings along the way, and what they say about the robot's movement."""

from ..common.maths import median
from ..rover.hardware import FRONT

ROUNDS = 17  # of the sonars, at ten a second
ALONG, ASIDE, HEADING = 3, 4, 5  # places in a round, after its three ranges
GHOST = 60  # mm from the usual reading
LEAST_SCATTER = 250  # mm², which is what a good sonar's noise gives


def _covariance(first: list[float], second: list[float]) -> float:
    """Not divided by the count."""
    mean_first, mean_second = sum(first) / len(first), sum(second) / len(second)
    return sum([(a - mean_first) * (b - mean_second) for a, b in zip(first, second)])


class RecentRanges:
    """A round has the three ranges, the distance driven and the drift to the left, all in
    millimetres, and the heading in degrees. Whole numbers cost no memory."""

    def __init__(self) -> None:
        self.rounds = []  # type: list[list[int]]

    def add(self, readings: list[int]) -> None:
        self.rounds = self.rounds[1 - ROUNDS :] + [readings]

    def column(self, place: int, count: int = ROUNDS) -> list[float]:
        return [each[place] for each in self.rounds[-count:]]

    def change(self, place: int, count: int) -> float:
        """From the first three of so many rounds to the last three."""
        values = self.column(place, count)
        return abs(median(values[-3:]) - median(values[:3]))

    def span(self, place: int, count: int) -> float:
        """From the least to the most, but for one reading at each end."""
        values = sorted(self.column(place, count))
        return values[-2] - values[1]

    def steady_ahead(self, count: int, nearing: int) -> float:
        """The range ahead if it has stayed the same for so many rounds, and otherwise zero.
        With `nearing` 1, the distance driven is added to it first."""
        heard = [r[FRONT] + nearing * r[ALONG] for r in self.rounds[-count:] if r[FRONT]]
        usual, within = median(heard or [0]), 12 + median(self.column(FRONT, count)) / 250
        agreeing = [h for h in heard if abs(h - usual) < within]
        return usual if len(agreeing) >= 0.8 * count else 0.0

    def stillness(self, sonar: int) -> float:
        """Over 1 if a side sonar's ranges fit a robot that stands far better than one that
        swerves past a straight wall, at whatever angle. Negative if they fit worse."""
        usual = median(self.column(sonar))
        rounds = [r for r in self.rounds if abs(r[sonar] - usual) < GHOST]
        if not usual or len(rounds) < ROUNDS - 3:
            return 0.0
        ranges, along = (
            [r[sonar] - usual for r in rounds],
            [r[ALONG] - rounds[0][ALONG] for r in rounds],
        )
        walls = [r[sonar] - usual + (1 - 2 * sonar) * r[ASIDE] for r in rounds]
        if_still = _covariance(ranges, ranges)
        if_moving = _covariance(walls, walls) - _covariance(walls, along) ** 2 / _covariance(
            along, along
        )
        best = min(if_still, if_moving)
        if best > len(rounds) * (6 + usual / 400) ** 2:
            return 0.0  # it hears no one flat thing
        return (if_moving - if_still) / max(best, LEAST_SCATTER)
