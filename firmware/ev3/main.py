#!/usr/bin/env pybricks-micropython
"""The EV3 car's entry point. `brickpilot bundle` writes built_in.py from a profile."""

from built_in import DESCRIPTION, MISSION, OWN, PROFILE

from .program import MISSIONS, run_program

if OWN:
    MISSIONS["own default"] = OWN
run_program(PROFILE, DESCRIPTION, MISSION)
