"""A rover's small, bounded motions, from which `doctor` and `calibrate` are built."""

from ..common.kinds import Task
from ..common.maths import DEGREE, clamp
from ..protocol.messages import FINE, MILLI, TESTING
from ..protocol.workshop_messages import MOTOR_KEYS, SIDES_FORMAT
from ..rover.rover import Rover
from ..runtime.host_link import HostLink
from ..runtime.stops import Fault
from .orders import obey_orders

LONGEST_PULSE = 1.5  # s
LONGEST_RUN = 20.0
RAMP = 0.4  # gentle enough for wheels to keep their grip
SETTLING = 0.5
HEADING_FEEDBACK = 4.0  # per second
OFF_COURSE = 60 * DEGREE


def take_orders(rover: Rover, link: HostLink, options: list[str]) -> Task[str]:
    obeying = obey_orders(rover, link, ORDERS)
    while True:
        try:
            next(obeying)
        except StopIteration as finished:
            return str(finished.args[0])
        if rover.phase == TESTING:
            link.send_tick(_record(rover, int(link.order[0])))
        yield


def _record(rover: Rover, order: int) -> bytes:
    """The values of `workshop_messages.SIDES`."""
    (left, right), duties = rover.rolled or (0.0, 0.0), rover.duties
    return SIDES_FORMAT % (
        order,
        rover.milliseconds,
        round(rover.dt * MILLI),
        left * FINE,
        right * FINE,
        rover.turned * FINE,
        duties[0] * MILLI,
        duties[1] * MILLI,
        len(rover.hardware.sightings()),
    )


def _pause(rover: Rover, seconds: float) -> Task[None]:
    until = rover.now + seconds
    while rover.now < until:
        yield


def _rest(rover: Rover, values: list[float]) -> Task[None]:
    yield from _pause(rover, values[0])


def _look(rover: Rover, values: list[float]) -> Task[None]:
    """Rests with the sonars on, which is the loop's heaviest work."""
    rover.uses_sonars = "sonars" in rover.profile["fitted"]
    yield from _pause(rover, values[0])
    rover.uses_sonars = False


def _pulse(rover: Rover, values: list[float]) -> Task[None]:
    """Powers the sides with no feedback. Each step is a left duty, a right duty and seconds."""
    for index in range(0, len(values), 3):
        rover.open_loop = (values[index], values[index + 1])
        yield from _pause(rover, min(values[index + 2], LONGEST_PULSE))
    yield from _halt(rover)


def _run(rover: Rover, values: list[float]) -> Task[None]:
    """A left and a right duty, for a distance or for seconds, whichever ends first: so one wrong
    constant cannot send it far. Equal duties hold the heading."""
    left, right, distance, seconds = values
    profile, began, heading = rover.profile, rover.now, rover.turned
    gain = HEADING_FEEDBACK * profile["track"] / (2 * profile["motors"]["top_speed"])
    start, ends = rover.rolled, began + min(seconds, LONGEST_RUN)
    while rover.now < ends:
        if start and rover.rolled:
            gone = max(abs(rover.rolled[0] - start[0]), abs(rover.rolled[1] - start[1]))
            if gone > distance:
                ends = min(ends, rover.now + RAMP)
        error = heading - rover.turned if left == right else 0.0
        if abs(error) > OFF_COURSE:
            raise Fault("it cannot drive straight; run brickpilot doctor")
        share = min(1.0, (rover.now - began) / RAMP, (ends - rover.now) / RAMP)
        steer = clamp(gain * error, 0.2)
        rover.open_loop = (share * (left - steer), share * (right + steer))
        yield
    yield from _halt(rover)


def _cruise(rover: Rover, values: list[float]) -> Task[None]:
    """Pairs of a speed and seconds, through the speed loops."""
    for index in range(0, len(values), 2):
        rover.move(values[index], 0.0)
        yield from _pause(rover, min(values[index + 1], LONGEST_PULSE))
    yield from _halt(rover)


def _halt(rover: Rover) -> Task[None]:
    rover.brake()
    yield from _pause(rover, SETTLING)


def _tune(rover: Rover, values: list[float]) -> Task[None]:
    """True metres for each that the encoders count, and then the motors' model and gains."""
    rover.tune(values[0], dict(zip(MOTOR_KEYS, values[1:])))
    yield


ORDERS = {
    "rest": _rest,
    "look": _look,
    "pulse": _pulse,
    "run": _run,
    "cruise": _cruise,
    "tune": _tune,
}
