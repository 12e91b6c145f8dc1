"""Measures one gap from every pass along it, and knows how far to trust the result.

Like the gap finder, it sees the street as lying towards -y.
"""

from ..common.kinds import Echo, Settings, Task
from ..common.maths import DEGREE, atan, sin, sqrt, tan
from ..common.poses import to_frame
from .beam import Beam, weigh_beams
from .bulges import (
    CAN_REACH,
    cans,
    deep_run,
    hidden_by_dropouts,
    rounding,
    rounding_with_learnt_beam,
)
from .clutter import Inside
from .corners import End, Knees
from .echoes import Recording
from .faces import Face
from .gaps import Gap
from .row import common_slope
from .slot import Slot
from .tails import DEEPEST_TAIL, Tail

SHAPE_VARIANCE = 0.0025**2  # no number of passes averages out a wrong beam or tail
# Of a corner that one sonar passed once: a few dropouts there make the gap look longer. A second
# look settles that. A car with no gyro takes none, but its margin is wide already.
UNWITNESSED_DOUBT, UNWITNESSED_WITH_NO_GYRO = 0.018, 0.008
HOPED_WIDENING = 5 * DEGREE  # that another look may add to the likely beam
SLOW_TAIL = 0.52  # m along the street for each metre of lateness; more than any end face gives
SLOW_DEEP_TAIL, RUN_ERROR = 0.42, 0.08  # the same, for the climb's lower half alone
LONG_TAIL = 0.04  # m along the street
PLAINLY_WIDE = 20 * DEGREE
SQUARE_ENOUGH = 1.2 * DEGREE
OBSTACLE_DEPTH = 0.15  # a skewed box leans into the gap by its skew times this
ROUNDEST_CORNER = 0.05  # m of radius
MOST_STAGGER = 0.07
SHORT_OBSTACLE = 0.06  # m; what looks shorter than this may be a can
CAN_RADIUS = 0.033
SHORTEST_USEFUL = 1.3  # car lengths
LANE_CHANGE = 0.04  # m by which a later pass may lie further from the row
NARROW_BEAM = 3 * DEGREE  # what is learnt of a narrower one changes no corner
# Where a sonar with a tail seems to have a beam too, round corners may have faked it. But if the
# beam is real, the gap looks far too short already, so this is as much as it can spare.
FAKED_BEAM_BULGE = 0.012
ROOM_TO_SWING = 0.035  # m that a manoeuvre would like behind the parked car's side


class Survey:
    """Give it each pass, let it `measure`, and ask for the slot. `beam` is what the car knew
    before this gap."""

    def __init__(self, gap: Gap, beam: Beam, profile: Settings, bay: bool = False) -> None:
        self.slope = common_slope(gap.patches) if gap.slope is None else gap.slope
        self.open_ended = gap.front is None  # the row has ended, and the gap is just what was seen
        self.beam = self._beam_before = beam
        self.faces = []  # type: list[Face]
        self.long_tails = False  # so long that a can may hide among them
        self._gap = gap
        self._needed_depth = profile["footprint"]["width"] + ROOM_TO_SWING
        self._shortest = SHORTEST_USEFUL * (
            profile["footprint"]["back"] + profile["footprint"]["front"]
        )
        self._bay = bay
        self._unwitnessed_doubt = UNWITNESSED_DOUBT if profile["gyro"] else UNWITNESSED_WITH_NO_GYRO
        self._looked_again = False
        self._deep_run = 0.0
        self._ends = []  # type: list[End]
        self._slot = Slot((0.0, 0.0, 0.0), 0.0, 0.0, 0.0, -1, 0.0)

    def add_pass(self, echoes: list[Echo], speed: float) -> Task[None]:
        gap, ends = self._gap, self._ends
        if not ends:
            for near, outward in ((gap.rear, 1), (gap.front, -1)):
                if near:
                    ends.append(End(echoes, near, outward, self.slope))
                    yield
        for end in ends:
            for source in {echo[2] for echo in echoes}:
                end.add_pass(echoes, source, speed, self._half_length())
                yield

    def forget_echoes(self) -> None:
        """A full heap makes every tick slower."""
        self._ends, self._gap.inside = [], []

    def slot(self, side: int) -> Slot:
        slot = self._slot
        x, y, heading = slot.frame
        frame = (x, -side * y, -side * heading)
        sizes = (slot.length, slot.front_face, slot.depth)
        return Slot(frame, sizes[0], sizes[1], sizes[2], side, slot.doubt, slot.unproven)

    def add_recording(self, recording: Recording, speed: float) -> Task[None]:
        """A later pass. One sonar and one end at a time: a crowded heap has no long lists."""
        furthest = max([end.standoff for end in self._ends]) + DEEPEST_TAIL + LANE_CHANGE
        room = self._half_length()
        for end in self._ends:
            for source in range(len(recording.sonars)):
                echoes = yield from recording.echoes(source, furthest, end.stretch(room))
                end.add_pass(echoes, source, speed, room)
        self._looked_again = True

    def _half_length(self) -> float:
        return (self._gap.end - self._gap.rear[0]) / 2

    def measure(self) -> Task[None]:
        self.beam = self._beam_before.after((yield from weigh_beams(self._ends)))
        ends, beam = self._ends, self.beam
        knees = Knees(ends, beam.most)
        yield
        tail = knees.tail(beam.likely)
        if beam.calibrated is None:
            self._deep_run = yield from deep_run(ends)
        least = self._least_beam(tail)
        yield
        corners, variance, _ = knees.corners(least, tail)
        roundings = yield from self._roundings(least, tail)
        self.faces = []
        # The corners as far out as they may be, and where they are likely to be.
        safe, likely = [], []
        for end, corner, rounded in zip(ends, corners, roundings):
            yield
            unproven = end.standoff * (tan(beam.likely) - tan(least))
            face = end.face_up_to(corner - unproven, beam.likely)
            self.faces.append(face)
            unheard = hidden_by_dropouts(end, corner, least, tail)
            safe.append(
                end.x + end.outward * (corner + max(rounded, unheard, self._bulge(end, face)))
            )
            likely.append(end.x + end.outward * (corner - unproven))
        if self.open_ended:
            safe.append(self._gap.end)
            likely.append(self._gap.end)
        yield
        start_level = self.faces[0].level(safe[0])
        end_level = start_level + self.slope * (safe[1] - safe[0])
        if not self.open_ended:
            end_level = self.faces[1].level(safe[1])
        stagger = end_level - start_level - self.slope * (safe[1] - safe[0])
        # A can or a ledge that stands back from the row does not say where the row is.
        deeper = ends[0] if stagger > 0 else ends[-1]
        if abs(stagger) > MOST_STAGGER or self._is_short(deeper):
            start_level, end_level = start_level + max(stagger, 0), end_level - min(stagger, 0)
            stagger = 0.0
        inside = Inside(self._cells(safe[0], start_level), ends[0].standoff, stagger, beam, tail)
        # A bay is too narrow to hear into, so the profile vouches for its depth.
        inside.doubts_hidden_back = not self._bay and likely[1] - likely[0] > self._shortest
        yield
        first, last, depth = inside.clear_stretch(
            likely[0], likely[1], self._needed_depth, self._shortest
        )
        start = safe[0] if first == likely[0] else max(first, safe[0])
        end_x = safe[1] if last == likely[1] else min(last, safe[1])
        self.long_tails = tail.curved > 0 and tail.past_knee(DEEPEST_TAIL) > LONG_TAIL
        widest = 0.0 if self._has_only_a_tail(tail) else beam.most
        inmost = [c - end.standoff * (tan(widest) - tan(least)) for end, c in zip(ends, corners)]
        for end, corner, has_can in zip(ends, corners, cans(ends, inmost, widest, tail, depth)):
            if has_can:
                past_can = end.x + end.outward * (corner + CAN_REACH)
                if end.outward > 0:
                    start = max(start, past_can)
                else:
                    end_x = min(end_x, past_can)
        frame = (start, start_level + self.slope * (start - safe[0]), atan(self.slope))
        front = (end_x, end_level + self.slope * (end_x - safe[1]), 0.0)
        length, front_face, _ = to_frame(frame, front)
        # One pass can take a square corner for a round one.
        unproven = 0.0 if self._looked_again else sum(roundings)
        if beam.calibrated is None and not self._has_only_a_tail(tail):
            hoped = min(beam.most, beam.likely + HOPED_WIDENING)
            unproven += sum([end.standoff for end in ends]) * (tan(hoped) - tan(least))
        if min([len(end.sightings) for end in ends]) < 2:
            variance += self._unwitnessed_doubt**2
        doubt = sqrt(variance + SHAPE_VARIANCE)
        self._slot = Slot(frame, length, front_face, depth, -1, doubt, unproven)

    def _roundings(self, least: float, tail: Tail) -> Task[list[float]]:
        """How far beyond its corner each end may reach, if that is round."""
        ends, beam = self._ends, self.beam
        if beam.calibrated is not None:
            return (yield from rounding(ends, beam.likely))
        if self._has_only_a_tail(tail):
            # The noise of one pass can look like a beam, so then it takes plainer evidence.
            learnt = beam.likely if self._looked_again else beam.least
            return [FAKED_BEAM_BULGE if learnt > NARROW_BEAM else 0.0 for _ in ends]
        if least > NARROW_BEAM:
            return (yield from rounding_with_learnt_beam(ends))
        return [0.0 for _ in ends]

    def _least_beam(self, tail: Tail) -> float:
        """A rounded corner bends the range as a wider beam would. The end face behind it does
        not, so where that was heard it has the last word."""
        least, standoff = self.beam.least, self._ends[0].standoff
        if self._has_only_a_tail(tail):
            return 0.0
        if self.beam.calibrated is None and tail.echoes >= 4 and 0.15 < tail.run < 0.45:
            by_end_faces = atan(tail.run / sqrt(1 - tail.run**2)) + 2 * DEGREE
            if 0 < standoff * (tan(least) - tan(by_end_faces)) < ROUNDEST_CORNER:
                return by_end_faces
        return least

    def _has_only_a_tail(self, tail: Tail) -> bool:
        """With a slow tail, a slight bend is more likely a rounded corner than a beam."""
        beam = self.beam
        slow = tail.run > SLOW_TAIL or self._deep_run > max(
            SLOW_DEEP_TAIL, sin(beam.most) + RUN_ERROR
        )
        return beam.calibrated is None and slow and beam.likely < PLAINLY_WIDE

    def _is_short(self, end: End) -> bool:
        return end.span - 2 * end.standoff * tan(self.beam.likely) < SHORT_OBSTACLE

    def _bulge(self, end: End, face: Face) -> float:
        """How far the obstacle may reach beyond the corner that was heard."""
        if self._is_short(end):
            return CAN_RADIUS
        return OBSTACLE_DEPTH * max(0.0, end.outward * (face.slope - self.slope) - SQUARE_ENOUGH)

    def _cells(self, start: float, level: float) -> list[tuple[float, float, int]]:
        cells = []
        for cell in self._gap.inside:
            depth = level + self.slope * (cell.x - start) - cell.y
            cells.append((cell.x - self.slope * depth, depth, cell.weight))
        return cells
