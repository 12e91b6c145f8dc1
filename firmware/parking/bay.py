"""Reversing into a perpendicular bay, swinging out first where the bay is narrow."""

from ..common.kinds import Pose, Segment, Settings, Task
from ..common.maths import acos, cos, pi
from ..common.poses import Path, to_frame, travel
from .planner import MOST_PROUD, Planner, backwards
from .slot import Slot

RISE_STEP = 0.03
RISE_STEPS = 10
WIDEST_BEHIND = 0.03  # a wrong heading hardly changes how deep the car ends


class BayPlanner(Planner):
    """A style is whether the car swings out, and nothing else."""

    def __init__(self, profile: Settings, slot: Slot) -> None:
        Planner.__init__(self, profile, slot)
        car = self.car
        # In a narrow bay the corners' echoes hide its back, so the profile must vouch for it.
        depth = min(slot.depth, self.settings["bay_depth"])
        behind = min(self.wall_margin, WIDEST_BEHIND) + 0.002
        y = max(min(0.0, slot.front_face) - car.front, behind + car.back - depth)
        x = max(slot.length / 2, slot.length - 3 * car.half_width)
        self.goal = (x, y, pi / 2)
        # With a gyro the car straightens on its way in, so the profile's margin is enough.
        self._least_margin = float(self.settings["margin"]) if profile["gyro"] else self.margin

    def might_fit(self) -> bool:
        car, slot = self.car, self.slot
        deep_enough = self.goal[1] + car.front < slot.front_face / 2 + MOST_PROUD
        return deep_enough and slot.length > 2 * (car.half_width + self._least_margin)

    def least_depth(self) -> float:
        return self.car.back + self.car.front - MOST_PROUD

    def resume(self, pose: Pose, rest: Path) -> Task[Path | None]:
        here, segments = self.slot.to_local(pose), self._flip(rest.segments)
        if len(segments) == 2 and abs(segments[0][0]) > 0:
            # Shift along the present heading until the last arc ends on the bay's middle.
            arc = (-self.curvature, (here[2] - pi / 2) / self.curvature)
            shift = (self.goal[0] - travel(here, arc[0], arc[1])[0]) / max(cos(here[2]), 0.3)
            end = travel(travel(here, 0.0, shift), arc[0], arc[1])
            if abs(shift) > 0.004:
                segments = [(0.0, shift), arc, (0.0, self.goal[1] - end[1])]
                rest = self._path(pose, segments)
        start = self.slot.to_local(rest.start)
        clear = yield from self._sweeper.is_clear(start, segments, 0.75 * self.margin)
        return rest if clear else None

    def leave(self, pose: Pose, direction: int) -> Task[Path | None]:
        here = self.slot.to_local(pose)
        for step in range(2 * RISE_STEPS):
            way = [(0.0, step * RISE_STEP), (-self.curvature, here[2] / self.curvature)]
            if (yield from self._sweeper.is_clear(here, way, self.margin)):
                return self._path(pose, way)
        return None

    def _way_in(
        self, start: Pose, margin: float, style: tuple[int, float] | None
    ) -> Task[tuple[list[Segment], tuple[int, float]] | None]:
        """The less the car swings out, the less of the aisle it needs."""
        radius, goal = 1 / self.curvature, to_frame(start, self.goal)
        least_rise = max(0.0, -goal[1] - radius * (1 - cos(goal[2])))
        for step in range(RISE_STEPS):
            rise = least_rise + step * RISE_STEP
            turn_at = travel(goal, 0.0, rise)
            cos_swing = (1 + cos(goal[2]) - turn_at[1] / radius) / 2
            if cos_swing < 0.5:
                break
            swing = acos(min(cos_swing, 1.0))
            way = [
                (0.0, rise),
                (-self.curvature, radius * (goal[2] - swing)),
                (self.curvature, -radius * swing),
            ]
            way.append((0.0, -Path(goal, way).joints()[-1][0]))
            if (yield from self._sweeper.is_clear(self.goal, way, margin)):
                return backwards(way), (int(swing > 0.01), 0.0)
        return None
