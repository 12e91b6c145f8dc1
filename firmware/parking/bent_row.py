"""The row, for a car with no gyro. The street lies towards -y.

Wheels that point a degree off take the car round a curve that it knows nothing of, so on its map
a straight row bends the other way. That bend tells it how far off its wheels point.
"""

from ..common.kinds import Echo, Point, Task
from ..common.maths import DEGREE, sqrt
from .echoes import Cell, Sonar
from .gaps import Gap
from .row import CELL_VARIANCE, SKEW_VARIANCE, STAGGER_VARIANCE, START_VARIANCE, Row

STEERING_DEVIATION = 1.5 * DEGREE  # of the wheels from where the car believes them to point
WANDER_PER_METRE = (1.2 * DEGREE) ** 2  # of the heading, as the wheels move within their play
WORTH_MENDING = 0.01  # 1/m of bend
REMEMBERED = 2.5  # m; no gap's echoes are older
POINTS_PER_TICK = 6


class _BendFit:
    """Least squares for the row's slope beside the car, and for how fast that slope changes."""

    def __init__(self, bend: float, deviation: float) -> None:
        """From what is known of the bend beforehand."""
        self._weight = self._moment = self._slopes = 0.0
        self._spread = 1 / (deviation * deviation)
        self._trend = bend * self._spread

    def add(self, ahead: float, slope: float, variance: float) -> None:
        """A slope that was measured so far ahead of the car."""
        weight = 1 / (variance + WANDER_PER_METRE * abs(ahead))
        moment = weight * ahead
        self._weight += weight
        self._moment += moment
        self._spread += moment * ahead
        self._slopes += weight * slope
        self._trend += moment * slope

    def solve(self) -> tuple[float, float, float]:
        """The slope, the bend, and the bend's variance."""
        determinant = self._weight * self._spread - self._moment * self._moment
        slope = (self._spread * self._slopes - self._moment * self._trend) / determinant
        bend = (self._weight * self._trend - self._moment * self._slopes) / determinant
        return slope, bend, self._weight / determinant


class BentRow(Row):
    PATCHES = 4

    def __init__(self, wheelbase: float) -> None:
        Row.__init__(self)
        self.has_news = False
        self.bend_doubt = self._first_doubt = STEERING_DEVIATION / wheelbase
        self._mended = 0.0  # all the bend that has been taken out
        self._start_slope = 0.0  # of the car's first heading
        self._mends = []  # type: list[tuple[float, float]]

    def refit(self) -> None:
        self.has_news = True

    def straighten(self, car_x: float) -> float:
        """Takes the bend out of the row, about the car's place, so that the car's pose stays as it
        is. Gives the curvature that the car must add to what it believes that it drives."""
        self.has_news = False
        fit, patches = _BendFit(-self._mended, self._first_doubt), self.patches
        fit.add(-car_x, self._start_slope, START_VARIANCE)
        before = None
        for patch in patches:
            if patch.xx:
                fit.add(
                    patch.x - car_x, patch.xy / patch.xx, SKEW_VARIANCE + CELL_VARIANCE / patch.xx
                )
                if before and before.line == patch.line and patch.x > before.x:
                    run = patch.x - before.x
                    variance = 2 * STAGGER_VARIANCE / (run * run)
                    fit.add(patch.x - run / 2 - car_x, (patch.y - before.y) / run, variance)
                before = patch
        self.slope, bend, variance = fit.solve()
        self.bend_doubt = sqrt(variance)
        if abs(bend) < WORTH_MENDING:
            return 0.0
        for patch in patches:
            ahead = patch.x - car_x
            patch.y -= bend * ahead * ahead / 2
            patch.xy -= bend * ahead * patch.xx
        self._start_slope += bend * car_x
        self._mended += bend
        self._mends.append((car_x, bend))
        if self._mends[0][0] < car_x - REMEMBERED:
            del self._mends[0]
        return -bend

    def redraw(self, gap: Gap, echoes: list[Echo], sonars: list[Sonar], lane: float) -> Task[Gap]:
        """A gap as the car would have mapped it, had it known its steering all along. `lane` is the
        car's y. The echoes are moved within their list: the heap may have no room for another."""
        inside = []
        for index, (x, y, source, distance, heading) in enumerate(echoes):
            sonar = sonars[source]
            x, y, turn = self._moved((x, y), sonar.x, distance + abs(sonar.y))
            echoes[index] = (x, y, source, distance, heading + turn)
            if index % POINTS_PER_TICK == 0:
                yield
        for index, old in enumerate(gap.inside):
            x, y, _ = self._moved((old.x, old.y), sonars[-1].x, lane - old.y)
            cell = Cell([(x, y, 0, 0.0, 0.0)])
            cell.weight = old.weight
            inside.append(cell)
            if index % POINTS_PER_TICK == 0:
                yield
        rear = self._moved(gap.rear, sonars[-1].x, lane - gap.rear[1])[:2]
        front = gap.front and self._moved(gap.front, sonars[-1].x, lane - gap.front[1])[:2]
        redrawn = Gap(rear, front, front[0] if front else gap.end, inside, [], gap.patches)
        redrawn.slope = self.slope
        return redrawn

    def _moved(self, point: Point, ahead: float, aside: float) -> tuple[float, float, float]:
        """Where a point belongs that was heard so far ahead and aside of the rear axle, and by
        how much the car's heading was wrong then."""
        x, y = point
        turn = 0.0
        for car_x, bend in self._mends:
            since = car_x - (x - ahead)
            if since > 0:
                turn += bend * since
                y -= bend * since * since / 2
        return x + turn * aside, y + turn * ahead, turn
