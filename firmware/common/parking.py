"""Chooses the planner, for the brick and the host alike."""

from firmware.common.bay import BayPlanner
from firmware.common.kinds import Settings
from firmware.common.parallel import ParallelPlanner
from firmware.common.planner import Planner
from firmware.common.slot import Slot


def planner_for(profile: Settings, slot: Slot, bay: bool) -> Planner:
    return BayPlanner(profile, slot) if bay else ParallelPlanner(profile, slot)
