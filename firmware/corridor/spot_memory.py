"""What a robot with one sonar must keep clear of, besides what its latest sweep heard."""

from ..common.kinds import Pose, Task
from ..common.maths import cos
from .spots import Spot

REACH = 0.8  # m; from further off, a spot's place is too rough
MOST_SPOTS, MOST_FENCES, MOST_UNHEARD = 8, 6, 4
FENCE_AFTER = 1.0  # m driven before a fence counts


class SpotMemory:
    def __init__(self) -> None:
        self._spots = []  # type: list[Spot]
        self._unheard = []  # type: list[Spot]
        self._fences = []  # type: list[tuple[Spot, Spot, float]]

    def keep(self, spots: list[Spot]) -> None:
        """A thin thing may give no echo next time."""
        sure = [s for s in spots if s.distance < REACH and s.is_sure() and not s.is_cut]
        self._spots = (sure + self._spots)[:MOST_SPOTS]

    def add_unheard(self, spot: Spot) -> None:
        """Something low has stopped the robot, so the other places may be wrong."""
        self._unheard = self._unheard[1 - MOST_UNHEARD :] + [spot]
        self._spots, self._fences = [], []

    def add_fence(self, first: Spot, last: Spot, travelled: float) -> None:
        """A gap that the robot has passed by stays closed. If it went through from the other
        side, it would go round and round a chair."""
        self._fences = self._fences[1 - MOST_FENCES :] + [(first, last, travelled)]

    def recall(
        self, pose: Pose, heard: list[Spot], followed: Spot, travelled: float
    ) -> Task[list[Spot]]:
        """What is near, and not behind something that was `heard`."""
        near = [spot for spot in self._unheard if spot.seen_from(pose).distance < REACH]
        for spot in self._spots:
            if spot.seen_from(pose).distance < REACH:
                yield
                if not any([_hides(other, spot) for other in heard + near + [followed]]):
                    near.append(spot)
        yield
        for first, last, made_at in self._fences:
            if travelled - made_at > FENCE_AFTER:
                spot = _nearest_between(first, last, pose)
                if spot.distance < REACH and not _hides(followed, spot):
                    near.append(spot)
        return near


def _hides(spot: Spot, other: Spot) -> bool:
    """Whether keeping clear of `spot` keeps the robot clear of `other` too."""
    return other.distance * cos(other.bearing - spot.bearing) > spot.distance - 0.1


def _nearest_between(first: Spot, last: Spot, pose: Pose) -> Spot:
    east, north = last.x - first.x, last.y - first.y
    share = ((pose[0] - first.x) * east + (pose[1] - first.y) * north) / (east**2 + north**2)
    share = min(max(share, 0.0), 1.0)
    return Spot(first.x + share * east, first.y + share * north).seen_from(pose)
