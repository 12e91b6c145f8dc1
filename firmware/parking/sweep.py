"""How far a car can drive in and around a slot, checked for its whole footprint."""

from ..common.kinds import Pose, Segment, Task
from ..common.poses import travel
from ..common.vehicle import Vehicle
from .slot import Slot

FINEST_STEP = 0.005
CHECKS_PER_TICK = 8  # a check takes an EV3 about half a millisecond
ROUNDING = 0.0005


class Sweeper:
    """Poses are in the slot's frame. The methods are tasks, so the control loop runs meanwhile."""

    def __init__(self, car: Vehicle, slot: Slot, wall_margin: float) -> None:
        self._car = car
        self._slot = slot
        self._wall_margin = wall_margin
        self._checks = 0

    def is_clear(self, pose: Pose, segments: list[Segment], margin: float) -> Task[bool]:
        floors = self._floors(pose, margin)
        for segment in segments:
            if (yield from self._run(pose, segment, floors)) != segment[1]:
                return False
            pose = travel(pose, segment[0], segment[1])
        return True

    def free_run(self, pose: Pose, segment: Segment, margin: float) -> Task[float]:
        """How much of a segment keeps the margin."""
        return (yield from self._run(pose, segment, self._floors(pose, margin)))

    def _floors(self, pose: Pose, margin: float) -> list[float]:
        """A car that stands too near something may drive away from it."""
        wanted = (margin, margin, self._wall_margin)
        have = self._slot.clearances(self._car, pose)
        return [max(min(a, b) - ROUNDING, 0.001) for a, b in zip(wanted, have)]

    def _run(self, pose: Pose, segment: Segment, floors: list[float]) -> Task[float]:
        """No step is longer than the room to spare, or than the finest one."""
        bend, length = segment
        direction = 1 if length > 0 else -1
        sweep = self._car.fastest_point(bend)
        clear = trial = spare = 0.0
        while True:
            self._checks += 1
            if self._checks % CHECKS_PER_TICK == 0:
                yield
            there = travel(pose, bend, direction * trial)
            rear, front, wall = self._slot.clearances(self._car, there)
            slack = min(rear - floors[0], front - floors[1], wall - floors[2])
            if slack < 0:
                return direction * (clear + (trial - clear) * spare / (spare - slack))
            if trial >= abs(length):
                return length
            clear, spare = trial, slack
            trial = min(abs(length), trial + max(slack / sweep, FINEST_STEP))
