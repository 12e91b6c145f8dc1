"""Chooses the planner, for the brick and the host alike."""

from firmware.common.kinds import Settings
from firmware.parking.bay import BayPlanner
from firmware.parking.parallel import ParallelPlanner
from firmware.parking.planner import Planner
from firmware.parking.slot import Slot


def planner_for(profile: Settings, slot: Slot, bay: bool) -> Planner:
    return BayPlanner(profile, slot) if bay else ParallelPlanner(profile, slot)
