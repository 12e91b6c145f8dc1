"""The line of a row of obstacles that are neither quite in line nor quite parallel."""

from ..common.maths import DEGREE

CELL_VARIANCE = 0.003**2
SKEW_VARIANCE = (1.0 * DEGREE) ** 2  # of one obstacle against the row
STAGGER_VARIANCE = 0.012**2
START_VARIANCE = (3.0 * DEGREE) ** 2  # of the car's first heading against the row


class Patch:
    """Running least squares over one stretch of one face."""

    def __init__(self, x: float, y: float) -> None:
        self.first_x = self.x = x
        self.y = y
        self.count = 1
        self.xx = self.xy = 0.0

    def add(self, x: float, y: float) -> None:
        # Welford's update: plain sums of squares would lose too much in single precision.
        self.count += 1
        dx = x - self.x
        self.x += dx / self.count
        self.y += (y - self.y) / self.count
        self.xx += dx * (x - self.x)
        self.xy += dx * (y - self.y)


def common_slope(patches: list[Patch]) -> float:
    """The row's dy/dx, from the faces' own slopes and the line through their middles."""
    weight, total = 1 / START_VARIANCE, 0.0
    mean_x = sum([patch.x for patch in patches]) / len(patches)
    mean_y = sum([patch.y for patch in patches]) / len(patches)
    for patch in patches:
        trust = 1 / (CELL_VARIANCE + SKEW_VARIANCE * patch.xx)
        dx = patch.x - mean_x
        weight += trust * patch.xx + dx * dx / STAGGER_VARIANCE
        total += trust * patch.xy + dx * (patch.y - mean_y) / STAGGER_VARIANCE
    return total / weight


class Row:
    """Follows the latest few faces, so that a drifting gyro may bend the street a little."""

    LONGEST_PATCH = 0.5
    PATCHES = 3
    OUT_OF_LINE = 0.05  # a face further than this from the last says nothing about direction

    def __init__(self) -> None:
        self.patches = []  # type: list[Patch]
        self.slope = 0.0

    def add(self, x: float, y: float, new_face: bool) -> None:
        if not self.patches or abs(y - self.level(x)) > self.OUT_OF_LINE:
            self.patches = [Patch(x, y)]
        elif new_face or x - self.patches[-1].first_x > self.LONGEST_PATCH:
            self.patches = self.patches[1 - self.PATCHES :] + [Patch(x, y)]
        else:
            self.patches[-1].add(x, y)
        if len(self.patches) > 1 or self.patches[0].count > 3:
            self.slope = common_slope(self.patches)

    def level(self, x: float) -> float:
        """The y at `x` of the latest face."""
        latest = self.patches[-1]
        return latest.y + self.slope * (x - latest.x)
