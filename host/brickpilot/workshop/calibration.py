"""Measures a robot, step by step, and works out what its profile should say."""

from brickpilot.config.editing import AnyProfile
from brickpilot.config.profile import Profile
from brickpilot.errors import BrickpilotError
from brickpilot.robot.links.base import Person
from brickpilot.workshop.car_calibration import CarCalibrator
from brickpilot.workshop.fitting.first_order import NotIdentifiable
from brickpilot.workshop.orders import Calibration, RobotStopped, Workshop
from brickpilot.workshop.rover_calibration import RoverCalibrator


def _calibrator_for(profile: AnyProfile) -> type[CarCalibrator] | type[RoverCalibrator]:
    return CarCalibrator if isinstance(profile, Profile) else RoverCalibrator


def chosen_steps(profile: AnyProfile, asked: list[str]) -> list[str]:
    """The usual ones if none is asked for, in the order in which they need each other."""
    steps = _calibrator_for(profile).STEPS
    for step in asked:
        if step not in steps:
            raise BrickpilotError(
                f"{profile.path}: this kind of robot has no step {step}. "
                f"Its steps are {', '.join(steps)}."
            )
    usual = CarCalibrator.USUAL_STEPS if isinstance(profile, Profile) else steps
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
