"""Small, bounded motions on a host's order, from which `doctor` and `calibrate` are built."""

from ..common.kinds import Orders, Task  # noqa: F401
from ..common.maths import clamp, sign
from ..common.tracking import correction
from ..ev3.car import Car
from ..ev3.driving import halt, pause, roll
from ..protocol.messages import TUNED_KEYS
from ..runtime.host_link import HostLink
from .orders import obey_orders

LONGEST_ROLL = 2.0  # m
LONGEST_PULSE = 1.5  # s


def take_orders(car: Car, link: HostLink, options: list[str]) -> Task[str]:
    own_orders = STEERED_ORDERS  # type: Orders
    if not car.steering:
        from .base_orders import BASE_ORDERS

        own_orders = BASE_ORDERS
    orders = dict(own_orders, rest=_rest, roll=_roll, straight=_straight)
    car.doubt_wiring()
    return (yield from obey_orders(car, link, orders))


def _rest(car: Car, values: list[float]) -> Task[None]:
    yield from pause(car, values[0])


def _steer(car: Car, values: list[float]) -> Task[None]:
    """To a share of the lock."""
    car.steering.aim(values[0] * car.steering.limit)
    yield from pause(car, 0.8)


def _roll(car: Car, values: list[float]) -> Task[None]:
    """A distance at a speed, with the steering left as it is."""
    yield from roll(car, clamp(values[0], LONGEST_ROLL), values[1])
    yield from pause(car, 0.3)


def _straight(car: Car, values: list[float]) -> Task[None]:
    """Likewise, holding the heading."""
    heading = car.pose[2]
    for _ in _roll(car, values):
        car.steer(correction(0.0, sign(values[0]) * (car.pose[2] - heading), 0.3, 0.0))
        yield


def _pulse_drive(car: Car, values: list[float]) -> Task[None]:
    """Pairs of volts and seconds, with no feedback."""
    for index in range(0, len(values), 2):
        car.drive.open_loop = values[index]
        yield from pause(car, min(values[index + 1], LONGEST_PULSE))
    car.drive.open_loop = None
    yield from halt(car)


def _pulse_steering(car: Car, values: list[float]) -> Task[None]:
    """Each voltage in turn, with no feedback, cut well before the stop."""
    steering = car.steering
    for volts in values:
        steering.open_loop, until = volts, car.now + LONGEST_PULSE
        while car.now < until and sign(volts) * steering.angle < 0.35 * steering.limit:
            yield
        steering.open_loop = 0.0
        yield from pause(car, 0.35)
    steering.open_loop = None


def _tune(car: Car, values: list[float]) -> Task[None]:
    """The drive's motor model and gains, and then the steering's."""
    count = len(TUNED_KEYS)
    car.drive.tune(dict(zip(TUNED_KEYS, values[:count])))
    car.steering.tune(dict(zip(TUNED_KEYS, values[count:])))
    yield


STEERED_ORDERS = {
    "steer": _steer,
    "pulse_drive": _pulse_drive,
    "pulse_steering": _pulse_steering,
    "tune": _tune,
}
