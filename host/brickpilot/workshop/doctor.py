"""Checks a robot from the connection to the control loop."""

from contextlib import suppress

from brickpilot.config.profile import Profile
from brickpilot.robot.links.base import Person
from brickpilot.workshop.car_checks import CarExamination
from brickpilot.workshop.checks import Check, connection
from brickpilot.workshop.orders import RobotStopped, Workshop
from brickpilot.workshop.rover_checks import RoverExamination


def examine(workshop: Workshop, person: Person, move: bool) -> list[Check]:
    """If the robot stops early, the checks go as far as what it had said by then."""
    is_car = isinstance(workshop.session.own_profile, Profile)
    examination = CarExamination(workshop) if is_car else RoverExamination(workshop)
    with suppress(RobotStopped):
        workshop.await_ready()
        examination.at_rest()
        if move:
            examination.in_motion(person)
    workshop.finish()
    checks = list(connection(workshop.telemetry))
    if workshop.telemetry.battery is not None:
        checks += examination.checks(workshop.telemetry.battery)
    summary = workshop.session.run.summary
    if summary["outcome"] != "done":
        remedy = "Put that right, and run doctor again for the checks that are missing."
        checks.append(Check("program", False, summary["reason"], remedy))
    return checks
