"""Turning on the spot, driving straight, and reading a range."""

from ..common.kinds import Task
from ..common.maths import DEGREE, clamp, median, sign
from ..rover.hardware import FRONT
from ..rover.rover import Rover
from ..runtime.stops import Fault

SPIN = 1.1  # rad/s
LEAST_TURN, TURN_PATIENCE = 3 * DEGREE, 1.0  # in so many seconds


def range_of(rover: Rover, sonar: int, samples: int = 3) -> float:
    """From the middle of the robot."""
    mount = rover.profile["sonar_ahead" if sonar == FRONT else "sonar_aside"]
    return median(rover.rangers[sonar].readings[-samples:]) + float(mount)


def rotate_to(
    rover: Rover, heading: float, within: float = 1.5 * DEGREE, rate: float = SPIN
) -> Task[None]:
    last_heading, waited = rover.pose[2], 0.0
    while abs(heading - rover.pose[2]) > within:
        error = heading - rover.pose[2]
        rover.move(0.0, sign(error) * min(rate, 0.25 + 2.5 * rate / SPIN * abs(error)))
        yield
        waited += min(rover.dt, 0.1)
        if abs(rover.pose[2] - last_heading) > LEAST_TURN:
            last_heading, waited = rover.pose[2], 0.0
        elif waited > TURN_PATIENCE:
            raise Fault("the robot is stuck: its motors run, but the gyro shows no turn")
    rover.move(0.0, 0.0)


def hold(rover: Rover, speed: float, heading: float, gain: float = 2.5) -> None:
    rover.move(speed, clamp(gain * (heading - rover.pose[2]), SPIN))


def drive(rover: Rover, distance: float, heading: float) -> Task[None]:
    """Backwards if `distance` is negative."""
    way, goal = sign(distance), rover.travelled + distance
    while way * (goal - rover.travelled) > 0:
        speed = min(rover.profile["corridor"]["speed"], 0.06 + abs(goal - rover.travelled))
        hold(rover, way * speed, heading)
        yield
    rover.move(0.0, 0.0)


def pause(rover: Rover, ticks: int) -> Task[None]:
    rover.move(0.0, 0.0)
    for _ in range(ticks):
        yield
