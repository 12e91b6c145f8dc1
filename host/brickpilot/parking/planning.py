"""The host's parking plan: the robot's planner with time to refine, and a second opinion."""

from typing import TypeVar

from brickpilot_firmware.common.kinds import Pose, Settings, Task
from brickpilot_firmware.common.poses import Path
from brickpilot_firmware.common.vehicle import Vehicle
from brickpilot_firmware.parking.planner_choice import planner_for
from brickpilot_firmware.parking.slot import Slot

from brickpilot.runs.slot_facts import swept_clearance

REFINEMENTS = 10

Result = TypeVar("Result")


def finish(task: Task[Result]) -> Result:
    """Runs a firmware task to its end, with no control loop to make way for."""
    while True:
        try:
            next(task)
        except StopIteration as finished:
            return finished.value  # type: ignore[no-any-return]


def plan_parking(profile: Settings, slot: Slot, pose: Pose, bay: bool = False) -> Path | None:
    path = finish(planner_for(profile, slot, bay).enter(pose, REFINEMENTS))
    return path if path and swept_clearance(Vehicle(profile), slot, path) > 0 else None
