"""What parallel and perpendicular parking have in common."""

from ..common.kinds import Pose, Segment, Settings, Task
from ..common.maths import DEGREE, hypot
from ..common.poses import Path, to_frame
from ..common.vehicle import Vehicle
from .slot import Slot
from .sweep import Sweeper

DEVIATIONS = 2.5  # of doubt about the corners, added to the profile's margin
ROOMY = 0.06  # more margin than this buys nothing
WALL_MARGIN = 0.015
SHUFFLES_WITH_NO_GYRO = 4
MOST_PROUD = 0.022  # as the car believes; the rest of 3 cm is left for its errors


def backwards(segments: list[Segment]) -> list[Segment]:
    return [(bend, -length) for bend, length in segments[::-1]]


class Planner:
    """Plans how to drive out of one slot. The way in is that path, followed backwards.

    Public methods take and give poses in the run's frame; the rest work in the slot's.
    """

    most_proud = MOST_PROUD  # how far a parked car may stand out of the row

    def __init__(self, profile: Settings, slot: Slot) -> None:
        self.car = Vehicle(profile)
        self.slot = slot
        self.settings = profile["parking"]
        self.curvature = float(self.settings["lock"]) * self.car.max_curvature
        self.margin = float(self.settings["margin"]) + DEVIATIONS * slot.doubt
        self.most_shuffles = int(self.settings["shuffles"])
        self.goal = (0.0, 0.0, 0.0)
        self.wall_margin = WALL_MARGIN
        if not profile["gyro"]:
            # Inside the gap nothing corrects its heading, and every move adds to the error.
            self.wall_margin = max(WALL_MARGIN, DEVIATIONS * slot.doubt)
            self.most_shuffles = min(self.most_shuffles, SHUFFLES_WITH_NO_GYRO)
        self._sweeper = Sweeper(self.car, slot, self.wall_margin)

    def might_fit(self) -> bool:
        """False for a slot that is not worth stopping for, however well it were known."""
        raise NotImplementedError

    def least_depth(self) -> float:
        """How far behind the row's face a parked car reaches, at the least."""
        raise NotImplementedError

    def enter(self, pose: Pose, refinements: int) -> Task[Path | None]:
        """From the lane: the path with the fewest moves, and of those the widest margin."""
        start = self.slot.to_local(pose)
        found = (yield from self._way_in(start, self.margin, None)) if self.might_fit() else None
        if found is None:
            return None
        (best, style), works, fails = found, self.margin, max(ROOMY, self.margin)
        for _ in range(refinements):
            margin = (2 * works + fails) / 3
            wider = yield from self._way_in(start, margin, style)
            if wider is None:
                fails = margin
            else:
                best, works = wider[0], margin
        return self._path(pose, best)

    def resume(self, pose: Pose, rest: Path) -> Task[Path | None]:
        """From a stop on the way in. `rest` is what remained of the last plan."""
        raise NotImplementedError

    def leave(self, pose: Pose, direction: int) -> Task[Path | None]:
        """Into the lane. `direction` is that of the next move, or zero to choose freely."""
        raise NotImplementedError

    def is_parked(self, pose: Pose) -> bool:
        local = self.slot.to_local(pose)
        proud = max([y for _, y in self.car.corners(local)]) - self.slot.front_face / 2
        return proud < self.most_proud + 0.004 and abs(local[2] - self.goal[2]) < 3.5 * DEGREE

    def accepts(self, path: Path, pose: Pose) -> Task[bool]:
        """Whether someone else's path starts at `pose`, can be driven, is clear, and parks."""
        x, y, heading = to_frame(pose, path.start)
        if hypot(x, y) > 0.01 or abs(heading) > 2 * DEGREE:
            return False
        end = path.joints()[-1]
        if not self.is_parked(end) or abs(self.slot.to_local(end)[0] - self.goal[0]) > 0.01:
            return False
        for bend, length in path.segments:
            if abs(bend) > self.car.max_curvature or abs(length) > 3.0:
                return False
        # The allowance covers rounding on the wire, and checks that fall on other poses.
        start = self.slot.to_local(path.start)
        return (
            yield from self._sweeper.is_clear(start, self._flip(path.segments), self.margin - 0.003)
        )

    def _way_in(
        self, start: Pose, margin: float, style: tuple[int, float] | None
    ) -> Task[tuple[list[Segment], tuple[int, float]] | None]:
        """A path and its style. Given a style, only paths of that one are tried."""
        raise NotImplementedError

    def _flip(self, segments: list[Segment]) -> list[Segment]:
        """Between the slot's frame and the run's."""
        return [(-self.slot.side * bend, length) for bend, length in segments]

    def _path(self, pose: Pose, segments: list[Segment]) -> Path:
        return Path(pose, self._flip([s for s in segments if abs(s[1]) > 0.001]))
