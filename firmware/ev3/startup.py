"""Before any mission: centre the steering, and learn how the gyro drifts at rest."""

from ..common.heading import DriftMeter
from ..common.kinds import Task
from ..common.maths import DEGREE, clamp
from ..protocol.messages import pack
from ..runtime.host_link import HostLink
from ..runtime.stops import Fault
from .car import Car
from .driving import turn_wheels

WORST_DRIFT = 5 * DEGREE  # per second


def get_ready(car: Car, link: HostLink) -> Task[None]:
    began, first_count = car.now, car.gyro_count
    steering = car.steering
    if steering:
        yield from steering.find_centre()
        yield from turn_wheels(car, 0.0)
    drift = (yield from _measure_drift(car, began, first_count)) if car.gyro else 0.0
    centring = [steering.half_travel, steering.centre] if steering else [0.0, 0.0]
    link.send("ready", pack([drift] + centring))
    if abs(drift) > WORST_DRIFT:
        raise Fault(
            "the gyro drifts %.0f degrees a second; plug it in again while the car stands still"
            % abs(drift / DEGREE)
        )
    car.start_odometry(drift)


def _measure_drift(car: Car, began: float, first_count: int) -> Task[float]:
    """A count that has not moved since the start is good enough. One that has is timed
    afresh, because centring the steering may have rocked the car."""
    shortest, longest = car.profile["gyro"]["rest"]
    quiet_since = car.now
    meter = DriftMeter(car.gyro_count)
    while car.now - began < longest:
        yield
        meter.observe(car.gyro_count, car.now)
        if car.now - began > shortest:
            drift = 0.0 if car.gyro_count == first_count else meter.rate()
            if drift is not None:
                return drift
    overall = (car.gyro_count - first_count) * DEGREE / (car.now - began)
    return clamp(overall, meter.fastest_possible(car.now - quiet_since))
