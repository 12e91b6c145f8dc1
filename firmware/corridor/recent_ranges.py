"""The sonars' latest readings along the way, and what they say about the robot's movement."""

from ..common.maths import median
from ..rover.hardware import FRONT

ROUNDS = 17  # of the sonars, at ten a second
ALONG, ASIDE, HEADING = 3, 4, 5  # places in a round, after its three ranges
GHOST = 60  # mm from the usual reading
DEGREES_PER_SHARE = 68  # more than a radian, as a side sonar is nearer the wall than the middle is
LEAST_SCATTER = 250  # mm², which is what a good sonar's noise gives


def _covariance(first: list[float], second: list[float]) -> float:
    """Not divided by the count."""
    mean_first, mean_second = sum(first) / len(first), sum(second) / len(second)
    return sum([(a - mean_first) * (b - mean_second) for a, b in zip(first, second)])


def span(values: list[float]) -> float:
    """From the least to the most, but for one value at each end."""
    ordered = sorted(values)
    return ordered[-2] - ordered[1]


class RecentRanges:
    """A round has the three ranges, the distance driven and the drift to the left, all in
    millimetres, and the heading in degrees. Whole numbers cost no memory."""

    def __init__(self) -> None:
        self.rounds = []  # type: list[list[float]]

    def add(self, readings: list[float]) -> None:
        self.rounds = self.rounds[1 - ROUNDS :] + [readings]

    def column(self, place: int, count: int = ROUNDS) -> list[float]:
        return [each[place] for each in self.rounds[-count:]]

    def change(self, place: int) -> float:
        """From the first three of the last eight rounds to the last three."""
        values = self.column(place, 8)
        return abs(median(values[-3:]) - median(values[:3]))

    def is_nearing(self) -> bool:
        """Whether something ahead comes nearer as fast as the robot drives."""
        places = [r[FRONT] + r[ALONG] for r in self.rounds[-6:] if r[FRONT]]
        usual, within = median(places or [0]), 12 + median(self.column(FRONT, 6)) / 250
        return len([place for place in places if abs(place - usual) < within]) > 4

    def with_same_range_ahead(self) -> list[list[float]]:
        """The rounds that heard what the latest did. Among furniture, other echoes may come
        between them; but if several ranges are nearly the same, the echo is sliding."""
        latest = self.rounds[-1][FRONT]
        within = 12 + latest // 200
        nearly = [r for r in self.rounds[-13:] if within <= abs(r[FRONT] - latest) < 150]
        if not latest or len(nearly) > 2:
            return []
        return [r for r in self.rounds if abs(r[FRONT] - latest) < within]

    def hears_wall_ahead(self, sonar: int) -> bool:
        """Whether the edge of the front sonar's beam hears the wall on that side. The two
        ranges and the heading then always give the same half-angle for the beam."""
        rounds = [r for r in self.rounds if 0 < 1.4 * r[sonar] < r[FRONT] < 2600]
        if len(rounds) < 10:
            return False
        angles = [
            r[sonar] / r[FRONT] * DEGREES_PER_SHARE + (2 * sonar - 1) * r[HEADING] for r in rounds
        ]
        is_no_edge = span([r[HEADING] for r in rounds]) > 6 or span([r[FRONT] for r in rounds]) < 80
        return is_no_edge and span(angles) < 3.5

    def has_turned_from(self, sonar: int) -> bool:
        """Whether the robot turned away from that side, and has driven on since."""
        away = [(2 * sonar - 1) * heading for heading in self.column(HEADING)[:-3]]
        return any([away[k] - min(away[2:k]) > 10 for k in range(3, len(away))])

    def stillness(self, sonar: int) -> float:
        """Over 1 if a side sonar's ranges fit a robot that stands far better than one that
        swerves past a straight wall, at whatever angle. Negative if they fit worse."""
        usual, start = median(self.column(sonar)), self.rounds[0][ALONG]
        rounds = [r for r in self.rounds if abs(r[sonar] - usual) < GHOST]
        if not usual or len(rounds) < ROUNDS - 5 or rounds[-3] not in self.rounds[-4:]:
            return 0.0  # the echo comes and goes, or has gone
        ranges = [r[sonar] - usual for r in rounds]
        walls = [r[sonar] - usual + (1 - 2 * sonar) * r[ASIDE] for r in rounds]
        along = [r[ALONG] - start for r in rounds]
        if_still = _covariance(ranges, ranges)
        slanting = _covariance(walls, along) ** 2 / _covariance(along, along)
        if_moving = _covariance(walls, walls) - slanting
        best = min(if_still, if_moving)
        if best > len(rounds) * (6 + usual / 400) ** 2:
            return 0.0  # it hears no one flat thing
        return (if_moving - if_still) / max(best, LEAST_SCATTER)
