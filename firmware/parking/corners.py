"""The end of an obstacle, as each sonar saw it on each pass. The street lies towards -y."""

from ..common.kalman import Kalman
from ..common.kinds import Echo, Point
from ..common.maths import cos, median, sin, sqrt, tan
from .echoes import CLIMB_STEP
from .faces import Face
from .tails import DEEPEST_TAIL, ON_FACE, Climb, Tail

FACE_SEEN = 0.33  # m of an obstacle's face that count, from its end
FACE_STEP = 0.025  # an echo this far from those before it does not come from the face
FACE_BREAK = 0.06
LONGEST_ARC = 0.10  # how far past a corner the widest beam still hears it
BEND_SEEN, TAIL_SEEN = 0.2, 0.15  # what a sighting keeps, inward and outward of the end
DELAY_DEVIATION = 0.05  # s; of a sonar's real delay from the profile's
UNIT = 0.0001  # m
OUTLIER = 2.5  # deviations
TRAIL_SEEN, DEEPEST_TRAIL = 0.26, 0.35  # how far outward and behind the face echoes are followed
FLOOR_ECHOES_END = 0.218  # m behind the face
ASKEW = 0.04  # m between a sonar's x and its echo's, if the row does not run along x
NEXT_ECHO = 0.03  # m along the street


class Sighting:
    """One sonar's pass by one end. `echoes` are how far outward of the end's rough place each
    was heard, and how late against the face."""

    def __init__(
        self, echoes: list[Point], standoff: float, lean: float, source: int, speed: float
    ) -> None:
        # Whole numbers take a tenth of the heap that pairs of floats do.
        self._places = [round(place / UNIT) for place, _ in echoes]
        self._lateness = [round(late / UNIT) for _, late in echoes]
        self.standoff = standoff  # the range of the face
        self.lean = lean  # of the sonar's axis, outward from square to the face
        self.source = source
        self.speed = speed

    def echoes(self) -> list[Point]:
        return [(place * UNIT, late * UNIT) for place, late in zip(self._places, self._lateness)]

    def arc_length(self, beam: float) -> float:
        """For how long before the knee the corner is the nearest point."""
        return self.standoff * tan(beam - self.lean) if beam > self.lean else 0.0

    def knee_lateness(self, beam: float) -> float:
        return self.standoff * (1 / cos(beam - self.lean) - 1) if beam > self.lean else 0.0

    def overhang(self, beam: float) -> float:
        """How far beyond the corner the knee lies."""
        return self.standoff * sin(beam) / cos(beam - self.lean)

    def climb(self, widest_beam: float) -> Climb:
        return Climb(self.echoes(), self.knee_lateness(widest_beam) + ON_FACE)


class End:
    """`outward` is 1 if the obstacle ends towards +x, and -1 if it begins there. `near` is a
    point of its face near that end."""

    def __init__(self, echoes: list[Echo], near: Point, outward: int, row_slope: float) -> None:
        self.x, self.outward, self._row_slope = near[0], outward, row_slope
        self.sightings = []  # type: list[Sighting]
        self.deep_climbs = []  # type: list[Point]  # where the range still rose, and the depth
        on_face = self._follow_face(echoes, near[1])
        self._on_face = [echo[:3] for echo in on_face]
        self.span = abs(on_face[-1][0] - self.x) if on_face else 0.0
        # Near either end the echo may be a corner's, so only the middle gives the face.
        self.trim = min(max((self.span - 0.16) / 2, 0.03), LONGEST_ARC, self.span / 4)
        middle = [e for e in on_face if self.trim <= abs(e[0] - self.x) <= self.span - self.trim]
        middle = middle or on_face or [(self.x, near[1], 0, abs(near[1]), 0.0)]
        self.face = Face([echo[:3] for echo in middle], row_slope)
        self.standoff = median([echo[3] for echo in middle])

    def add_pass(self, echoes: list[Echo], source: int, speed: float, room: float) -> None:
        """`room` is how far outward an echo is nearer to this end than to any other."""
        edge, outward, slope = self.x, self.outward, self.face.slope
        level = self.face.level(edge, source)
        first, last = max(self.trim - self.span, -BEND_SEEN), min(TAIL_SEEN, room)
        low, high = (edge + first, edge + last) if outward > 0 else (edge - last, edge - first)
        heard, nearest, heading = [], 1.0, slope
        for echo in echoes:
            if echo[2] == source and low < echo[0] < high:
                along = echo[0] - edge
                late = level + slope * along - echo[1]
                if late < DEEPEST_TAIL:
                    heard.append((outward * (along - slope * late), late))
                if abs(along) < nearest:
                    nearest, heading = abs(along), echo[4]
        heard.sort()
        self._note_deep_climbs(echoes, source, level, room)
        if heard and heard[0][0] < -min(0.02, self.span / 2):
            lean = outward * (heading - slope)
            self.sightings.append(Sighting(heard, self.standoff, lean, source, speed))

    def stretch(self, room: float) -> Point:
        """From where to where a sonar may be when it hears something that `add_pass` takes."""
        inward, outward = BEND_SEEN + ASKEW, min(TRAIL_SEEN, room) + ASKEW
        if self.outward > 0:
            return self.x - inward, self.x + outward
        return self.x - outward, self.x + inward

    def _note_deep_climbs(self, echoes: list[Echo], source: int, level: float, room: float) -> None:
        slope, furthest, trail = self.face.slope, min(TRAIL_SEEN, room), []
        for echo in echoes:
            along = echo[0] - self.x
            if echo[2] == source and 0 < self.outward * along < furthest:
                depth = level + slope * along - echo[1]
                if DEEPEST_TAIL < depth < DEEPEST_TRAIL:
                    trail.append((self.outward * (along - slope * depth), depth))
        trail.sort()
        for (before, shallower), (place, depth) in zip(trail, trail[1:]):
            rises = CLIMB_STEP[0] < depth - shallower < CLIMB_STEP[1]
            if rises and place - before < NEXT_ECHO and depth > FLOOR_ECHOES_END:
                self.deep_climbs.append((place, depth))

    def arc(self, place: float, corner: float, far_corner: float) -> float:
        """How late a corner's true echo is, at a place outward of the end's rough one."""
        past = place - corner if place > corner else far_corner - place
        return sqrt(self.standoff**2 + past * past) - self.standoff if past > 0 else 0.0

    def far_corner(self, beam: float) -> float:
        """Roughly; it matters only for a short obstacle, whose echoes all come from corners."""
        return self.standoff * tan(beam) - self.span - 0.01

    def face_up_to(self, corner: float, beam: float) -> Face:
        """The face again, now that the corners' echoes can be moved onto it."""
        far, knee = min(self.far_corner(beam), corner), corner + self.standoff * tan(beam)
        moved = []
        for x, y, source in self._on_face:
            place = self.outward * (x - self.x)
            if self.trim - self.span < place < knee - 0.01:
                moved.append((x, y + self.arc(place, corner, far), source))
        if len(moved) < 3:
            return self.face
        face = Face(moved, self._row_slope)
        ends = sorted([self.x + self.outward * corner, self.x + self.outward * far])
        face.start, face.end = max(face.start, ends[0]), min(face.end, ends[1])
        return face

    def _follow_face(self, echoes: list[Echo], y: float) -> list[Echo]:
        """The face's echoes, from this end inward."""
        edge, outward, slope = self.x, self.outward, self._row_slope
        low, high = (edge - FACE_SEEN, edge) if outward > 0 else (edge, edge + FACE_SEEN)
        inward = sorted([e for e in echoes if low <= e[0] <= high], key=lambda e: e[0])
        if outward > 0:
            inward.reverse()
        found, last, level = [], edge, y - slope * edge
        for echo in inward:
            if abs(echo[0] - last) > FACE_BREAK:
                break
            step = echo[1] - slope * echo[0] - level
            if abs(step) < FACE_STEP:
                found.append(echo)
                last, level = echo[0], level + step / 4
        return found


class Knees:
    """Every sighting of some ends, split into face and climb for beams up to `widest`."""

    def __init__(self, ends: list[End], widest: float) -> None:
        self.ends = ends
        self.seen = []  # type: list[tuple[int, Sighting, Climb]]
        for index, end in enumerate(ends):
            for sighting in end.sightings:
                climb = sighting.climb(widest)
                if climb.points:
                    self.seen.append((index, sighting, climb))

    def tail(self, beam: float) -> Tail:
        lateness = [sighting.knee_lateness(beam) for _, sighting, _ in self.seen]
        return Tail([climb for _, _, climb in self.seen], lateness, beam)

    def corners(self, beam: float, tail: Tail) -> tuple[list[float], float, float]:
        """How far outward of its rough place each corner lies, the larger of their variances, and
        how much later than the profile says the sonars are. Passes both ways reveal that."""
        readings = []
        for index, sighting, climb in self.seen:
            knee, variance = tail.knee(climb, sighting.knee_lateness(beam))
            weights = [0.0] * 4
            weights[index] = 1.0
            weights[2 + sighting.source % 2] = self.ends[index].outward * sighting.speed
            readings.append((weights, knee - sighting.overhang(beam), variance))
        errors, _ = _combine(readings)
        # A run of dropouts moves one knee a long way, so such a sighting counts for less.
        for number, (weights, value, variance) in enumerate(readings):
            miss = value - sum([w * error for w, error in zip(weights, errors.state)])
            if miss < 0:
                readings[number] = (weights, value, max(variance, (miss / OUTLIER * 2) ** 2))
        errors, discord = _combine(readings)
        variance = discord * max([errors.covariance[i][i] for i in range(len(self.ends))])
        return errors.state[: len(self.ends)], variance, (errors.state[2] + errors.state[3]) / 2


def _combine(readings: list[tuple[list[float], float, float]]) -> tuple[Kalman, float]:
    """Two corners and two delays, and how much more the readings disagree than they should."""
    errors = Kalman([0.15, 0.15, DELAY_DEVIATION, 0.5 * DELAY_DEVIATION])
    errors.couple(3, 2, 0.9)  # two sonars of one make are likely to be late alike
    surprise = sum([errors.observe(w, value, variance, 1e9) for w, value, variance in readings])
    return errors, max(1.0, surprise / max(len(readings) - 2, 1))


def measure_box(passes: list[tuple[float, list[Echo]]], beam: float) -> tuple[float, float] | None:
    """The length of a lone box if the sonars have that beam, and the error in their delay.
    Each pass is a velocity and its echoes. None if both of its ends were not heard."""
    echoes = [echo for _, heard in passes for echo in heard]
    if not echoes:
        return None
    # The face is the nearest thing that many echoes agree on.
    level = sorted([echo[1] for echo in echoes])[len(echoes) * 4 // 5]
    face = sorted([echo for echo in echoes if abs(echo[1] - level) < 2 * ON_FACE])
    spare = len(face) // 20
    first, last = face[spare], face[-1 - spare]
    slope = Face([echo[:3] for echo in face], 0.0).slope
    ends = [End(echoes, first[:2], -1, slope), End(echoes, last[:2], 1, slope)]
    for end in ends:
        for velocity, heard in passes:
            for source in {echo[2] for echo in heard}:
                end.add_pass(heard, source, velocity, TAIL_SEEN)
    knees = Knees(ends, beam)
    if len({index for index, _, _ in knees.seen}) < 2:
        return None
    (before, beyond), _, delay_error = knees.corners(beam, knees.tail(beam))
    return (last[0] + beyond - first[0] + before) * sqrt(1 + slope * slope), delay_error
