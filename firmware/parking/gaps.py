"""Finds the gaps in a row as the echoes stream in.

It sees every street as lying on the right (towards -y); one on the left is mirrored.
"""

from ..common.kinds import Echo, Point
from .echoes import Cell, EchoFilter, climbs
from .row import Patch, Row

ROW_DEPTH = 0.075  # a face further behind the row is something that stands in a gap
SLOPE_DOUBT = 0.04  # how much that grows for each metre that the row's line is carried on
FURTHEST_OUT = 0.12  # one further in front of it begins another row
WALL_DEPTH = 0.17  # what was taken for a row this far behind the real one was a wall
LINK = 0.065  # the furthest apart that two echoes of one face may be
FACE_STEP = 0.035  # an echo this far from the face does not come from it
SHORTEST_GAP = 0.08  # anything shorter cannot be told from dropouts
END_CELLS = 2  # at each end of a face; they may come from the corner, so the row leaves them out
KEPT_FACE = 0.35  # m of the obstacle on each side of a gap
KEPT_TAIL = 0.21
KEPT_GAP_CELLS = 100  # two metres
KEPT_DEPTH = 0.2
FORGET_EVERY = 40  # echoes


class Obstacle:
    def __init__(self, cell: Cell) -> None:
        self.flat = [cell]  # the latest few
        self.flat_cells = 1
        self.level = cell.y
        self.end = cell.x


class Gap:
    """`rear` and `front` are points of the faces on either side. Where the row has ended there
    is no `front`. Echoes of the front obstacle are added as they come."""

    def __init__(
        self,
        rear: Point,
        front: Point | None,
        end: float,
        inside: list[Cell],
        echoes: list[Echo],
        patches: list[Patch],
    ) -> None:
        self.rear = rear
        self.front = front
        self.end = end
        self.inside = inside
        self.echoes = echoes
        self.patches = patches
        self.slope = None  # type: float | None  # the row's, if the patches do not tell it


class GapFinder:
    """Feed it echoes in order of x, and take what it finds from `gaps`."""

    def __init__(self, link: float = LINK, row: Row | None = None) -> None:
        self.row = row or Row()
        self.gaps = []  # type: list[Gap]
        self.obstacle = None  # type: Obstacle | None
        self.row_has_gaps = False  # so it is no wall
        self._filter = EchoFilter(link)
        self._since = []  # type: list[Cell]
        self._echoes = []  # type: list[Echo]
        self._growing = []  # type: list[Gap]
        self._deepest_kept = -1e3
        self._most_echoes = FORGET_EVERY
        self._latest = {}  # type: dict[int, Echo]  # by source

    def add(self, echo: Echo) -> None:
        if echo[1] > self._deepest_kept:
            self._echoes.append(echo)
            for gap in self._growing:
                gap.echoes.append(echo)
        else:
            before = self._latest.get(echo[2])
            if before and climbs(before, echo):
                self._echoes += [echo] if before[1] > self._deepest_kept else [before, echo]
        self._latest[echo[2]] = echo
        cell = self._filter.add(echo)
        if cell is not None:
            self._take(cell)

    def flush(self) -> None:
        for cell in self._filter.flush():
            self._take(cell)

    def behind_last(self, obstacle: Obstacle, length: float) -> Gap:
        """The stretch after the latest obstacle, as a gap with no front."""
        rear = obstacle.flat[-1]
        inside, echoes = list(self._since), list(self._echoes)
        return Gap((rear.x, rear.y), None, rear.x + length, inside, echoes, self.row.patches)

    def _take(self, cell: Cell) -> None:
        if self._growing and cell.x > self._growing[0].end + KEPT_FACE:
            del self._growing[0]
        if len(self._echoes) > self._most_echoes:
            self._forget(cell.x)
        obstacle = self.obstacle
        if obstacle is None:
            if cell.flat:
                self._begin(cell)
            return
        distance = cell.x - obstacle.end
        if abs(cell.y - obstacle.level) < FACE_STEP and distance < self._filter.link:
            self._extend(obstacle, cell)
            return
        level = self.row.level(cell.x)
        depth, self._deepest_kept = level - cell.y, level - KEPT_DEPTH
        if not cell.flat or depth > ROW_DEPTH + SLOPE_DOUBT * min(distance, 1.0):
            self._keep(cell)
            return
        self._begin(cell)
        if depth < -WALL_DEPTH:
            self.gaps, self.row_has_gaps = [], False
        elif depth > -FURTHEST_OUT and distance > SHORTEST_GAP:
            rear = (obstacle.flat[-1].x, obstacle.flat[-1].y)
            echoes, patches = list(self._echoes), self.row.patches
            gap = Gap(rear, (cell.x, cell.y), cell.x, self._since, echoes, patches)
            self.gaps.append(gap)
            self._growing.append(gap)
            self.row_has_gaps = self.row_has_gaps or distance > 2 * SHORTEST_GAP
        self._since = []
        self._forget(cell.x)

    def _begin(self, cell: Cell) -> None:
        self.obstacle = Obstacle(cell)
        self._deepest_kept = cell.y - KEPT_DEPTH - FURTHEST_OUT
        self.row.begin_face(cell.x, cell.y)

    def _extend(self, obstacle: Obstacle, cell: Cell) -> None:
        if self._since:
            self._since = []
        obstacle.end = cell.x
        if not cell.flat:
            return
        obstacle.flat.append(cell)
        obstacle.flat_cells = count = obstacle.flat_cells + 1
        obstacle.level += (cell.y - obstacle.level) / (count if count < 4 else 4)
        if count > END_CELLS:
            earlier = obstacle.flat.pop(0)
            if count > 2 * END_CELLS + 1:
                self.row.add(earlier.x, earlier.y)
            else:
                self.row.move_face(earlier.x, earlier.y)

    def _keep(self, cell: Cell) -> None:
        self._since.append(cell)
        if len(self._since) > KEPT_GAP_CELLS:
            # Keep the rear corner's tail, and the far end, where the car would park.
            del self._since[10]

    def _forget(self, x: float) -> None:
        """Keeps the echoes about the end of the latest obstacle, and those just heard."""
        end = self.obstacle.end if self.obstacle else x
        first, last, recent = end - KEPT_FACE, end + KEPT_TAIL, x - KEPT_TAIL
        self._echoes = [e for e in self._echoes if e[0] > recent or first < e[0] < last]
        self._most_echoes = len(self._echoes) + FORGET_EVERY
