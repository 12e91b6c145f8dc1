"""Chooses the planner, for the brick and the host alike."""

from ..common.kinds import Settings
from .bay import BayPlanner
from .parallel import ParallelPlanner
from .planner import Planner
from .slot import Slot


def planner_for(profile: Settings, slot: Slot, bay: bool) -> Planner:
    return BayPlanner(profile, slot) if bay else ParallelPlanner(profile, slot)
