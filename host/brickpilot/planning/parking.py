"""The host's parking plan: the robot's planner with time to refine, and a second opinion."""

from typing import TypeVar

import shapely

from brickpilot.geometry import footprints
from firmware.common.kinds import Pose, Settings, Task
from firmware.common.poses import Path
from firmware.common.vehicle import Vehicle
from firmware.parking.planner_choice import planner_for
from firmware.parking.slot import Slot

REFINEMENTS = 10
FAR = 50.0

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


def swept_clearance(vehicle: Vehicle, slot: Slot, path: Path) -> float:
    """The least distance between the slot's sides and the area that the body sweeps."""
    corners = footprints(vehicle, [slot.to_local(pose) for pose in path.sample(0.005)])
    steps = shapely.union(shapely.multipoints(corners[:-1]), shapely.multipoints(corners[1:]))
    sides = shapely.union_all(
        [
            shapely.box(-FAR, -FAR, 0.0, 0.0),
            shapely.box(slot.length, -FAR, FAR + slot.length, slot.front_face),
            shapely.box(-FAR, -FAR, FAR + slot.length, -slot.depth),
        ]
    )
    return float(shapely.distance(shapely.convex_hull(steps), sides).min())
