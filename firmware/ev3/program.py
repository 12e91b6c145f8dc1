"""One run from start to end: set up, run the mission, and say how it went."""

from pybricks.tools import StopWatch, wait

from firmware.common.heap import keep_room
from firmware.common.kinds import Settings, Task
from firmware.common.wire import plain_text
from firmware.ev3.car import Car
from firmware.ev3.devices import RUNTIME, Brick, Devices
from firmware.ev3.host_link import HostLink
from firmware.ev3.loop import PERIOD, await_release, run
from firmware.ev3.park import leave, park
from firmware.ev3.park_paper import park_as_published
from firmware.ev3.startup import get_ready
from firmware.ev3.stops import Abort, Fault, NoSlot
from firmware.ev3.workshop import take_orders

MISSIONS = {
    "park default": park,
    "park paper": park_as_published,
    "leave default": leave,
    "workshop default": take_orders,
}
GREETING_WINDOW = 2.0  # s
PARTING_TICKS = 150
# The menu comes back as soon as the program ends, so a reason has to be held on the screen.
READING_TIME = {"done": 0, "aborted": 1000, "no_slot": 3000, "fault": 5000}  # ms


def run_program(profile: Settings, description: list[str], built_in: list[str]) -> None:
    """`description` is the profile as text, which makes every log complete in itself."""
    keep_room()
    clock = StopWatch()
    brick = Brick()
    link = HostLink(profile["safety"])
    link.announce("hello", "%d %d" % (RUNTIME, round(brick.battery() * 1000)))
    for index, part in enumerate(description):
        link.send("profile", "%d %d %s" % (index, len(description), part))
    try:
        await_release(brick)
        devices = Devices(profile)
        link.send("missing", " ".join(devices.missing))
        devices.require_all()
        car = Car(profile, brick, devices)
        outcome, reason = "done", run(_mission(car, link, built_in), car, link, clock)
    except NoSlot as stop:
        outcome, reason = "no_slot", str(stop)
    except Abort as stop:
        outcome, reason = "aborted", str(stop)
    except (KeyboardInterrupt, SystemExit):
        outcome, reason = "aborted", "the program was interrupted"
    except Fault as stop:
        outcome, reason = "fault", str(stop)
    except Exception as error:
        outcome, reason = "fault", "the firmware failed: %r" % error
    link.conclude("%s %s" % (outcome, plain_text(reason)))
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
    return (yield from MISSIONS[name](car, link, words[2:]))
