"""What stands inside a gap: a kerb, a can or a ledge.

The corners at its ends echo too, well into the gap. Only what they cannot explain counts.
"""

from ..common.maths import DEGREE, sin, tan
from .beam import Beam
from .corners import DEEPEST_TRAIL
from .echoes import CONVINCING
from .slot import OPEN
from .tails import DEEPEST_TAIL, Tail

SLACK = 0.02  # m; for the errors of a corner and of an echo's place
FLOOR_ECHO_REACH = 0.15  # how far into a gap a sonar with the recorded tail hears a false kerb
NO_TAIL_BEYOND = 16 * DEGREE  # of beam
SILENCE = 0.04  # a stretch this long with no echo has nothing behind it
LONG_SILENCE = 0.06  # more than a wall's dropouts
ONE_THING = 0.05  # echoes this close together come from one thing
SAME_DEPTH = 0.03
ROUNDNESS = 0.045  # a can is wider than the edge that its echoes suggest


def _longest_step(places: list[float]) -> float:
    return max([after - before for before, after in zip(places, places[1:])])


class Inside:
    """`cells` are the place along the row, the depth behind it, and the weight of each cell.
    The front obstacle stands `stagger` further out than the rear one."""

    def __init__(
        self,
        cells: list[tuple[float, float, int]],
        standoff: float,
        stagger: float,
        beam: Beam,
        tail: Tail,
    ) -> None:
        self._cells = sorted(cells)
        self._standoff = standoff
        self.doubts_hidden_back = True
        self._stagger = stagger
        self._beam = beam
        self._tail = tail
        # Tails may stop short, so only a wide beam shows that a sonar has none.
        tail_share = max(1.4 * tail.stretch * tail.curved, 1 - beam.likely / NO_TAIL_BEYOND)
        self._floor_echo_reach = FLOOR_ECHO_REACH * min(tail_share, 1.0)
        self._sine, self._overhang = sin(beam.most), standoff * tan(beam.likely)

    def depth(self, start: float, end: float) -> float:
        """How deep the gap between two corners is."""
        weight = 0
        for depth, more in sorted([(d, w) for _, d, w in self._unexplained(start, end)]):
            weight += more
            if weight >= CONVINCING:
                return depth
        return self._back(start, end) if self.doubts_hidden_back else OPEN

    def _back(self, start: float, end: float) -> float:
        """How deep the gap is known to be somewhere. Where the corners' echoes leave no
        silence, a kerb may hide just behind them."""
        within = [cell for cell in self._cells if start < cell[0] < end]
        arc = self._overhang + SLACK
        places = [start + arc] + [place for place, _, _ in within] + [end - arc]
        if _longest_step(places) > SILENCE:
            return OPEN
        return max([depth for _, depth, _ in within] or [OPEN])

    def clear_stretch(
        self, start: float, end: float, needed: float, shortest: float
    ) -> tuple[float, float, float]:
        """The start, end and depth of the longest stretch beside whatever is nearer than `needed`.
        That is the whole gap, if nothing is, or if no deeper stretch is `shortest` long."""
        first, last = start, end
        if self.depth(start, end) < needed:
            first, last = self._longest_stretch(start, end, needed)
            deeper = self.depth(first, last) > self.depth(start, end) + SAME_DEPTH
            if last - first < shortest or not deeper:
                return start, end, self.depth(start, end)
        past_rear, past_front = self._hidden_things(first, last)
        first += past_rear if first == start else 0.0
        last -= past_front if last == end else 0.0
        return first, last, self.depth(first, last)

    def _longest_stretch(self, start: float, end: float, needed: float) -> tuple[float, float]:
        edges = [start]
        for first, last, depth in self._things(start, end, needed):
            inward = (self._standoff + depth) * sin(self._beam.least) - ROUNDNESS
            inward = min(inward, (last - first) / 2 - ROUNDNESS / 2)
            edges += [first + inward, last - inward]
        edges.append(end)
        stretches = [(edges[i], edges[i + 1]) for i in range(0, len(edges), 2)]
        return max(stretches, key=lambda stretch: stretch[1] - stretch[0])

    def _hidden_things(self, start: float, end: float) -> tuple[float, float]:
        """How much to leave free at each end. Something that stands against an end hides among
        that corner's echoes, but they then go on for longer than a corner's can."""
        cells = self._unexplained(start, end)
        back, shifts = self._wall(cells, start, end), []
        for corner, outward in ((start, 1), (end, -1)):
            weight, excess = 0, 0.0
            for place, depth, more in cells[::outward]:
                beyond = outward * (place - corner) - self._reach(depth, self._standoff)
                if depth > min(back - SAME_DEPTH, DEEPEST_TRAIL) or beyond > excess + ONE_THING:
                    break
                weight, excess = weight + more, max(excess, beyond)
            shifts.append(min(excess, ROUNDNESS) + 2 * ROUNDNESS if weight >= CONVINCING else 0.0)
        return shifts[0], shifts[1]

    def _wall(self, cells: list[tuple[float, float, int]], start: float, end: float) -> float:
        """The depth of what is heard all along the gap, give or take a run of dropouts."""
        reach = self._reach(DEEPEST_TRAIL, self._standoff)
        places = [start + reach] + [place for place, _, _ in cells] + [end - reach]
        deepest = max([0.0] + [depth for _, depth, _ in cells])
        if _longest_step(places) <= LONG_SILENCE:
            return deepest
        # No end's echoes stay at one depth on both sides of the gap's middle.
        heard = [
            place - (start + end) / 2 for place, depth, _ in cells if depth > deepest - SAME_DEPTH
        ]
        return deepest if heard and heard[0] < -SLACK and heard[-1] > SLACK else OPEN

    def _things(self, start: float, end: float, needed: float) -> list[tuple[float, float, float]]:
        """From where to where each one's nearest part was heard, and its depth."""
        groups = []  # type: list[list[tuple[float, float, int]]]
        for cell in self._unexplained(start, end):
            if cell[1] < needed + SAME_DEPTH:
                if not groups or cell[0] - groups[-1][-1][0] > ONE_THING:
                    groups.append([])
                groups[-1].append(cell)
        things = []
        for group in groups:
            nearest = min([depth for _, depth, _ in group])
            if nearest < needed and sum([weight for _, _, weight in group]) >= CONVINCING:
                # All that the car could touch, and the rest of the arc at its nearest.
                limit = max(nearest + SAME_DEPTH, min(nearest + 2 * SAME_DEPTH, needed))
                places = [place for place, depth, _ in group if depth < limit]
                things.append((places[0], places[-1], nearest))
        return things

    def _unexplained(self, start: float, end: float) -> list[tuple[float, float, int]]:
        return [
            (place, depth, weight)
            for place, depth, weight in self._cells
            if min(place - start, end - place) > SLACK
            and place - start > self._reach(depth, self._standoff)
            and end - place > self._reach(depth + self._stagger, self._standoff - self._stagger)
        ]

    def _reach(self, depth: float, standoff: float) -> float:
        """How far into the gap a corner, or the end face behind it, can echo from that depth."""
        lingering = 1.3 * self._tail.past_knee(min(depth, DEEPEST_TAIL))
        if depth > DEEPEST_TAIL:
            lingering = max(lingering, self._floor_echo_reach)
        return SLACK + max((standoff + depth) * self._sine, self._overhang + lingering)
