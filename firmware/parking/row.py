"""The line of a row of obstacles that are neither quite in line nor quite parallel."""

from ..common.maths import DEGREE

CELL_VARIANCE = 0.003**2
SKEW_VARIANCE = (1.3 * DEGREE) ** 2  # of one obstacle against the row
STAGGER_VARIANCE = 0.015**2
START_VARIANCE = (4.0 * DEGREE) ** 2  # of the car's first heading against the row


class Patch:
    """Running least squares over one stretch of one face. Those of one `line` stand in line."""

    def __init__(self, x: float, y: float, line: int) -> None:
        self.first_x = self.x = x
        self.y = y
        self.line = line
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
    for index, patch in enumerate(patches):
        trust = 1 / (CELL_VARIANCE + SKEW_VARIANCE * patch.xx)
        weight += trust * patch.xx
        total += trust * patch.xy
        for other in patches[:index]:
            if other.line == patch.line:
                run = patch.x - other.x
                trust = run / (len(patches) * STAGGER_VARIANCE)
                weight += trust * run
                total += trust * (patch.y - other.y)
    return total / weight


class Row:
    """Follows the latest few faces, so that a drifting gyro may bend the street a little."""

    LONGEST_PATCH = 0.5
    PATCHES = 3
    OUT_OF_LINE = 0.06  # a face further than this from the last says nothing about direction

    def __init__(self) -> None:
        self.patches = []  # type: list[Patch]
        self.slope = 0.0

    def begin_face(self, x: float, y: float) -> None:
        line = 0
        if self.patches:
            line = self.patches[-1].line + (abs(y - self.level(x)) > self.OUT_OF_LINE)
        self.patches = self.patches[1 - self.PATCHES :] + [Patch(x, y, line)]

    def move_face(self, x: float, y: float) -> None:
        """Puts a better point in place of the one that the latest face began with."""
        latest = self.patches[-1]
        latest.x, latest.y = x, y

    def add(self, x: float, y: float) -> None:
        latest = self.patches[-1]
        if x - latest.first_x > self.LONGEST_PATCH:
            self.begin_face(x, y)
            return
        latest.add(x, y)
        # This is dear, and a long face changes it little.
        if latest.count % (2 if len(self.patches) == 1 else 4) == 1:
            self.refit()

    def refit(self) -> None:
        self.slope = common_slope(self.patches)

    def level(self, x: float) -> float:
        """The y at `x` of the latest face."""
        latest = self.patches[-1]
        return latest.y + self.slope * (x - latest.x)
