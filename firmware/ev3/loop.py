"""The one control loop: sense, decide, act and report, 50 times a second."""

from pybricks.tools import StopWatch, wait

from ..common.kinds import Task
from ..protocol.messages import IDLE, STARTING, TESTING
from ..runtime.heap import NEARLY_FULL, WORTH_COLLECTING, LargeHeap
from ..runtime.host_link import HostLink
from ..runtime.stops import BUTTON_STOP, Abort
from .car import Car
from .devices import Brick

PERIOD = 20  # ms; times stay integers, which single precision cannot wear down
SHORTEST_PERIOD = 15
HEAP_CHECKS = 16  # ticks


def await_release(brick: Brick) -> None:
    """The button that started the program may still be down."""
    for _ in range(1000 // PERIOD):
        if not brick.button_pressed():
            return
        wait(PERIOD)
    raise Abort(BUTTON_STOP)


def _time_to_collect(car: Car, heap: LargeHeap) -> bool:
    """Any stop will do, unless something is being timed. With none in sight, it makes one."""
    drive, used = car.drive, heap.used()
    if used >= NEARLY_FULL:
        drive.waiting = True
    elif used >= WORTH_COLLECTING and car.phase not in (STARTING, TESTING):
        drive.waiting = drive.waiting or drive.stands()
    return drive.waiting and drive.stands()


def run(mission: Task[str], car: Car, link: HostLink, clock: StopWatch, heap: LargeHeap) -> str:
    """Runs a mission to its end and returns its last word. The motors stop whatever happens."""
    previous = due = clock.time()
    busy, collecting = 0, False
    try:
        while True:
            # After a stall, start a new schedule instead of hurrying to catch up.
            due += PERIOD
            if due < previous + SHORTEST_PERIOD:
                due = previous + SHORTEST_PERIOD
            spare = due - previous - busy
            wait(spare if spare > 0 else 1)
            now = clock.time()
            if car.brick.button_pressed():
                raise Abort(BUTTON_STOP)
            car.sense(now / 1000, (now - previous or 1) / 1000)
            previous = now
            link.listen(car.now, car.phase != IDLE)
            try:
                next(mission)
            except StopIteration as finished:
                return str(finished.args[0] if finished.args else "it has finished")
            if not car.drive.set_point or car.ticks % HEAP_CHECKS == 0:
                collecting = _time_to_collect(car, heap)
            car.act()
            if car.phase != IDLE:
                link.send_tick(car.tick(now, busy))
            link.transmit()
            busy = clock.time() - now
            if collecting:
                car.stop()
                heap.collect()
                collecting = car.drive.waiting = False
    finally:
        car.stop()
