"""Measures one gap from every pass along it, and knows how far to trust the result.

Like the gap finder, it sees the street as lying towards -y.
"""

from ..common.kalman import Kalman
from ..common.kinds import Echo
from ..common.maths import atan, median, sqrt
from ..common.poses import to_frame
from .corners import DEEPEST_TAIL, ON_FACE, sight_corner
from .echoes import CONVINCING, Cell
from .slot import OPEN, Slot

TAIL_REACH = 0.10  # how far into a gap a corner's shallow echoes come
FLOOR_ECHO_REACH = (0.16, 0.22)  # the same for false kerbs, in short gaps and in long ones
DELAY_DEVIATION = 0.05  # s; of a sonar's real delay from the profile's
LIKELY_DELAY = 0.04
SHAPE_VARIANCE = 0.002**2  # no number of passes averages out a wrong shape of the tail
SLOPE_WEIGHT = 0.03  # the noise along a face over its likely skew, squared


class Face:
    """A straight surface. Each sonar has its own level for it, which cancels their offsets."""

    def __init__(self, echoes: list[Echo], row_slope: float) -> None:
        middle = median([y - row_slope * x for x, y, _ in echoes])
        echoes = [e for e in echoes if abs(e[1] - row_slope * e[0] - middle) <= ON_FACE] or echoes
        self.start = min([x for x, _, _ in echoes])
        self.end = max([x for x, _, _ in echoes])
        self.middles = {}  # type: dict[int, tuple[float, float]]
        weight, total = SLOPE_WEIGHT, SLOPE_WEIGHT * row_slope
        for source in {source for _, _, source in echoes}:
            own = [echo for echo in echoes if echo[2] == source]
            mean_x = sum([x for x, _, _ in own]) / len(own)
            mean_y = sum([y for _, y, _ in own]) / len(own)
            self.middles[source] = (mean_x, mean_y)
            weight += sum([(x - mean_x) ** 2 for x, _, _ in own])
            total += sum([(x - mean_x) * (y - mean_y) for x, y, _ in own])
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


def _face_of(cells: list[Cell], outward: int, slope: float) -> tuple[Face, float]:
    """An obstacle's face, and roughly where it ends."""
    flat = sorted([cell for cell in cells if cell.flat], key=lambda cell: -outward * cell.x)
    # The last flat cell may hold the start of the tail.
    echoes = [echo for cell in (flat[1:] if len(flat) > 2 else flat) for echo in cell.echoes]
    return Face(echoes, slope), flat[0].x


class Survey:
    def __init__(
        self, rear: list[Cell], inside: list[Cell], front: list[Cell], slope: float, speed: float
    ) -> None:
        self.slope = slope
        self._inside = inside
        rear_face, rear_edge = _face_of(rear, 1, slope)
        front_face, front_edge = _face_of(front, -1, slope)
        self.faces = (rear_face, front_face)
        self._edges = (rear_edge, front_edge)
        self._least = [-1.0, -1.0]
        self._surprises = []  # type: list[float]
        # How far each corner lies from its edge, and the error in each sonar's delay.
        self._errors = Kalman([0.05, 0.05, DELAY_DEVIATION, 0.5 * DELAY_DEVIATION])
        self._errors.couple(3, 2, 0.9)  # two sonars of one make are likely to be late alike
        echoes = [echo for cell in rear + inside + front for echo in cell.echoes]
        for corner in (0, 1):
            for source in {source for _, _, source in echoes}:
                self.add_sighting(echoes, corner, source, speed)

    def add_sighting(self, echoes: list[Echo], corner: int, source: int, speed: float) -> None:
        """Corner 0 is the rear one. Passes in both directions reveal the sonar's delay."""
        face, edge, outward = self.faces[corner], self._edges[corner], 1 - 2 * corner
        reach = min(TAIL_REACH + 0.06, (self._edges[1] - self._edges[0]) / 2)
        level = face.level(edge, source)
        near = [
            (outward * (x - edge), level + face.slope * (x - edge) - y)
            for x, y, heard_by in echoes
            if heard_by == source and -0.06 < outward * (x - edge) < reach
        ]
        sighting = sight_corner(near)
        if sighting:
            past, variance, least = sighting
            weights = [0.0] * 4
            weights[corner], weights[2 + source % 2] = 1.0, speed
            self._surprises.append(self._errors.observe(weights, outward * past, variance, 1e9))
            self._least[corner] = max(self._least[corner], least - abs(speed) * LIKELY_DELAY)

    def slot(self, side: int) -> Slot:
        errors = self._errors
        start = self._edges[0] + max(errors.state[0], self._least[0])
        end = self._edges[1] + min(errors.state[1], -self._least[1])
        frame = (start, self.faces[0].level(start), atan(self.slope))
        length, front_face, _ = to_frame(frame, (end, self.faces[1].level(end), 0.0))
        # Sightings that disagree by more than they should are all trusted less.
        discord = max(1.0, sum(self._surprises) / max(len(self._surprises) - 1, 1))
        variance = discord * max(errors.covariance[0][0], errors.covariance[1][1])
        world = (frame[0], -side * frame[1], -side * frame[2])
        depth = self._depth(start, end, frame[1])
        return Slot(world, length, front_face, depth, side, sqrt(variance + SHAPE_VARIANCE))

    def _depth(self, start: float, end: float, level: float) -> float:
        """How deep the gap is, going by the echoes that neither corner can explain."""
        least, most = FLOOR_ECHO_REACH
        floor_echo_reach = max(least, min(most, (end - start) / 2 - 0.03))
        evidence = []
        for cell in self._inside:
            depth = level + self.slope * (cell.x - start) - cell.y
            reach = TAIL_REACH if depth < DEEPEST_TAIL else floor_echo_reach
            if start + reach < cell.x < end - reach:
                evidence.append((depth, cell.weight))
        weight = 0
        for depth, more in sorted(evidence):
            weight += more
            if weight >= CONVINCING:
                return depth
        return OPEN
