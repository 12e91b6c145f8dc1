"""The orders that only a base with two driven wheels has. It shares the rest with the car."""

from ..common.kinds import Task
from ..common.maths import clamp, sign
from ..ev3.base import Base
from ..ev3.driving import approach, halt, pause
from ..protocol.messages import TUNED_KEYS

LONGEST_PULSE = 1.5  # s
LONGEST_SPIN = 2.0  # m that a wheel rolls
SETTLING = 0.4  # s


def _pulse_wheels(base: Base, values: list[float]) -> Task[None]:
    """With no feedback. Each step is the left wheel's volts, the right wheel's, and seconds."""
    left, right = base.drive.left, base.drive.right
    for index in range(0, len(values), 3):
        left.open_loop, right.open_loop = values[index], values[index + 1]
        yield from pause(base, min(values[index + 2], LONGEST_PULSE))
    left.open_loop = right.open_loop = None
    yield from pause(base, SETTLING)


def _spin(base: Base, values: list[float]) -> Task[None]:
    """On the spot, until the right wheel has rolled a distance at a speed. The gyro has no say."""
    drive, way = base.drive, sign(values[0])
    goal = drive.right.travelled + clamp(values[0], LONGEST_SPIN)
    drive.spin()
    while approach(base, way, way * (goal - drive.right.travelled), values[1]):
        yield
    yield from halt(base)
    drive.steer(0.0)
    yield from pause(base, SETTLING)


def _tune(base: Base, values: list[float]) -> Task[None]:
    """The motors' model and gains."""
    base.drive.tune(dict(zip(TUNED_KEYS, values)))
    yield


BASE_ORDERS = {"pulse_wheels": _pulse_wheels, "spin": _spin, "tune": _tune}
