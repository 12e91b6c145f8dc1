"""Learns how wide the sonars' beam is, from the corners that the car passes.

Within the beam a corner echoes at its true distance, so the range bends away from the face
before the knee: by 4 mm for a beam of 12 degrees at 0.18 m, and by 19 mm for 25 degrees.
"""

from ..common.kinds import Task
from ..common.maths import DEGREE, sqrt, tan
from .corners import End, Knees
from .faces import SLOPE_WEIGHT
from .tails import ON_FACE

BEAMS = [degrees * DEGREE for degrees in (0, 8, 12, 15, 18, 21, 24, 27)]
WIDEST = 25 * DEGREE
LEAST_NOISE = 0.0025  # m; a quieter sonar still rides on a car whose track is not known exactly
CLIMBING = 0.007  # m; a last echo this much later than those before may be past the knee
PLAUSIBLE = 4.0  # a beam whose misfit is within this of the best is within two deviations
DISPROVED = 40.0
CALIBRATION_ERROR = 0.8 * DEGREE


class Beam:
    """What is known of it. Corners are placed with `least`: too narrow a beam only makes a gap
    look shorter."""

    def __init__(self, calibrated: float | None, misfits: list[float] | None = None) -> None:
        self.calibrated = calibrated
        self.misfits = misfits or [0.0] * len(BEAMS)  # of each of BEAMS, as a chi-square
        best = min(self.misfits)
        plausible = [i for i, misfit in enumerate(self.misfits) if misfit <= best + PLAUSIBLE]
        self.least = min(self._border(plausible[0], -1, best + PLAUSIBLE), WIDEST)
        self.likely = min(BEAMS[self.misfits.index(best)], WIDEST)
        self.most = self._border(plausible[-1], 1, best + PLAUSIBLE)
        if calibrated is not None and not self._disproves(calibrated, best):
            self.least, self.likely = max(calibrated - CALIBRATION_ERROR, 0.0), calibrated
            self.most = calibrated + 2 * CALIBRATION_ERROR

    def after(self, misfits: list[float]) -> "Beam":
        return Beam(self.calibrated, [old + new for old, new in zip(self.misfits, misfits)])

    def _disproves(self, beam: float, best: float) -> bool:
        """Whether the sonars are plainly narrower than the profile says, which would be unsafe."""
        wide = [m for each, m in zip(BEAMS, self.misfits) if each > beam - 5 * DEGREE]
        return bool(wide) and min(wide) > best + DISPROVED

    def _border(self, index: int, way: int, limit: float) -> float:
        """Where the misfit reaches `limit`, between that beam and the next one that way."""
        if not 0 <= index + way < len(BEAMS):
            return BEAMS[index]
        inner, outer = self.misfits[index], self.misfits[index + way]
        return BEAMS[index] + (BEAMS[index + way] - BEAMS[index]) * (limit - inner) / (
            outer - inner
        )


class _Bend:
    """The echoes before the knees of one end, and how well they fit a face once a beam's arcs
    are taken off. Each sighting has a level of its own, and all share the slope."""

    def __init__(self, end: End) -> None:
        self.end = end
        self.count = -1
        self._runs = []  # type: list[tuple[list[tuple[float, float]], float, float, float]]
        self._spread, self._covariance, self._squares = SLOPE_WEIGHT, 0.0, 0.0

    def add(self, echoes: list[tuple[float, float]]) -> None:
        """They come outermost first."""
        count = len(echoes) or 1
        mean_place = sum([place for place, _ in echoes]) / count
        mean_late = sum([late for _, late in echoes]) / count
        for place, late in echoes:
            along, off = place - mean_place, late - mean_late
            self._spread += along * along
            self._covariance += along * off
            self._squares += off * off
        self.count += count - 1
        if echoes and self.end.far_corner(BEAMS[-1]) < echoes[-1][0]:
            # The rest of a long face lies under no arc.
            arcs_from = echoes[0][0] - self.end.standoff * tan(BEAMS[-1]) - 0.02
            echoes = [echo for echo in echoes if echo[0] > arcs_from]
        self._runs.append((echoes, mean_place, mean_late, count))

    def misfit(self, corners: list[float], beam: float) -> float:
        """The sum of squares, if each sighting's arc begins at its place in `corners`."""
        squares, covariance = self._squares, self._covariance
        standoff, far_corner = self.end.standoff, self.end.far_corner(beam)
        for (echoes, mean_place, mean_late, count), corner in zip(self._runs, corners):
            total, far = 0.0, min(far_corner, corner)
            for place, late in echoes:
                if far <= place <= corner:
                    if echoes[-1][0] >= far:
                        break
                    continue
                past = place - corner if place > corner else far - place
                arc = sqrt(standoff * standoff + past * past) - standoff
                total += arc
                squares += arc * (arc - 2 * (late - mean_late))
                covariance -= arc * (place - mean_place)
            squares -= total * total / count
        return squares - covariance * covariance / self._spread


def weigh_beams(ends: list[End]) -> Task[list[float]]:
    """The misfit of each of BEAMS to every sighting of these ends."""
    knees = Knees(ends, WIDEST)
    yield
    tail = knees.tail(0.0)
    run = tail.run
    bends = [_Bend(end) for end in ends]
    for index, sighting, climb in knees.seen:
        yield
        # Only echoes that come before the knee whatever the beam, so that all are judged alike.
        knee = tail.knee(climb, 0.0)[0]
        limit = sighting.knee_lateness(WIDEST) + ON_FACE
        before = []  # type: list[tuple[float, float]]
        for echo in sighting.echoes():
            place, late = echo
            ghost = late > ON_FACE + ends[index].arc(place, knee - 0.11, 0.11 - ends[index].span)
            if place < knee and -ON_FACE < late < limit and not ghost:
                before.insert(0, echo)
        if len(before) > 2 and before[0][1] > (before[1][1] + before[2][1]) / 2 + CLIMBING:
            del before[0]
        bends[index].add(before)
    squares = []
    for beam in BEAMS:
        total, tail = 0.0, knees.tail(beam)
        yield
        for number, bend in enumerate(bends):
            corners = [
                tail.knee(climb, sighting.knee_lateness(beam))[0] - sighting.arc_length(beam)
                for index, sighting, climb in knees.seen
                if index == number
            ]
            total += bend.misfit(corners, beam)
        squares.append(total)
    noise = max(min(squares) / max(sum([bend.count for bend in bends]), 1), LEAST_NOISE**2)
    # The start of a slow tail looks much like an arc, so with one the evidence counts for less.
    noise *= 1 + 25 * max(0.0, run - 0.3) ** 2
    return [total / noise for total in squares]
