from firmware.own.steps import drive


def mission(robot):
    yield from drive(robot, 0.5)
    yield from drive(robot, -0.5)
