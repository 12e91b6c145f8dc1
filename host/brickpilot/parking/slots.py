"""Every gap in a recorded scan, by the same code that the robot runs."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np
from brickpilot_firmware.common.kinds import Settings
from brickpilot_firmware.parking.beam import Beam
from brickpilot_firmware.parking.gaps import LINK, SHORTEST_GAP, GapFinder
from brickpilot_firmware.parking.paper_parking import line_arc_line_arc, mean_filter_gaps
from brickpilot_firmware.parking.slot import Slot
from brickpilot_firmware.parking.survey import Survey

from brickpilot.geometry import Array
from brickpilot.parking.planning import plan_parking

SHORTEST_PAPER_GAP = 0.1
NEAREST_ROW = 0.05


@dataclass(frozen=True)
class FoundSlot:
    slot: Slot
    fits: bool


def find_slots(clouds: Sequence[Array], profile: Settings, method: str) -> list[FoundSlot]:
    """`clouds` holds rows of x y for each sonar. The row may be on either side."""
    echoes = sorted((x, y, i) for i, cloud in enumerate(clouds) for x, y in cloud.tolist())
    if len(echoes) < 2:
        return []
    side = 1 if np.median([y for _, y, _ in echoes]) > 0 else -1
    if method == "paper":
        slots = mean_filter_gaps([(x, y) for x, y, _ in echoes], SHORTEST_PAPER_GAP, side)
    else:
        slots = _surveyed(echoes, profile, side)
    return [FoundSlot(slot, _fits(slot, profile, method)) for slot in slots]


def _surveyed(points: list[tuple[float, float, int]], profile: Settings, side: int) -> list[Slot]:
    # A quick drive or a slow logger leaves the points further apart than the robot's own.
    steps = np.diff(np.unique([x for x, _, _ in points]))
    finder = GapFinder(max(LINK, 2.5 * float(np.median(steps))) if steps.size else LINK)
    sonars = profile["sonars"]
    aside = abs(sonars["front"]["position"][1])
    for x, y, source in points:
        # Points keep no range or heading. The car is taken to have followed the row.
        slope = finder.row.slope
        distance = min(max(side * y + slope * x - aside, NEAREST_ROW), sonars["reach"])
        finder.add((x, -side * y, source, distance, slope))
    finder.flush()
    slots, beam = [], Beam(sonars.get("beam"))
    for gap in finder.gaps:
        survey = Survey(gap, beam, profile)
        speed = profile["parking"]["scan_speed"]
        for _ in chain(survey.add_pass(gap.echoes, speed), survey.measure()):
            pass
        beam = survey.beam
        slots.append(survey.slot(side))
    return [slot for slot in slots if slot.length > SHORTEST_GAP]


def _fits(slot: Slot, profile: Settings, method: str) -> bool:
    """Whether the method has a plan from the lane beside the front obstacle."""
    lane = profile["parking"]["lane"][0] + profile["footprint"]["width"] / 2
    pose = slot.to_world((slot.length, max(slot.front_face, 0.0) + lane, 0.0))
    if method == "paper":
        return line_arc_line_arc(profile, slot, pose) is not None
    return plan_parking(profile, slot, pose) is not None
