"""The corridor mission: once round a building, along one wall."""

from ..common.kinds import Task
from ..common.maths import DEGREE, clamp, median, pi
from ..protocol.messages import pack
from ..rover.hardware import FRONT, LEFT, RIGHT
from ..rover.rover import Rover
from ..runtime.host_link import HostLink
from ..runtime.stops import Fault
from .direction_motion import (
    ROTATE_CCW,
    ROTATE_CW,
    SHIFT_L,
    SHIFT_R,
    direction_motion,
)
from .lap import Lap
from .moves import rotate_to
from .wall_following import WallFollower

SHIFT_ANGLE = 8 * DEGREE
SHIFT_LEARNING = 0.5 * DEGREE  # a second
FROZEN_AFTER = 1.5  # m with the very same reading
ISLAND = 12.0  # m; a shorter loop round something is round furniture, not along the wall
MOST_ISLANDS = 3


def corridor(rover: Rover, link: HostLink, options: list[str]) -> Task[str]:
    """The options are the method (default, paper or relay), and perhaps `left` or `right`."""
    side = yield from _choose_side(rover, options[1:])
    link.send("side", str(side))
    follower = WallFollower(rover, side)
    if options[0] == "relay":
        driver = _relay(rover, link)
    else:
        driver = _obey(rover) if options[0] == "paper" else follower.run()
    lap, laps, limits = Lap(), rover.profile["corridor"]["laps"], rover.profile["corridor"]
    reference, control = (rover.rangers[k] for k in ((LEFT, RIGHT) if side > 0 else (RIGHT, LEFT)))
    changed_at, previous = [0.0] * 3, [0] * 3
    islands = 0
    while laps:
        if rover.pinged == FRONT:
            command = direction_motion(limits, side, reference, control, rover.rangers[FRONT])
            command = follower.rotating or command  # so that the paper's map shows our turns too
            rover.message = (command, reference.distance, reference.sigma())
            _watch_sonars(rover, changed_at, previous)
        elif rover.pinged == LEFT and rover.speed > 0.05:
            if lap.is_complete(rover.pose, rover.travelled):
                is_island = not lap.passes_start and lap.turn == side and lap.length < ISLAND
                if is_island and options[0] == "default" and islands < MOST_ISLANDS:
                    islands, follower.is_adrift = islands + 1, True
                else:
                    laps -= 1
        next(driver)
        yield
    while not rover.is_still():
        rover.move(0.0, 0.0)
        yield
    ending = "back to where it started"
    if not lap.passes_start:
        ending = "and closed a loop of %.1f m that does not pass its start" % lap.length
    if follower.slips:
        ending += "; times that it got stuck and backed off: %d" % follower.slips
    return "drove %.1f m, %s" % (rover.travelled, ending)


def _choose_side(rover: Rover, options: list[str]) -> Task[int]:
    rover.uses_sonars = True
    for _ in range(15):
        yield
    left, right = (median(rover.rangers[k].readings) for k in (LEFT, RIGHT))
    name = options[0] if options else rover.profile["corridor"]["side"]
    side = 1 if name == "left" or (name == "nearer" and left < right) else -1
    if (left if side > 0 else right) > 2.5:
        raise Fault(
            "no wall is in range on the %s; start beside one" % ("left" if side > 0 else "right")
        )
    return side


def _watch_sonars(rover: Rover, changed_at: list[float], previous: list[int]) -> None:
    for sonar, name in ((LEFT, "left"), (RIGHT, "right"), (FRONT, "front")):
        if rover.ranges[sonar] != previous[sonar] or not previous[sonar]:
            changed_at[sonar], previous[sonar] = rover.travelled, rover.ranges[sonar]
        elif rover.travelled - changed_at[sonar] > FROZEN_AFTER * (0.2 if sonar == FRONT else 1):
            raise Fault("the %s sonar repeats one reading; check its wires" % name)


def _relay(rover: Rover, link: HostLink) -> Task[None]:
    """The paper's bridge: another computer drives the motors."""
    while True:
        if rover.pinged == FRONT:
            command, distance, sigma = rover.message
            link.announce("command", "%d %s" % (command, pack([distance, sigma])), False)
        yield


def _obey(rover: Rover) -> Task[None]:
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
