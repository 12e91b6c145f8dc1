"""Finds the gaps in a row as the echoes stream in.

It sees every street as lying on the right (towards -y); one on the left is mirrored.
"""

from .echoes import Cell, EchoFilter
from .row import Patch, Row, common_slope
from .survey import Survey

ROW_DEPTH = 0.10  # faces within this of the row belong to it; floor echoes start at 0.12
WALL_DEPTH = 0.17  # what was taken for a row this far behind the real one was a wall
LINK = 0.065  # the furthest apart that two echoes of one face may be
FACE_STEP = 0.035  # an echo this far from the face does not come from it
SHORTEST_GAP = 0.08  # anything shorter cannot be told from dropouts
KEPT_FACE_CELLS = 12
KEPT_GAP_CELLS = 100  # two metres


class Obstacle:
    def __init__(self, cell: Cell) -> None:
        self.cells = [cell]
        self.level = cell.y
        self.flat_cells = 1


class Gap:
    """The stretch between two obstacles. It sharpens as more of the front one is seen."""

    def __init__(
        self, rear: list[Cell], inside: list[Cell], front: list[Cell], patches: list[Patch]
    ) -> None:
        self.rear = rear
        self.inside = inside
        self.front = front
        self.patches = patches

    def survey(self, speed: float) -> Survey:
        return Survey(self.rear, self.inside, self.front, common_slope(self.patches), speed)


class GapFinder:
    """Feed it echoes in order of x, and take what it finds from `gaps`."""

    def __init__(self, side: int, link: float = LINK) -> None:
        self.side = side
        self.row = Row()
        self.gaps = []  # type: list[Gap]
        self._filter = EchoFilter(link)
        self._obstacle = None  # type: Obstacle | None
        self._since = []  # type: list[Cell]
        self._growing = None  # type: Gap | None

    def add(self, x: float, y: float, source: int) -> None:
        cell = self._filter.add(x, -self.side * y, source)
        if cell is not None:
            self._take(cell)

    def flush(self) -> None:
        for cell in self._filter.flush():
            self._take(cell)

    def _take(self, cell: Cell) -> None:
        obstacle = self._obstacle
        if obstacle is None:
            if cell.flat:
                self._begin(cell)
            return
        step = cell.y - obstacle.level
        distance = cell.x - obstacle.cells[-1].x
        if abs(step) < FACE_STEP and distance < self._filter.link:
            self._extend(obstacle, cell)
            return
        depth = self.row.level(cell.x) - cell.y
        if not cell.flat or depth > ROW_DEPTH:
            self._keep(cell)
            return
        self._begin(cell)
        if depth < -WALL_DEPTH:
            self.gaps = []
        elif depth > -ROW_DEPTH and distance > SHORTEST_GAP:
            self._growing = Gap(obstacle.cells, self._since, [cell], list(self.row.patches))
            self.gaps.append(self._growing)
        self._since = []

    def _begin(self, cell: Cell) -> None:
        self._obstacle = Obstacle(cell)
        self._growing = None
        self.row.add(cell.x, cell.y, True)

    def _extend(self, obstacle: Obstacle, cell: Cell) -> None:
        self._since = []
        obstacle.cells.append(cell)
        if cell.flat:
            obstacle.flat_cells += 1
            obstacle.level += (cell.y - obstacle.level) / min(obstacle.flat_cells, 4)
            self.row.add(cell.x, cell.y, False)
            del obstacle.cells[:-KEPT_FACE_CELLS]
        if self._growing and len(self._growing.front) < KEPT_FACE_CELLS:
            self._growing.front.append(cell)

    def _keep(self, cell: Cell) -> None:
        self._since.append(cell)
        if len(self._since) > KEPT_GAP_CELLS:
            # Keep the rear corner's tail, and the far end, where the car would park.
            del self._since[KEPT_FACE_CELLS]
