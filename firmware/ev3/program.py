"""One run from start to end: set up, run the mission, and say how it went."""

from pybricks.tools import StopWatch, wait

from firmware.common.kinds import Settings, Task
from firmware.common.wire import plain_text
from firmware.ev3.car import Car
from firmware.ev3.devices import RUNTIME, Brick
from firmware.ev3.host_link import HostLink
from firmware.ev3.loop import PERIOD, await_release, run
from firmware.ev3.park import park
from firmware.ev3.park_paper import park_as_published
from firmware.ev3.startup import get_ready
from firmware.ev3.stops import Abort, Fault, NoSlot

METHODS = {"default": park, "paper": park_as_published}
GREETING_WINDOW = 2.0  # s
LAST_WORD_REPEATS = 3


def run_program(profile: Settings, method: str, fingerprint: str) -> None:
    clock = StopWatch()
    brick = Brick()
    link = HostLink()
    link.send("hello", "%d %s" % (RUNTIME, fingerprint), True)
    try:
        await_release(brick)
        car = Car(profile, brick)
        outcome, reason = "done", run(_mission(car, link, method), car, link, clock)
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
    for _ in range(LAST_WORD_REPEATS if link.greeted else 1):
        link.send("end", "%s %s" % (outcome, plain_text(reason)), True)
        link.close()
        wait(PERIOD)
    brick.show(reason)


def _mission(car: Car, link: HostLink, method: str) -> Task[str]:
    yield from get_ready(car, link)
    while not link.greeted and car.now < GREETING_WINDOW:
        yield
    if link.greeting and link.greeting[0] in METHODS:
        method = link.greeting[0]
    link.send("method", method)
    return (yield from METHODS[method](car, link))
