"""From sonar readings to a clean profile of what stands beside the car."""

from ..common.kinds import Echo, Point, Pose, Settings
from ..common.maths import cos, floor, sin

CELL = 0.02  # m along the street
AGREEMENT = 0.02  # echoes this close in depth come from the same thing
FLATNESS = 0.012  # four times the noise along a face
CONVINCING = 3  # the weight of evidence that no lone ghost reaches


class Sonar:
    """Places one side-facing sonar's readings on the map."""

    # The sensor measures more slowly than we read it, so a repeated value is mostly old news.
    REPEAT_AFTER = 0.02  # m

    def __init__(self, sonars: Settings, name: str, side: int) -> None:
        self.x, self.y = sonars[name]["position"]
        self.delay = sonars["delay"]
        self._reach = round(1000 * sonars["reach"])
        self.side = side
        self._last_range = 0
        self._last_x = 0.0

    def echo(self, millimetres: int, pose: Pose, speed: float) -> Point | None:
        """The point that a fresh reading shows, taken to lie on the sonar's axis."""
        x, y, heading = pose
        if millimetres == self._last_range and abs(x - self._last_x) < self.REPEAT_AFTER:
            return None
        self._last_range, self._last_x = millimetres, x
        if not 0 < millimetres <= self._reach:
            return None
        ahead, aside = self.x - speed * self.delay, self.y + self.side * millimetres / 1000
        c, s = cos(heading), sin(heading)
        return x + c * ahead - s * aside, y + s * ahead + c * aside


class Cell:
    """The echoes from one short stretch of street, summed up by their median."""

    def __init__(self, echoes: list[Echo]) -> None:
        self.x, self.y, source = sorted(echoes, key=lambda echo: echo[1])[len(echoes) // 2]
        self.echoes = echoes
        # Two sonars pass a place at different times, so they do not share ghosts.
        seen_twice = any([s != source and abs(y - self.y) < AGREEMENT for _, y, s in echoes])
        self.weight = CONVINCING if seen_twice else 1
        self.flat = False


class EchoFilter:
    """Turns echoes, in order of x, into cells that a neighbour or a second sonar bears out."""

    def __init__(self, link: float) -> None:
        self.link = link
        self._index = 0
        self._echoes = []  # type: list[Echo]
        self._before = None  # type: Cell | None
        self._middle = None  # type: Cell | None

    def add(self, x: float, y: float, source: int) -> Cell | None:
        index = floor(x / CELL)
        judged = None
        if self._echoes and index > self._index:
            judged = self._shift(Cell(self._echoes))
            self._echoes = []
        if not self._echoes:
            self._index = index
        self._echoes.append((x, y, source))
        return judged

    def flush(self) -> list[Cell]:
        cells = [self._shift(Cell(self._echoes)) if self._echoes else None, self._shift(None)]
        self._echoes = []
        return [cell for cell in cells if cell is not None]

    def _shift(self, after: Cell | None) -> Cell | None:
        before, cell = self._before, self._middle
        self._before, self._middle = cell, after
        if cell is None:
            return None
        steps = [n.y - cell.y for n in (before, after) if n and abs(n.x - cell.x) < self.link]
        sizes = [abs(step) for step in steps]
        cell.flat = len(steps) == 2 and max(sizes) < FLATNESS
        on_slope = len(steps) == 2 and steps[0] * steps[1] < 0
        if cell.weight == CONVINCING or on_slope or (sizes and min(sizes) < AGREEMENT):
            return cell
        return None
