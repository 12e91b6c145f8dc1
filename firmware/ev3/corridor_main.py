#!/usr/bin/env pybricks-micropython
"""The entry point of a tracked EV3. `brickpilot bundle` writes built_in.py from a profile."""

from built_in import DESCRIPTION, MISSION, PROFILE

from ..corridor.corridor import corridor
from ..rover.rover import Rover
from ..runtime.program import run_program
from ..workshop.rover_orders import take_orders
from .tracked import TrackedEv3

MISSIONS = {"corridor": corridor, "workshop": take_orders}

run_program(
    PROFILE, DESCRIPTION, MISSION, TrackedEv3(PROFILE), Rover, Rover.get_ready, MISSIONS.get
)
