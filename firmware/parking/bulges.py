"""Signs that an obstacle reaches further into a gap than the corner that was heard.

Past a square corner the range climbs at once. A round one begins to fall away early, and has a
long shoulder before the climb. A can against the obstacle's end starts a second climb, further
out than any corner's.
"""

from ..common.kinds import Point, Task
from ..common.maths import sin, sqrt
from .corners import End
from .tails import LONGEST_DROPOUT, ON_FACE, Tail

SHOULDER = (0.008, 0.03)  # m later than at the knee, where it starts and ends
FOOT = 0.1  # the lateness at which the climb after it ends
SQUARE_SHOULDER = 0.006  # m along the street, for a cone
SHOULDER_TO_CLIMB = 0.45  # for a sonar with a short tail
CONE_CLIMB = 0.026  # a longer climb is a long tail, which may start slowly at a square corner too
# With the beam unknown, so is the knee. Then the shoulder is what comes after the widest beam's.
LATE_SHOULDER = (0.022, 0.05)
SQUARE_LATE_SHOULDER = 0.009
SHOULDER_DEVIATION = 0.0035  # of one sighting
BULGE_PER_SHOULDER, BULGE_PER_LATE_SHOULDER = 2.0, 4.0
DEEP_CLIMB = (0.05, 0.11)
LARGEST_BULGE = 0.035
LAST_ECHO_LASTS = 0.003  # m

FAR_CORNER_BEGINS = 0.275  # m behind the face
FAR_CORNER_REACH = 1.2  # its echoes reach this much further than a tail
NEARLY, BEYOND_A_TAIL, BEYOND_AN_ENDLESS_TAIL = 0.8, 0.92, 1.35  # of that reach
SHORTEST_TRAIL = 0.05
CLEAR_OF_THE_BACK = 0.018
CAN_REACH = 0.09  # into the gap


def rounding(ends: list[End], beam: float) -> Task[list[float]]:
    """For each end, how far beyond its corner a round one would reach, if the beam is known."""
    shoulders, climbs = [], []
    for end in ends:
        own = []
        for sighting in end.sightings:
            yield
            echoes, knee = sighting.echoes(), sighting.knee_lateness(beam)
            own.append(_run(echoes, knee + SHOULDER[0], knee + SHOULDER[1]))
            climbs.append(_run(echoes, knee + SHOULDER[1], FOOT))
        shoulders.append(own)
    climb = _longer(climbs)
    square = max(SQUARE_SHOULDER, SHOULDER_TO_CLIMB * climb + max(climb - CONE_CLIMB, 0.0))
    return [_bulge(own, square, BULGE_PER_SHOULDER) for own in shoulders]


def rounding_with_learnt_beam(ends: list[End]) -> Task[list[float]]:
    """The same where the beam was learnt, perhaps from these very corners."""
    bulges = []
    for end in ends:
        own = []
        for sighting in end.sightings:
            yield
            own.append(_run(sighting.echoes(), LATE_SHOULDER[0], LATE_SHOULDER[1]))
        bulges.append(_bulge(own, SQUARE_LATE_SHOULDER, BULGE_PER_LATE_SHOULDER))
    return bulges


def deep_run(ends: list[End]) -> Task[float]:
    """Metres along the street for each metre of lateness, below any round corner's shoulder."""
    runs, (early, late) = [], DEEP_CLIMB
    for end in ends:
        for sighting in end.sightings:
            yield
            runs.append(_run(sighting.echoes(), early, late) / (late - early))
    return _longer(runs)


def hidden_by_dropouts(end: End, corner: float, beam: float, tail: Tail) -> float:
    """How far the face may go on unheard. A run of dropouts ends it early for a sonar that passes
    only once, but the climb then comes too far out. It takes two echoes, as one may be a ghost."""
    if len(end.sightings) != 1:
        return 0.0
    knee = corner + end.sightings[0].overhang(beam)
    echoes = end.sightings[0].echoes()
    beyond = sorted(
        [place - knee - tail.past_knee(late) for place, late in echoes if late > ON_FACE]
    )
    return beyond[-2] if len(beyond) > 1 and beyond[-2] > LARGEST_BULGE else 0.0


def cans(ends: list[End], corners: list[float], beam: float, tail: Tail, back: float) -> list[bool]:
    """Whether one stands against each end. A corner is outward of its end's rough place, and `back`
    is the depth of the gap."""
    furthest = []  # for each end, against the reach of a tail that went on and on
    for end, corner in zip(ends, corners):
        reaches = [0.0]
        for place, depth in end.deep_climbs:
            beyond_cone = place - corner - (end.standoff + depth) * sin(beam)
            if depth < back - CLEAR_OF_THE_BACK and beyond_cone > SHORTEST_TRAIL:
                far_corner = FAR_CORNER_REACH if depth > FAR_CORNER_BEGINS else 1.0
                reaches.append(beyond_cone / max(far_corner * tail.past_knee(depth), 0.01))
        furthest.append(max(reaches))
    # If both ends climb that deep, it is this sonar's tail that does.
    endless_tail = len(ends) > 1 and min(furthest) > NEARLY
    return [
        reach > (BEYOND_AN_ENDLESS_TAIL if endless_tail else BEYOND_A_TAIL) for reach in furthest
    ]


def _longer(climbs: list[float]) -> float:
    """Some tails stop short, so the longer climbs tell what the sonar is like."""
    return sorted(climbs)[len(climbs) * 2 // 3] if climbs else 0.0


def _bulge(shoulders: list[float], square: float, factor: float) -> float:
    if not shoulders:
        return 0.0
    count = len(shoulders)
    excess = sum(shoulders) / count - square - SHOULDER_DEVIATION / sqrt(count)
    return min(max(factor * excess, 0.0), LARGEST_BULGE)


def _run(echoes: list[Point], early: float, late: float) -> float:
    """How far the sonar moves while its echo goes from one lateness to the other."""
    start, end = _crossing(echoes, early), _crossing(echoes, late)
    return 0.0 if start is None or end is None else end - start


def _crossing(echoes: list[Point], lateness: float) -> float | None:
    """The place that best parts the echoes that are earlier than `lateness` from the later."""
    best = score = 0
    last = -1
    for index, (_, late) in enumerate(echoes):
        if late > -ON_FACE:
            score += 1 if late < lateness else -1
            if score > best:
                best, last = score, index
    if last < 0:
        return None
    place, late = echoes[last]
    if last + 1 < len(echoes):
        next_place, next_late = echoes[last + 1]
        if next_place - place < LONGEST_DROPOUT / 2 and next_late > lateness:
            return place + (next_place - place) * (lateness - late) / (next_late - late)
    return place + LAST_ECHO_LASTS
