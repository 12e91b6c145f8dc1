"""The host's parking plan: the robot's planner with time to refine, and a second opinion."""

from brickpilot_firmware.common.kinds import Pose, Settings
from brickpilot_firmware.common.poses import Path
from brickpilot_firmware.common.vehicle import Vehicle
from brickpilot_firmware.parking.planner_choice import planner_for
from brickpilot_firmware.parking.slot import Slot

from brickpilot.runs.slot_facts import finish, swept_clearance

REFINEMENTS = 10


def plan_parking(profile: Settings, slot: Slot, pose: Pose, bay: bool = False) -> Path | None:
    path = finish(planner_for(profile, slot, bay).enter(pose, REFINEMENTS))
    return path if path and swept_clearance(Vehicle(profile), slot, path) > 0 else None
