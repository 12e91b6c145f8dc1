"""One run from start to end: set up, run the mission, and say how it went."""

from pybricks.tools import StopWatch, wait

from ..common.kinds import Settings, Task
from ..parking.park import leave, load_lot_watch, park
from ..parking.park_paper import park_as_published
from ..protocol.messages import DRIVING
from ..runtime.console import Console
from ..runtime.heap import LargeHeap
from ..runtime.host_link import GREETING_WINDOW, PARTING_TICKS, HostLink
from ..runtime.logbook import Logbook
from ..runtime.stops import Fault, ending
from ..workshop.car_orders import take_orders
from .car import Car
from .devices import READING_TIME, RUNTIME, Brick, Devices
from .lookout import Lookout
from .loop import PERIOD, await_release, run
from .startup import get_ready

MISSIONS = {
    "park default": park,
    "park paper": park_as_published,
    "leave default": leave,
    "workshop default": take_orders,
}


def run_program(profile: Settings, description: list[str], built_in: list[str]) -> None:
    load_lot_watch(profile)
    heap = LargeHeap(RUNTIME == 2)
    clock = StopWatch()
    brick = Brick()
    link = HostLink(profile["safety"], Console(RUNTIME == 4), Logbook(RUNTIME == 2), 1000 // PERIOD)
    link.introduce(RUNTIME, brick.battery(), description)
    try:
        await_release(brick)
        devices = Devices(profile)
        link.send("missing", " ".join(devices.missing))
        devices.require_all()
        car = Car(profile, brick, devices)
        mission = _mission(car, link, built_in)
        if "ahead" in devices.sonars:
            mission = Lookout(car, devices.sonars["ahead"], link).guard(mission)
        outcome, reason = "done", run(mission, car, link, clock, heap)
    except BaseException as error:
        outcome, reason = ending(error)
    link.conclude(outcome, reason)
    brick.show(reason)
    shown_until = clock.time() + READING_TIME[outcome]
    for tick in range(PARTING_TICKS):
        if link.part(tick):
            break
        wait(PERIOD)
    while clock.time() < shown_until:
        wait(PERIOD)


def _mission(car: Car, link: HostLink, built_in: list[str]) -> Task[str]:
    yield from get_ready(car, link)
    while not link.greeting and car.now < GREETING_WINDOW:
        yield
    words = link.greeting or built_in
    name = " ".join(words[:2])
    if name not in MISSIONS:
        raise Fault("this firmware has no mission '%s'; flash the robot again" % name)
    link.send("mission", " ".join(words))
    car.phase = DRIVING
    return (yield from MISSIONS[name](car, link, words[2:]))
