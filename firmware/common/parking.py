"""Plans parallel parking by driving out of the slot on paper, and reversing the film."""

from firmware.common.kinds import Pose, Segment, Settings, Task
from firmware.common.maths import DEGREE, acos, cos, hypot, sin
from firmware.common.poses import Path, to_frame, travel
from firmware.common.slot import Slot, Vehicle

ROOMY = 0.06  # more margin than this buys nothing
WALL_MARGIN = 0.015
WALL_COMFORT = 0.035
MOST_PROUD = 0.015
STEEPEST_ENTRY = 70 * DEGREE
SHORTEST_MOVE = 0.01
FINEST_STEP = 0.004
CHECKS_PER_TICK = 6  # a footprint check takes an EV3 most of a millisecond


class Planner:
    """Plans for one slot. Long methods are tasks, so the control loop runs meanwhile."""

    def __init__(self, profile: Settings, slot: Slot) -> None:
        self.car = car = Vehicle(profile)
        self.slot = slot
        parking = profile["parking"]
        self.least_margin = float(parking["margin"])
        self.most_shuffles = int(parking["shuffles"])
        self.curvature = float(parking["lock"]) * car.max_curvature
        # In a long gap, stay near the front obstacle, whose place is the freshest.
        self.rear_end = max(0.0, slot.length - 3.2 * (car.back + car.front))
        flush = min(0.0, slot.front_face)
        proudest = slot.front_face / 2 + MOST_PROUD
        outer_side = max(flush, WALL_COMFORT + 2 * car.half_width - slot.depth)
        middle = (self.rear_end + slot.length - car.front + car.back) / 2
        self.goal = (middle, min(outer_side, proudest) - car.half_width, 0.0)
        self._checks = 0

    def might_fit(self) -> bool:
        """False for a slot that is not worth stopping for."""
        diagonal = hypot(self.car.back + self.car.front, 2 * self.car.half_width)
        long_enough = self.slot.length > diagonal + 2 * self.least_margin
        return long_enough and self._slack(self.goal, self.least_margin) > 0

    def plan(self, pose: Pose, refinements: int) -> Task[Path | None]:
        """The path with the fewest moves, and of those the one with the widest margin."""
        if not self.might_fit():
            return None
        start = self.slot.to_local(pose)
        for shuffles in range(self.most_shuffles + 1):
            best = yield from self._attempt(start, shuffles, self.least_margin)
            if best is None:
                continue
            works, fails = self.least_margin, max(ROOMY, self.least_margin)
            for _ in range(refinements):
                margin = (works + fails) / 2
                wider = yield from self._attempt(start, shuffles, margin)
                if wider is None:
                    fails = margin
                else:
                    best, works = wider, margin
            return Path(pose, [(-self.slot.side * bend, length) for bend, length in best])
        return None

    def accepts(self, path: Path, pose: Pose) -> Task[bool]:
        """Whether someone else's path starts at `pose`, can be driven, is clear, and parks."""
        x, y, heading = to_frame(pose, path.start)
        if hypot(x, y) > 0.01 or abs(heading) > 2 * DEGREE:
            return False
        x, y, heading = to_frame(self.goal, self.slot.to_local(path.joints()[-1]))
        if hypot(x, y) > 0.01 or abs(heading) > 2 * DEGREE:
            return False
        for bend, length in path.segments:
            if abs(bend) > self.car.max_curvature or abs(length) > 3.0:
                return False
        segments = [(-self.slot.side * bend, length) for bend, length in path.segments]
        # The allowance covers rounding on the wire, and checks that fall on other poses.
        margin = self.least_margin - FINEST_STEP
        return (yield from self._is_clear(self.slot.to_local(path.start), segments, margin))

    def _attempt(self, start: Pose, shuffles: int, margin: float) -> Task[list[Segment] | None]:
        # Leaving ends with a forward move, which fixes the end of the slot that it starts from.
        direction = -1 if shuffles % 2 else 1
        if direction > 0:
            x = self.rear_end + self.car.back + margin + 0.001
        else:
            x = self.slot.length - self.car.front - margin - 0.001
        pose = (x, self.goal[1], 0.0)
        leaving = [(0.0, x - self.goal[0])]
        for _ in range(shuffles):
            bend = direction * self.curvature
            longest = direction * (STEEPEST_ENTRY - pose[2]) / self.curvature
            length = yield from self._free_run(pose, (bend, longest), margin)
            if abs(length) < SHORTEST_MOVE:
                return None
            leaving.append((bend, length))
            pose = travel(pose, bend, length)
            direction = -direction
        way_out = self._join_lane(to_frame(start, pose))
        if way_out is None or not (yield from self._is_clear(pose, way_out, margin)):
            return None
        return [(bend, -length) for bend, length in (leaving + way_out)[::-1] if abs(length) > 1e-3]

    def _join_lane(self, pose: Pose) -> list[Segment] | None:
        """Arc, straight, arc and straight from `pose` to the origin."""
        x, y, heading = pose
        radius = 1 / self.curvature
        cos_entry = (1 + cos(heading) + y / radius) / 2
        if cos_entry > cos(heading):
            return None
        entry = acos(max(cos_entry, cos(STEEPEST_ENTRY)))
        straight = 2 * radius * (cos(entry) - cos_entry) / max(sin(entry), 1e-3)
        joins_at = x + radius * (2 * sin(entry) - sin(heading)) + straight * cos(entry)
        return [
            (self.curvature, radius * (entry - heading)),
            (0.0, straight),
            (-self.curvature, radius * entry),
            (0.0, -joins_at),
        ]

    def _is_clear(self, pose: Pose, segments: list[Segment], margin: float) -> Task[bool]:
        for segment in segments:
            if (yield from self._free_run(pose, segment, margin)) != segment[1]:
                return False
            pose = travel(pose, segment[0], segment[1])
        return True

    def _free_run(self, pose: Pose, segment: Segment, margin: float) -> Task[float]:
        """How much of a segment keeps the margin. No step is longer than the room to spare."""
        bend, length = segment
        direction = 1 if length > 0 else -1
        sweep = self.car.fastest_point(bend)
        clear = trial = 0.0
        while True:
            self._checks += 1
            if self._checks % CHECKS_PER_TICK == 0:
                yield
            slack = self._slack(travel(pose, bend, direction * trial), margin)
            if slack < 0:
                return direction * clear
            if trial >= abs(length):
                return length
            clear = trial
            trial = min(abs(length), trial + max(slack / sweep, FINEST_STEP))

    def _slack(self, pose: Pose, margin: float) -> float:
        to_obstacles, to_wall = self.slot.clearances(self.car, pose)
        return min(to_obstacles - margin, to_wall - min(WALL_MARGIN, margin * 0.6))
