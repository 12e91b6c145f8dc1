"""Measures a robot, step by step, and works out what its profile should say."""

from brickpilot.config.car import BaseSettings
from brickpilot.config.editing import AnyProfile
from brickpilot.config.profile import Profile
from brickpilot.errors import BrickpilotError
from brickpilot.robot.links.base import Person
from brickpilot.workshop.base_calibration import BaseCalibrator
from brickpilot.workshop.car_calibration import CarCalibrator
from brickpilot.workshop.fitting.first_order import NotIdentifiable
from brickpilot.workshop.orders import Calibration, RobotStopped, Workshop
from brickpilot.workshop.rover_calibration import RoverCalibrator


def _calibrator_for(profile: AnyProfile) -> type[CarCalibrator | BaseCalibrator | RoverCalibrator]:
    if not isinstance(profile, Profile):
        return RoverCalibrator
    return BaseCalibrator if isinstance(profile.car, BaseSettings) else CarCalibrator


def chosen_steps(profile: AnyProfile, asked: list[str]) -> list[str]:
    """The usual ones if none is asked for, in the order in which they need each other."""
    steps = _calibrator_for(profile).STEPS
    for step in asked:
        if step not in steps:
            raise BrickpilotError(
                f"{profile.path}: this kind of robot has no step {step}. "
                f"Its steps are {', '.join(steps)}."
            )
    has_gyro = bool(profile.settings.get("gyro"))
    if "gyro" in asked and not has_gyro:
        raise BrickpilotError(f"{profile.path}: it has no [gyro], so there is none to measure.")
    if "sonars" in asked and not profile.settings["sonars"]["front"]:
        raise BrickpilotError(f"{profile.path}: it has no sonar to measure.")
    # The sonars need a box, so they wait until they are asked for.
    usual = [step for step in steps if step != "sonars" and (has_gyro or step != "gyro")]
    return [step for step in steps if step in (asked or usual)]


def calibrate(workshop: Workshop, person: Person, steps: list[str]) -> Calibration:
    """What was measured survives a later fault, which the run's summary then names."""
    result, failure = Calibration(), None
    try:
        workshop.await_ready()
        calibrator = _calibrator_for(workshop.profile)(workshop, person, result)
        for step in steps:
            getattr(calibrator, step)()
    except RobotStopped:
        pass
    except NotIdentifiable as error:
        failure = {"outcome": "fault", "reason": str(error)}
    except KeyboardInterrupt:
        failure = {"outcome": "aborted", "reason": "stopped by the host"}
    finally:
        workshop.finish()
    workshop.session.run.update(**failure or {})
    return result
