#!/usr/bin/env pybricks-micropython
"""The EV3 car's entry point. `brickpilot bundle` writes built_in.py from a profile."""

from built_in import DESCRIPTION, MISSION, PROFILE

from .car_program import run_car

run_car(PROFILE, DESCRIPTION, MISSION)
