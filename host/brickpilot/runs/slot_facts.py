"""What a run's summary says of a gap, and of the path into it."""

from typing import Any, TypeVar

import shapely
from brickpilot_firmware.common.kinds import Settings, Task
from brickpilot_firmware.common.poses import Path
from brickpilot_firmware.common.vehicle import Vehicle
from brickpilot_firmware.parking.shortfall import Shortfall
from brickpilot_firmware.parking.slot import OPEN, Slot

from brickpilot.geometry import footprints
from brickpilot.runs.telemetry import Telemetry

FAR = 50.0
MOST_EXPLAINED = 50  # gaps; each takes several plans

Result = TypeVar("Result")


def finish(task: Task[Result]) -> Result:
    """Runs a firmware task to its end, with no control loop to make way for."""
    while True:
        try:
            next(task)
        except StopIteration as finished:
            return finished.value  # type: ignore[no-any-return]


def describe_slot(slot: Slot) -> dict[str, Any]:
    start, end = slot.ends()
    return {
        "start": [round(value, 4) for value in start],
        "end": [round(value, 4) for value in end],
        "length": round(slot.length, 4),
    }


def search_facts(telemetry: Telemetry, profile: Settings) -> dict[str, Any]:
    """The gaps that the car declined, the longest with the reason, and what held it up."""
    mission, lots = telemetry.mission, {slot.frame for slot in telemetry.lots}
    longest = sorted(telemetry.passed, key=lambda slot: -slot.length)[:MOST_EXPLAINED]
    passed = []
    for slot in telemetry.passed:
        passed.append(describe_slot(slot))
        if mission and slot in longest:
            passed[-1] |= _why_declined(slot, profile, mission.bay, slot.frame in lots)
    return {
        "passed": passed,
        "lot": bool(telemetry.slot and telemetry.slot.frame in lots),
        "lane_stops": [{"time": t, "range": distance} for t, distance in telemetry.lane_stops],
    }


def _why_declined(slot: Slot, profile: Settings, bay: bool, lot: bool) -> dict[str, Any]:
    shortfall = Shortfall(profile, slot, bay, lot)
    finish(shortfall.work_out())
    return {
        "depth": round(slot.depth, 4) if slot.depth < OPEN else None,
        "doubt": round(slot.doubt, 4),
        "needed_length": round(shortfall.needed_length, 4),
        "needed_depth": round(shortfall.needed_depth, 4),
        "cause": shortfall.cause,
        "finding": shortfall.finding(),
        "advice": shortfall.advice(),
    }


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
