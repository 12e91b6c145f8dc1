"""Puts together the spots of several turns, and takes out those that are only flanks."""

from ..common.kinds import Pose, Task
from ..common.maths import DEGREE, acos, wrap
from .spots import NARROW_ARC, Spot, spot_at

SAME_RANGE, SAME_BEARING = 0.04, 22 * DEGREE  # of one thing, heard in two turns
SAME_IF_CUT = 36 * DEGREE
FACE_ARC = 24 * DEGREE  # only a wider arc has flanks


class Beam:
    """What this sonar hears of a wall. Until it has heard one, nothing is assumed."""

    def __init__(self, wall: Spot | None = None) -> None:
        self.usual_arc = wall.arc - 6 * DEGREE if wall else 0.0  # `wall` has the widest of two
        self._hears_slants = bool(wall and wall.flank > 3)

    def without_flanks(self, spots: list[Spot]) -> Task[list[Spot]]:
        """A dropout, or the end of a turn, can part a flank from the arc that it belongs to."""
        for face in [spot for spot in spots if spot.arc > FACE_ARC]:
            spots = [spot for spot in spots if not self._is_flank(spot, face)]
            yield
        return spots

    def _is_flank(self, spot: Spot, face: Spot) -> bool:
        ratio = spot.distance / face.distance
        if ratio < 1 or spot.arc >= face.arc:
            return False
        aside = abs(wrap(spot.bearing - face.bearing))
        is_hardly_further = ratio < 1.14 and spot.distance - face.distance < 0.035
        if is_hardly_further and aside < 40 * DEGREE and spot.arc < 0.6 * face.arc:
            return True
        # A flank is level at first, and then steep.
        widest = 0.55 * self.usual_arc if ratio < 1.25 else NARROW_ARC / 2
        if not self._hears_slants or spot.arc > widest:
            return False
        off_axis = aside - acos(1 / ratio)  # where the face is at that range
        return bool(-10 * DEGREE < off_axis < self.usual_arc / 2 + 8 * DEGREE)


def add_spot(spots: list[Spot], new: Spot, pose: Pose) -> None:
    """As a spot of its own, or together with the same thing's from another turn."""
    if new.is_cut and new.arc < NARROW_ARC / 2 and new.distance > 0.45:
        return  # the flank of something beyond the end of the turn
    alike = [
        (abs(wrap(new.bearing - old.bearing)), index)
        for index, old in enumerate(spots)
        if abs(new.distance - old.distance) < SAME_RANGE
    ]
    if alike:
        apart, index = min(alike)
        if apart < (SAME_IF_CUT if spots[index].is_cut or new.is_cut else SAME_BEARING):
            spots[index] = _together(spots[index], new, pose)
            return
    spots.append(new)


def _together(old: Spot, new: Spot, pose: Pose) -> Spot:
    """The errors of a turn to the left and of one to the right cancel in their mean."""
    share = 0.5 if old.is_cut == new.is_cut else float(old.is_cut)
    if min(old.echoes, new.echoes) == 1:
        share = new.echoes / (old.echoes + new.echoes)
    bearing = old.bearing + share * wrap(new.bearing - old.bearing)
    echoes = old.echoes + new.echoes + 1  # being heard twice counts for one more
    both = spot_at(pose, bearing, min(old.distance, new.distance), echoes)
    both.is_cut = old.is_cut and new.is_cut
    both.arc, both.flank = max(old.arc, new.arc), old.flank + new.flank
    return both
