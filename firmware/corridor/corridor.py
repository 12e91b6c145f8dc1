"""The corridor mission: once round a building, along one wall."""

from ..common.kinds import Task
from ..common.maths import median
from ..rover.hardware import FRONT, LEFT, RIGHT
from ..rover.rover import Rover
from ..runtime.host_link import HostLink
from ..runtime.stops import Fault
from .direction_motion import direction_motion
from .lap import Lap
from .wall_following import WallFollower

FROZEN_AFTER = 1.5  # m with the very same reading
SMALL_LOOP = 12.0  # m; a shorter one that misses the start is among furniture
MOST_SMALL_LOOPS = 3


def corridor(rover: Rover, link: HostLink, options: list[str]) -> Task[str]:
    """The options are the method (default, paper or relay), and perhaps `left` or `right`."""
    side = yield from _choose_side(rover, options[1:])
    link.send("side", str(side))
    follower, lap, limits = None, Lap(), rover.profile["corridor"]
    if options[0] == "default":
        follower = WallFollower(rover, side)
        driver = follower.run()
    else:
        from .paper_driving import obey, relay  # a board has no room for both ways

        driver = relay(rover, link) if options[0] == "relay" else obey(rover)
    reference, control = (rover.rangers[k] for k in ((LEFT, RIGHT) if side > 0 else (RIGHT, LEFT)))
    changed_at, previous, laps, small_loops = [0.0] * 3, [0] * 3, limits["laps"], 0
    while laps:
        is_driving = rover.speed > 0.05 and not (follower and follower.is_trapped)
        if rover.pinged == FRONT:
            command = direction_motion(limits, side, reference, control, rover.rangers[FRONT])
            if follower:
                command = follower.rotating or command  # so that the paper's map shows our turns
            rover.message = (command, reference.distance, reference.sigma())
            _watch_sonars(rover, changed_at, previous)
        elif rover.pinged == LEFT and is_driving and lap.is_complete(rover.pose, rover.travelled):
            is_small = not lap.passes_start and lap.length < SMALL_LOOP
            if follower and is_small and small_loops < MOST_SMALL_LOOPS:
                small_loops += 1
                # It has gone round something, or round the inside of a nook.
                follower.is_adrift, follower.is_trapped = lap.turn == side, lap.turn != side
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
    if follower and follower.slip.slips:
        ending += "; times that it got stuck and backed off: %d" % follower.slip.slips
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
