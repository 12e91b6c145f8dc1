"""Tasks that move the car in the simplest ways."""

from ..common.kinds import Task
from ..common.maths import sign
from ..common.tracking import stopping_speed
from .car import Car

CREEP = 0.025  # m/s; slower than this, friction makes the drive stick and slip
COASTING = 0.04  # s that the car rolls on after the drive is cut, which is half a tick late
SLOW_TICK = 0.035  # s; in a loop this slow, no job can wait for its turn
STEERING_PATIENCE = 1.5  # s


def pause(car: Car, seconds: float) -> Task[None]:
    until = car.now + seconds
    while car.now < until:
        yield


def halt(car: Car) -> Task[None]:
    car.drive.target = 0.0
    while car.drive.set_point or abs(car.drive.speed) > 0.005:
        yield


def turn_wheels(car: Car, curvature: float) -> Task[None]:
    deadline = car.now + STEERING_PATIENCE
    car.steer(curvature)
    steering = car.steering
    while steering is not None and not steering.settled() and car.now < deadline:
        yield


def roll(car: Car, distance: float, cruise: float) -> Task[None]:
    """Covers a signed distance, leaving the steering to the caller."""
    drive, direction = car.drive, sign(distance)
    goal = drive.travelled + distance
    while approach(car, direction, direction * (goal - drive.travelled), cruise):
        yield
    yield from halt(car)


def braking_distance(car: Car, cruise: float) -> float:
    """With plenty to spare."""
    return 2 * cruise * cruise / car.drive.acceleration + 0.01


def approach(car: Car, direction: int, remaining: float, cruise: float) -> bool:
    """Sets the speed for stopping after `remaining` metres. False once it is time to brake."""
    drive = car.drive
    if drive.target == direction * cruise and remaining > braking_distance(car, cruise):
        return True
    speed = stopping_speed(remaining - 0.003, 0.6 * drive.acceleration)
    if speed < CREEP:
        speed = CREEP
    drive.target = direction * (speed if speed < cruise else cruise)
    return remaining > abs(drive.speed) * (COASTING + car.dt / 2)
