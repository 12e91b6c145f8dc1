"""Follow the left edge of a black line, with the colour sensor under the nose.

    brickpilot run examples/follow_the_line.py --scene examples/line.toml

The report plots the light that the sensor saw.
"""

from firmware.own.sensors import Colour
from firmware.own.steps import halt, log

EDGE = 42  # per cent: half way between the line's light and the floor's
GAIN = 0.08  # curvature in 1/m, for each per cent


def mission(robot):
    eye = Colour("S4" if robot.steering else "S3")  # free on the car, and on the Educator base
    robot.drive.target = 0.1
    while robot.drive.travelled < 1.5:
        light = eye.reflection()
        log("light (%)", light)
        robot.steer(GAIN * (EDGE - light))
        yield
    yield from halt(robot)
    return "followed the line for 1.5 m"
