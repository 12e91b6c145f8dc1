"""What a run's summary says of a gap, and of the path into it."""

from typing import Any

import shapely
from brickpilot_firmware.common.poses import Path
from brickpilot_firmware.common.vehicle import Vehicle
from brickpilot_firmware.parking.slot import Slot

from brickpilot.geometry import footprints


def describe_slot(slot: Slot) -> dict[str, Any]:
    start, end = slot.ends()
    return {
        "start": [round(value, 4) for value in start],
        "end": [round(value, 4) for value in end],
        "length": round(slot.length, 4),
    }


FAR = 50.0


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
