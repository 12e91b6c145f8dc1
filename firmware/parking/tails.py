"""Where a corner leaves a sonar's beam, from the way the range climbs afterwards.

While the corner is within the beam, the range is its true distance and hardly grows. We call
the place where that ends the knee. Beyond it, one sonar falls silent, another follows the
obstacle's end face in a straight climb, and a third trails off in a curve.
"""

from ..common.kinds import Point
from ..common.maths import sin, sqrt

# At d past a corner the echo is late by LINEAR d + SQUARE d^2. That is 4 cm at 4 cm and
# 20 cm at 11 cm, as in the recording of Antonov and Artemov (2017).
TAIL_LINEAR = 0.53
TAIL_SQUARE = 11.7
ON_FACE = 0.010  # m; over three times the noise along a face
DEEPEST_TAIL = 0.115  # beyond this, floor echoes mix in
LONGEST_DROPOUT = 0.045
SLOWEST_CLIMB = 1.8  # m along the street for each metre of lateness
ECHO_VARIANCE = 0.0035**2
STRETCH_DEVIATION = 0.7  # of a sonar's tail, before any has been heard
CORNERS_DIFFER = 0.15  # the share by which one corner's tail differs from the others


class Climb:
    """The echoes of one sighting from where they leave the face. Each is how far outward it was
    heard, and how late against the face. No echo of the corner itself is later than `limit`."""

    def __init__(self, echoes: list[Point], limit: float) -> None:
        self.points = []  # type: list[Point]
        self.last_on_face = self.spacing = 0.0
        face = []  # type: list[float]
        last_late = 0.0
        for place, late in echoes:
            # The face goes on for as long as its echoes follow each other; a lone one is a ghost.
            follows = place < LONGEST_DROPOUT or (face and place < face[-1] + LONGEST_DROPOUT)
            if -ON_FACE < late < limit and follows:
                face.append(place)
                last_late = late
        if len(face) < 2:
            return
        self.last_on_face = place_before = face[-1]
        # The knee falls into a long step between echoes more often than into a short one.
        steps = [after - before for before, after in zip(face[-13:], face[-13:][1:])]
        self.spacing = sum([step * step for step in steps]) / (sum(steps) or 1.0)
        late_before = limit - ON_FACE
        for place, late in echoes:
            rise, run = late - late_before, place - place_before
            if late >= limit and 0 < run < min(LONGEST_DROPOUT, SLOWEST_CLIMB * rise + 0.005):
                self.points.append((place, late))
                place_before, late_before = place, late
        step = self.points[0][0] - face[-1] if self.points else self.spacing
        # With no climb, the tail may have stopped short before it was ever that late.
        lateness = limit if self.points else min(limit, max(last_late, 0.0) + ON_FACE / 2)
        self.points.insert(0, (face[-1] + min(step, 1.5 * self.spacing) / 2, lateness))


class Tail:
    """The shape that all climbs share. `knee_lateness` has each one's lateness at its knee."""

    def __init__(self, climbs: list[Climb], knee_lateness: list[float], beam: float) -> None:
        self.curved = 0.0
        self.echoes = sum([len(climb.points) - 1 for climb in climbs])
        if 3 * sum([len(climb.points) > 1 for climb in climbs]) <= len(climbs):
            # This sonar falls silent at the knee, and the few late echoes were ghosts.
            for climb in climbs:
                del climb.points[1:]
        self.stretch = self.run = self._pooled_stretch(climbs, knee_lateness)
        # An end face makes the range climb in a straight line, with a run of sin(beam).
        self.curved = min(max((self.run - sin(beam) - 0.03) / 0.12, 0.0), 1.0)
        if self.curved:
            self.stretch = self._pooled_stretch(climbs, knee_lateness)

    def past_knee(self, lateness: float) -> float:
        """How far past the knee the echo is that much later than at the knee."""
        return self.stretch * self._shape(lateness)

    def knee(self, climb: Climb, knee_lateness: float) -> tuple[float, float]:
        """Its place and the variance of that."""
        mean_shape, mean_place, spread, covariance = self._moments(climb, knee_lateness)
        weight = ECHO_VARIANCE / (0.03 + CORNERS_DIFFER * self.stretch) ** 2
        stretch = (covariance + weight * self.stretch) / (spread + weight)
        variance = ECHO_VARIANCE * mean_shape**2 / (spread + weight)
        variance += (ECHO_VARIANCE / 2 + climb.spacing**2 / 12) / len(climb.points)
        return mean_place - stretch * mean_shape, variance

    def _shape(self, lateness: float) -> float:
        if lateness <= 0 or not self.curved:
            return max(lateness, 0.0)
        recorded = (sqrt(TAIL_LINEAR**2 + 4 * TAIL_SQUARE * lateness) - TAIL_LINEAR) / 2
        return lateness + self.curved * (recorded / TAIL_SQUARE - lateness)

    def _moments(self, climb: Climb, knee_lateness: float) -> tuple[float, float, float, float]:
        shapes = [self._shape(late - knee_lateness) for _, late in climb.points]
        mean_shape = sum(shapes) / len(shapes)
        mean_place = sum([place for place, _ in climb.points]) / len(shapes)
        spread = covariance = 0.0
        for shape, (place, _) in zip(shapes, climb.points):
            spread += (shape - mean_shape) ** 2
            covariance += (shape - mean_shape) * (place - mean_place)
        return mean_shape, mean_place, spread, covariance

    def _pooled_stretch(self, climbs: list[Climb], knee_lateness: list[float]) -> float:
        weight, total = ECHO_VARIANCE / STRETCH_DEVIATION**2, 0.0
        for climb, lateness in zip(climbs, knee_lateness):
            _, _, spread, covariance = self._moments(climb, lateness)
            weight += spread
            total += covariance
        return min(max(total / weight, 0.0), SLOWEST_CLIMB)
