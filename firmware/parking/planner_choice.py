"""Chooses the planner, for the brick and the host alike."""

from ..common.kinds import Settings
from .bay import BayPlanner
from .parallel import LotPlanner, ParallelPlanner
from .planner import Planner
from .slot import Slot


def planner_for(profile: Settings, slot: Slot, bay: bool, lot: bool = False) -> Planner:
    if lot:
        return LotPlanner(profile, slot)
    return BayPlanner(profile, slot) if bay else ParallelPlanner(profile, slot)
