"""Tasks that move the car along straights and arcs."""

from firmware.common.kinds import Pose, Segment, Task
from firmware.common.maths import DEGREE, sign
from firmware.common.poses import Path, travel
from firmware.common.slot import Slot, Vehicle
from firmware.common.tracking import SegmentTracker, stopping_speed
from firmware.ev3.car import Car
from firmware.ev3.stops import Fault

CREEP = 0.025  # m/s; slower than this, friction makes the drive stick and slip
COASTING = 0.05  # s that the car rolls on after the drive is cut
STEEPEST_APPROACH = 10 * DEGREE
STEERING_PATIENCE = 1.5  # s
STRAYED = 0.04
LAST_CLEARANCE = 0.004


def halt(car: Car) -> Task[None]:
    car.drive.target = 0.0
    while car.drive.set_point or abs(car.drive.speed) > 0.005:
        yield


def turn_wheels(car: Car, curvature: float) -> Task[None]:
    deadline = car.now + STEERING_PATIENCE
    car.steer(curvature)
    while not car.steering.settled() and car.now < deadline:
        yield


def roll(car: Car, distance: float, cruise: float) -> Task[None]:
    """Covers a signed distance, leaving the steering to the caller."""
    drive, direction = car.drive, sign(distance)
    goal = drive.travelled + distance
    while approach(car, direction, direction * (goal - drive.travelled), cruise):
        yield
    yield from halt(car)


def approach(car: Car, direction: int, remaining: float, cruise: float) -> bool:
    """Sets the speed for stopping after `remaining` metres. False once it is time to brake."""
    drive = car.drive
    speed = stopping_speed(remaining - 0.003, 0.6 * drive.acceleration)
    drive.target = direction * min(cruise, max(CREEP, speed))
    return remaining > abs(drive.speed) * COASTING


def follow(car: Car, path: Path, slot: Slot) -> Task[None]:
    """Drives a path that ends in `slot`, stopping at each joint to turn the wheels."""
    last = len(path.segments) - 1
    for index, start in enumerate(path.joints()[:-1]):
        # On the last stretch, ending straight matters more than ending on the line.
        steepest = 0.0 if index == last else STEEPEST_APPROACH
        yield from drive_segment(car, start, path.segments[index], slot, steepest)


def drive_segment(
    car: Car, start: Pose, segment: Segment, slot: Slot, steepest: float
) -> Task[None]:
    parking = car.profile["parking"]
    cruise, settling = parking["speed"], parking["settling"]
    vehicle = Vehicle(car.profile)
    tracker = SegmentTracker(start, segment)
    tracker.update(car.pose)
    if tracker.remaining < 0.003:
        return
    yield from turn_wheels(car, tracker.steer(settling, steepest))
    while approach(car, tracker.direction, tracker.remaining, cruise):
        _check_course(car, tracker, slot, vehicle)
        car.steer(tracker.steer(settling, steepest))
        yield
        tracker.update(car.pose)
    yield from halt(car)


def _check_course(car: Car, tracker: SegmentTracker, slot: Slot, vehicle: Vehicle) -> None:
    if abs(tracker.sideways) > STRAYED:
        raise Fault("the car strayed %.0f cm from its plan" % abs(tracker.sideways * 100))
    soon = travel(car.pose, tracker.curvature, 2 * COASTING * car.drive.speed)
    if min(slot.clearances(vehicle, slot.to_local(soon))) < LAST_CLEARANCE:
        raise Fault("the car strayed from its plan, and stopped short of an obstacle")
