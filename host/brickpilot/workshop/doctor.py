"""Checks a robot from the connection to the control loop."""

from contextlib import suppress
from dataclasses import dataclass

from brickpilot.config.ev3_parts import parts_of
from brickpilot.config.profile import Profile
from brickpilot.robot.links.base import Person
from brickpilot.workshop.car_checks import CarExamination
from brickpilot.workshop.checks import Check, connection
from brickpilot.workshop.orders import RobotStopped, Workshop
from brickpilot.workshop.ports import PortListing, devices_found, list_ports, misplaced_parts
from brickpilot.workshop.rover_checks import RoverExamination

# What a car says if the motor that it takes for the steering is the one that drives it.
NO_END_STOP = "the steering has no end stop"


@dataclass(frozen=True)
class Findings:
    checks: list[Check]
    ports: list[PortListing]  # of an EV3


def examine(workshop: Workshop, person: Person, move: bool) -> Findings:
    """If the robot stops early, the checks go as far as what it had said by then."""
    is_car = isinstance(workshop.session.own_profile, Profile)
    examination = CarExamination(workshop) if is_car else RoverExamination(workshop)
    with suppress(RobotStopped):
        workshop.await_ready()
        examination.at_rest(person)
        if move:
            examination.in_motion(person)
    workshop.finish()
    telemetry, summary = workshop.telemetry, workshop.session.run.summary
    checks, ports = list(connection(telemetry)), []
    if telemetry.battery is not None:
        checks += examination.checks(telemetry.battery)
    if (parts := parts_of(workshop.profile)) and telemetry.heard:
        found = devices_found(telemetry, parts)
        ports = list_ports(found, parts)
        seem_swapped = telemetry.reason.startswith(NO_END_STOP)
        misplaced = {
            c.name: c for c in misplaced_parts(workshop.profile, found, person, seem_swapped)
        }
        checks = [misplaced.pop(check.name, check) for check in checks] + list(misplaced.values())
    if summary["outcome"] != "done":
        remedy = "Put that right, and run doctor again for the checks that are missing."
        checks.append(Check("program", False, summary["reason"], remedy))
    return Findings(checks, ports)
