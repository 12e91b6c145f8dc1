"""Parallel parking, in as many moves as the gap needs."""

from ..common.kinds import Pose, Segment, Settings, Task
from ..common.maths import DEGREE, acos, cos, hypot, sign, sin
from ..common.poses import Path, to_frame, travel
from .planner import Planner, backwards
from .slot import Slot
from .sweep import Sweeper

WALL_COMFORT = 0.02  # beyond the margin
DEEPER_WITH_NO_GYRO = 0.012  # so that its errors do not leave it standing out
PROUD_AIM = 0.012  # standing this far out saves moves in a tight gap
ROOMY_GAP, ROOMY_FOR_A_BASE = 2.1, 2.6  # of its lengths; a base is nearly as wide as long
DEEPEST_SWING = 0.06  # m behind a parked base's side
UNHEARD_REACH = 0.08
STEEPEST_ENTRY = 70 * DEGREE
LEAST_SHARE = 0.75  # of the margin, once the car is in the gap and the whole leaves no way on
SHORTEST_MOVE = 0.008
STRAIGHT = 1.0 * DEGREE


class ParallelPlanner(Planner):
    """A style is the number of shuffles inside the gap, and the y at which the car ends."""

    proud_aim = PROUD_AIM

    def __init__(self, profile: Settings, slot: Slot) -> None:
        Planner.__init__(self, profile, slot)
        car = self.car
        # In a long gap, stay near the front obstacle, whose place is the freshest.
        self._rear_end = max(0.0, slot.length - 3.2 * (car.back + car.front))
        # A can or a rounded bumper at the rear end may hide among the corner's echoes. Where
        # there is room to spare, the way in keeps further off.
        roomy = ROOMY_GAP
        if "steering" not in profile:
            # A base turns so tightly that it could back far into a gap that only seems open.
            side = 2 * car.half_width - min(0.0, slot.front_face)
            depth = min(slot.depth, side + DEEPEST_SWING + self.wall_margin)
            shallow = Slot(slot.frame, slot.length, slot.front_face, depth, slot.side, slot.doubt)
            roomy, self._sweeper = ROOMY_FOR_A_BASE, Sweeper(car, shallow, self.wall_margin)
        spare = slot.length - roomy * (car.back + car.front)
        self._reverses_to = max(self._rear_end, min(spare, UNHEARD_REACH))
        deeper = 0.0 if profile["gyro"] else DEEPER_WITH_NO_GYRO
        self._proudest = slot.front_face / 2 + self.proud_aim - car.half_width - deeper / 2
        flush = min(0.0, slot.front_face) - car.half_width - deeper
        off_the_wall = self.wall_margin + WALL_COMFORT + car.half_width - slot.depth
        y = min(max(flush, off_the_wall), self._proudest)
        self.goal = ((self._rear_end + slot.length - car.front + car.back) / 2, y, 0.0)

    def might_fit(self) -> bool:
        car, slot = self.car, self.slot
        diagonal = hypot(car.back + car.front, 2 * car.half_width)
        deep_enough = slot.depth + self._proudest - car.half_width > self.wall_margin
        return deep_enough and slot.length > diagonal + 2 * self.settings["margin"]

    def least_depth(self) -> float:
        return self.car.half_width - self._proudest

    def resume(self, pose: Pose, rest: Path) -> Task[Path | None]:
        here, segments = self.slot.to_local(pose), self._flip(rest.segments)
        joints = [self.slot.to_local(joint) for joint in rest.joints()]
        turns = [i for i, (bend, _) in enumerate(segments) if bend]
        if turns and segments[turns[0]][0] * segments[turns[0]][1] > 0:
            return rest  # still in the lane, where tracking takes up the errors
        lead, direction = [], sign(segments[turns[0]][1]) if turns else 0
        if turns and here[0] > self.slot.length / 2 and here[2] > 20 * DEGREE and direction < 0:
            # Roll straight until the arc into the gap has its centre at the planned depth.
            _, y, heading = joints[turns[0]]
            drop = y - here[1] + (cos(heading) - cos(here[2])) / self.curvature
            lead = [(0.0, drop / sin(here[2]))] if drop < -SHORTEST_MOVE * sin(here[2]) else []
        # Hold on to the room that the plan had, and give it up only as far as need be.
        planned = min([min(self.slot.clearances(self.car, joint)[:2]) for joint in joints])
        for margin in (max(planned - 0.004, self.margin), self.margin, LEAST_SHARE * self.margin):
            if (yield from self._sweeper.is_clear(here, lead, margin)):
                start = travel(here, 0.0, lead[0][1]) if lead else here
                shuffles = yield from self._straighten(start, direction, margin)
                if shuffles is not None and (
                    len(shuffles) <= len(segments) or margin <= self.margin
                ):
                    return self._path(pose, lead + shuffles)
        return None

    def leave(self, pose: Pose, direction: int) -> Task[Path | None]:
        here = self.slot.to_local(pose)
        lane = max(self.slot.front_face, 0.0) + self.settings["lane"][0] + self.car.half_width
        best, most = None, self.most_shuffles + 2
        # The fewest moves first, and then a wider margin if that takes no more.
        for margin in (
            self.margin,
            1.5 * self.margin,
            2.5 * self.margin,
            LEAST_SHARE * self.margin,
        ):
            if best and margin < self.margin:
                break
            for first in (direction,) if direction else (1, -1):
                run_up = 0.0
                if not direction:
                    run_up = yield from self._sweeper.free_run(here, (0.0, -first * 0.2), margin)
                start = travel(here, 0.0, run_up)
                way = yield from self._way_out(start, first, most, (0.0, lane, 0.0), margin)
                if way:
                    best, most = [(0.0, run_up)] + way[:-1], len(way) - 4
        return self._path(pose, best) if best else None

    def _way_in(
        self, start: Pose, margin: float, style: tuple[int, float] | None
    ) -> Task[tuple[list[Segment], tuple[int, float]] | None]:
        best, most = None, style[0] if style else self.most_shuffles
        for y in (style[1],) if style else (self._proudest, self.goal[1]):
            for first in (-1 if most % 2 else 1,) if style else (1, -1):
                if first > 0:
                    x = self._reverses_to + self.car.back + margin
                else:
                    x = self.slot.length - self.car.front - margin
                way = yield from self._way_out((x, y, 0.0), first, most, start, margin)
                if way:
                    most = len(way) - 4
                    best = backwards([(0.0, x - self.goal[0])] + way), (most, y)
            if best is None:
                break  # what fails standing proud fails flush as well
        return best

    def _way_out(
        self, pose: Pose, direction: int, most: int, lane: Pose, margin: float
    ) -> Task[list[Segment] | None]:
        """Shuffles at full lock until the nose clears the corner, then four segments to `lane`."""
        shuffles = []  # type: list[Segment]
        while len(shuffles) <= most:
            if direction > 0:
                way = self._join_lane(to_frame(lane, pose))
                if way and (yield from self._sweeper.is_clear(pose, way, margin)):
                    return shuffles + way
            if len(shuffles) + (2 if direction > 0 else 1) > most:
                break
            bend = direction * self.curvature
            longest = direction * (STEEPEST_ENTRY - pose[2]) / self.curvature
            length = yield from self._sweeper.free_run(pose, (bend, longest), margin)
            if abs(length) < SHORTEST_MOVE:
                break
            shuffles.append((bend, length))
            pose, direction = travel(pose, bend, length), -direction
        return None

    def _straighten(self, pose: Pose, direction: int, margin: float) -> Task[list[Segment] | None]:
        """Shuffles until the car is along the row, then rolls to the middle."""
        moves = []  # type: list[Segment]
        stuck = False
        while direction and pose[2] > STRAIGHT:
            bend = -direction * self.curvature
            longest = direction * pose[2] / self.curvature
            length = yield from self._sweeper.free_run(pose, (bend, longest), margin)
            was_stuck, stuck = stuck, length != longest and abs(length) < SHORTEST_MOVE
            if (stuck and was_stuck) or len(moves) > self.most_shuffles + 2:
                return None
            if not stuck:
                moves.append((bend, length))
                pose = travel(pose, bend, length)
            direction = -direction
        if pose[1] + self.car.half_width > self.slot.front_face / 2 + self.most_proud:
            return None
        return moves + [(0.0, self.goal[0] - pose[0])]

    def _join_lane(self, pose: Pose) -> list[Segment] | None:
        """Arc, straight, arc and straight from `pose` to the origin."""
        x, y, heading = pose
        radius = 1 / self.curvature
        cos_entry = (1 + cos(heading) + y / radius) / 2
        if cos_entry > cos(heading):
            return None
        entry = max(acos(max(cos_entry, cos(STEEPEST_ENTRY))), heading)
        straight = 2 * radius * (cos(entry) - cos_entry) / max(sin(entry), 1e-3)
        joins_at = x + radius * (2 * sin(entry) - sin(heading)) + straight * cos(entry)
        return [
            (self.curvature, radius * (entry - heading)),
            (0.0, straight),
            (-self.curvature, radius * entry),
            (0.0, -joins_at),
        ]


class LotPlanner(ParallelPlanner):
    """For a lot between two boards, where no part of the car may stand out."""

    proud_aim = -0.022
    most_proud = -0.010  # as the car believes; the rest is left for its errors
