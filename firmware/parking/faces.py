"""The straight side that an obstacle turns to the lane, which lies towards +y."""

from ..common.maths import median

NEAR_FACE = 0.02  # m; an echo further from the face's middle line comes from something else
SLOPE_WEIGHT = 0.01  # the noise along a face over its likely skew, squared


class Face:
    """Each sonar has its own level for it, which cancels their offsets."""

    def __init__(self, echoes: list[tuple[float, float, int]], row_slope: float) -> None:
        """An echo is x, y, and which sonar heard it."""
        levels = [echo[1] - row_slope * echo[0] for echo in echoes]
        middle = median(levels)
        kept = [e for e, level in zip(echoes, levels) if abs(level - middle) <= NEAR_FACE] or echoes
        places = [echo[0] for echo in kept]
        self.start, self.end = min(places), max(places)
        self.middles = {}  # type: dict[int, tuple[float, float]]
        weight, total = SLOPE_WEIGHT, SLOPE_WEIGHT * row_slope
        for source in {echo[2] for echo in kept}:
            own = [echo for echo in kept if echo[2] == source]
            mean_x = sum([echo[0] for echo in own]) / len(own)
            mean_y = sum([echo[1] for echo in own]) / len(own)
            self.middles[source] = (mean_x, mean_y)
            for echo in own:
                along = echo[0] - mean_x
                weight += along * along
                total += along * (echo[1] - mean_y)
        self.slope = total / weight

    def level(self, x: float, source: int = -1) -> float:
        """As one sonar sees it, or else as all do on average."""
        own = self.middles.get(source)
        if own:
            return own[1] + self.slope * (x - own[0])
        total = 0.0
        for middle_x, middle_y in self.middles.values():
            total += middle_y + self.slope * (x - middle_x)
        return total / len(self.middles)
