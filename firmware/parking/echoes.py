"""From sonar readings to a clean profile of what stands beside the car."""

from ..common.kinds import Echo, Point, Pose, Settings, Task
from ..common.maths import cos, floor, sin

# The sensor measures more slowly than we read it, so a repeated value is mostly old news.
REPEAT_AFTER = 0.02  # m
CELL = 0.02  # m along the street
AGREEMENT = 0.02  # echoes this close in depth come from the same thing
FLATNESS = 0.012  # four times the noise along a face
PEAK = 0.035  # a cell nearer than both neighbours, by no more than this, is a thin obstacle
CONVINCING = 3  # the weight of evidence that no lone ghost reaches
UNIT = 0.0001  # of a recorded place, heading or speed
REPEAT_EVERY = 4  # ticks; an unchanged reading is recorded no more often
CLIMB_STEP = (0.012, 0.06)  # m from one echo to the next; more than noise, and less than a jump
PAGE = 32  # rows; a crowded heap has no room for one long list


class Sonar:
    """Places one side-facing sonar's readings on the map."""

    def __init__(self, sonars: Settings, name: str, side: int) -> None:
        self.name = name
        self.x, self.y = sonars[name]["position"]
        self.delay = sonars["delay"]
        self._reach = round(1000 * sonars["reach"])
        self.side = side
        self._last_range = 0
        self._stale_from = self._stale_to = 0.0
        self._mirrored_y = -side * self.y

    def echo(self, millimetres: int, pose: Pose, speed: float) -> Point | None:
        """The point that a fresh reading shows, taken to lie on the sonar's axis."""
        echo = self.mirrored_echo(millimetres, pose, speed, 0)
        return (echo[0], -self.side * echo[1]) if echo else None

    def mirrored_echo(self, millimetres: int, pose: Pose, speed: float, source: int) -> Echo | None:
        """The same for the gap finder, to which every street lies towards -y."""
        x, y, heading = pose
        if millimetres == self._last_range and self._stale_from < x < self._stale_to:
            return None
        self._last_range = millimetres
        self._stale_from, self._stale_to = x - REPEAT_AFTER, x + REPEAT_AFTER
        if not 0 < millimetres <= self._reach:
            return None
        if self.side > 0:
            y, heading = -y, -heading
        distance = millimetres / 1000
        ahead, aside = self.x - speed * self.delay, self._mirrored_y - distance
        c, s = cos(heading), sin(heading)
        return x + c * ahead - s * aside, y + s * ahead + c * aside, source, distance, heading


def side_sonars(sonars: Settings, side: int) -> list[Sonar]:
    """Those that are fitted, the front one first. An echo's source is its sonar's place here."""
    return [Sonar(sonars, name, side) for name in ("front", "rear") if sonars[name]]


def climbs(before: Echo, after: Echo) -> bool:
    """Whether the range climbs between two echoes, either way. Of those from far behind the row
    only such ones are kept: the heap has no room for a whole wall."""
    return CLIMB_STEP[0] < abs(after[3] - before[3]) < CLIMB_STEP[1]


class Recording:
    """The sonars' readings on one pass. Placing them is dear, so it waits until the car stands.
    They are kept as whole numbers, which take far less of the heap."""

    def __init__(self, sonars: list[Sonar]) -> None:
        self.sonars = sonars
        self._pages = [[]]  # type: list[list[tuple[int, int, int, int, int, int]]]
        self._front = self._rear = self._repeats = -1
        self.front_changed_at = None  # type: Pose | None

    def add(self, front: int, rear: int, pose: Pose, speed: float) -> None:
        if front == self._front and rear == self._rear and self._repeats < REPEAT_EVERY:
            self._repeats += 1
            return
        if front != self._front >= 0:
            self.front_changed_at = pose
        self._front, self._rear, self._repeats = front, rear, 1
        x, y, heading = pose
        page = self._pages[-1]
        x, y, heading, speed = x / UNIT, y / UNIT, heading / UNIT, speed / UNIT
        page.append((front, rear, int(x), int(y), int(heading), int(speed)))
        if len(page) == PAGE:
            self._pages.append([])

    def echoes(self, source: int, furthest: float, stretch: Point) -> Task[list[Echo]]:
        """One sonar's from a stretch of x, if they are within that range or climb. A repeated
        range counts only once it has changed again, and so was not frozen."""
        echoes = []  # type: list[Echo]
        repeats = []  # type: list[Echo]
        sonar, unit, last = self.sonars[source], UNIT, None
        low, high = [round((x - sonar.x) / unit) for x in stretch]
        before = self._pages[0][0][source] if self._pages[0] else 0
        for page in self._pages:
            yield
            for row in page:
                changed, before = row[source] != before, row[source]
                if changed and repeats:
                    echoes += repeats
                    repeats = []
                _, _, x, y, heading, speed = row
                if before and low < x < high:
                    pose = (x * unit, y * unit, heading * unit)
                    echo = sonar.mirrored_echo(before, pose, speed * unit, source)
                    if not echo:
                        continue
                    if echo[3] <= furthest:
                        (echoes if changed else repeats).append(echo)
                    elif last and climbs(last, echo):
                        echoes += [last, echo] if last[3] > furthest else [echo]
                    last = echo
        return echoes


class Cell:
    """The echoes from one short stretch of street, summed up by their median."""

    def __init__(self, echoes: list[Echo]) -> None:
        self.x, self.y, source, _, _ = (
            sorted(echoes, key=_sideways)[len(echoes) // 2] if len(echoes) > 1 else echoes[0]
        )
        self.weight = 1
        self.flat = False
        for echo in echoes:
            # Two sonars pass a place at different times, so they do not share ghosts.
            if echo[2] != source and abs(echo[1] - self.y) < AGREEMENT:
                self.weight = CONVINCING
                break


def _sideways(echo: Echo) -> float:
    return echo[1]


class EchoFilter:
    """Turns echoes, in order of x, into cells that a neighbour or a second sonar bears out."""

    def __init__(self, link: float) -> None:
        self.link = link
        self._cell_end = -1e9
        self._echoes = []  # type: list[Echo]
        self._before = None  # type: Cell | None
        self._middle = None  # type: Cell | None

    def add(self, echo: Echo) -> Cell | None:
        if echo[0] < self._cell_end:
            self._echoes.append(echo)
            return None
        finished, self._echoes = self._echoes, [echo]
        self._cell_end = CELL * (floor(echo[0] / CELL) + 1)
        return self._shift(Cell(finished)) if finished else None

    def flush(self) -> list[Cell]:
        cells = [self._shift(Cell(self._echoes)) if self._echoes else None, self._shift(None)]
        self._echoes = []
        return [cell for cell in cells if cell is not None]

    def _shift(self, after: Cell | None) -> Cell | None:
        before, cell = self._before, self._middle
        self._before, self._middle = cell, after
        if cell is None:
            return None
        back = before.y - cell.y if before and cell.x - before.x < self.link else None
        on = after.y - cell.y if after and after.x - cell.x < self.link else None
        if back is None or on is None:
            step = on if back is None else back
            agrees = step is not None and abs(step) < AGREEMENT
            return cell if agrees or cell.weight == CONVINCING else None
        if abs(back) < FLATNESS and abs(on) < FLATNESS:
            cell.flat = True
            return cell
        cell.flat = cell.weight == CONVINCING and -PEAK < back < 0 and -PEAK < on < 0
        agrees = abs(back) < AGREEMENT or abs(on) < AGREEMENT
        return cell if agrees or cell.weight == CONVINCING or back * on < 0 else None
