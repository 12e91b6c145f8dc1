"""A mission of one's own: drive out, turn round in three moves, and come back.

    brickpilot run examples/three_point_turn.py

It runs on the robot, in MicroPython. Each `yield` lets one control tick pass, and the loop
around it senses, logs, watches the buttons, and stops the motors however this ends.
"""

from firmware.common.kinds import Task
from firmware.common.maths import pi
from firmware.common.tracking import correction
from firmware.ev3.car import Car
from firmware.ev3.driving import halt, roll, turn_wheels
from firmware.runtime.host_link import HostLink

SPEED = 0.15  # m/s
CURVATURE = 3.0  # 1/m, to the left


def mission(car: Car, link: HostLink, options: list[str]) -> Task[str]:
    yield from straight(car, 0.5, 0.0)
    for turned, direction in ((pi / 3, 1), (2 * pi / 3, -1), (pi, 1)):
        yield from turn_wheels(car, direction * CURVATURE)
        car.drive.target = direction * SPEED
        while car.pose[2] < turned - 0.04:
            yield
        yield from halt(car)
    yield from straight(car, 0.5, pi)
    return "turned round"


def straight(car: Car, distance: float, heading: float) -> Task[None]:
    yield from turn_wheels(car, 0.0)
    for _ in roll(car, distance, SPEED):
        car.steer(correction(0.0, car.pose[2] - heading, 0.2, 0.0))
        yield
