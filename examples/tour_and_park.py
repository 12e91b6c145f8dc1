"""Drive a loop beside the street, come back to the start, and park.

Try it with: brickpilot run examples/tour_and_park.py --scene examples/yard.toml
"""

from firmware.own.steps import DEGREE, follow, go_to, park, turn


def mission(robot):
    yield from turn(robot, 90 * DEGREE)
    yield from follow(robot, [(0.3, 0.9), (-0.3, 1.2), (-0.9, 0.9)])
    x, y, _ = robot.pose
    print("Half way, at x =", round(x, 1), "and y =", round(y, 1))
    yield from go_to(robot, 0.0, 0.0, heading=0.0)
    return (yield from park(robot))
