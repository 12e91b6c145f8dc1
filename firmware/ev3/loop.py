"""The one control loop: sense, decide, act and report, 50 times a second."""

from pybricks.tools import StopWatch, wait

from firmware.common.kinds import Task
from firmware.common.messages import IDLE
from firmware.ev3.car import Car
from firmware.ev3.devices import Brick
from firmware.runtime.host_link import HostLink
from firmware.runtime.stops import BUTTON_STOP, Abort

PERIOD = 20  # ms; times stay integers, which single precision cannot wear down
SHORTEST_PERIOD = 15


def await_release(brick: Brick) -> None:
    """The button that started the program may still be down."""
    for _ in range(1000 // PERIOD):
        if not brick.button_pressed():
            return
        wait(PERIOD)
    raise Abort(BUTTON_STOP)


def run(mission: Task[str], car: Car, link: HostLink, clock: StopWatch) -> str:
    """Runs a mission to its end and returns its last word. The motors stop whatever happens."""
    previous = due = clock.time()
    busy = 0
    try:
        while True:
            # After a stall, start a new schedule instead of hurrying to catch up.
            due = max(due + PERIOD, previous + SHORTEST_PERIOD)
            wait(max(1, due - previous - busy))
            now = clock.time()
            if car.brick.button_pressed():
                raise Abort(BUTTON_STOP)
            car.sense(now / 1000, max(1, now - previous) / 1000)
            previous = now
            link.listen(car.now, car.phase != IDLE)
            try:
                next(mission)
            except StopIteration as finished:
                return str(finished.args[0] if finished.args else "it has finished")
            car.act()
            if car.phase != IDLE:
                link.send_tick(car.tick(now, busy))
            link.transmit()
            busy = clock.time() - now
    finally:
        car.stop()
