#!/usr/bin/env pybricks-micropython
"""The entry point of a bundle with a user's mission, which is its own_mission.py."""

from built_in import DESCRIPTION, MISSION, PROFILE, TAKES_LINK

from ..ev3.car_program import MISSIONS, run_car
from .supervisor import supervisor

try:
    from own_mission import mission  # type: ignore[import-not-found]

    supervisor.mission = mission if TAKES_LINK else lambda car, link, options: mission(car)
except Exception as error:
    supervisor.import_error = error  # told once there is a link to tell it on

MISSIONS["own"] = {"default": supervisor.run}
run_car(PROFILE, DESCRIPTION, MISSION)
if supervisor.unplaced_error:
    raise supervisor.unplaced_error  # the runtime prints its traceback, for the host to read
