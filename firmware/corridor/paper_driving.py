"""Drives by DirectionMotion's commands alone, as Smirnov and Bezzubtsev (2016) did."""

from ..common.kinds import Task
from ..common.maths import DEGREE, clamp, pi
from ..protocol.messages import pack
from ..rover.hardware import FRONT
from ..rover.rover import Rover
from ..runtime.host_link import HostLink
from .direction_motion import ROTATE_CCW, ROTATE_CW, SHIFT_L, SHIFT_R
from .moves import rotate_to

SHIFT_ANGLE = 8 * DEGREE
SHIFT_LEARNING = 0.5 * DEGREE  # a second


def relay(rover: Rover, link: HostLink) -> Task[None]:
    """The paper's bridge: another computer drives the motors."""
    while True:
        if rover.pinged == FRONT:
            command, distance, sigma = rover.message
            link.announce("command", "%d %s" % (command, pack([distance, sigma])), False)
        yield


def obey(rover: Rover) -> Task[None]:
    """That other computer's part. The paper says only that its robot turned by right angles, so
    a rotation is one, and a shift is a slight slant that also bends the course a little."""
    course, speed = rover.pose[2], rover.profile["corridor"]["speed"]
    while True:
        command = rover.message[0]
        if command in (ROTATE_CCW, ROTATE_CW):
            course += pi / 2 if command == ROTATE_CCW else -pi / 2
            for _ in rotate_to(rover, course):
                rover.message = (command, rover.message[1], rover.message[2])
                yield
            for _ in range(9):  # for the filters to forget the wall
                rover.message = (command, rover.message[1], rover.message[2])
                yield
            yield
            yield
        else:
            shift = (command == SHIFT_L) - (command == SHIFT_R)
            course += shift * SHIFT_LEARNING * rover.dt
            rover.move(speed, clamp(3 * (course + shift * SHIFT_ANGLE - rover.pose[2]), 1.0))
        yield
