"""A rover's run from start to end, around its one control loop."""

from ..common.kinds import Missions, Settings, Task
from ..protocol.messages import IDLE
from ..runtime.heap import keep_room
from ..runtime.host_link import GREETING_WINDOW, PARTING_TICKS, HostLink
from ..runtime.stops import BUTTON_STOP, Abort, Fault, ending
from .hardware import Hardware
from .rover import Rover
from .watchdog import Watchdog

RECORD_EVERY = 3  # ticks: a round of the sonars
PARTING_PERIOD = 20  # ms
JITTER = 5  # ms by which any wait may run over
NO_WATCHDOG = Watchdog()


def run_program(
    profile: Settings,
    description: list[str],
    built_in: list[str],
    hardware: Hardware,
    missions: Missions,
    watchdog: Watchdog = NO_WATCHDOG,
) -> None:
    missions(built_in[0])  # compile the likeliest now, while the heap is in one piece
    rate = 1000 // (hardware.period * RECORD_EVERY)
    link = HostLink(profile["safety"], hardware.console(), hardware.logbook(), rate)
    link.introduce(hardware.runtime, hardware.battery(), description)
    rover, interrupted = None, False
    try:
        watchdog.check_last_run()
        try:
            hardware.connect()
        finally:
            link.send("missing", " ".join(hardware.missing))
        rover = Rover(profile, hardware)
        mission = _mission(rover, link, built_in, missions, watchdog)
        outcome, reason = "done", _run(mission, rover, link, watchdog)
    except BaseException as error:
        outcome, reason = ending(error)
        interrupted = isinstance(error, KeyboardInterrupt)
    watchdog.release()
    remark = hardware.remark()
    reason = reason + "; " + remark if remark else reason
    link.conclude(outcome, reason)
    if interrupted:
        link.leave()  # whatever follows a Ctrl-C is meant for the REPL
    else:
        waited = rover.now if rover else 0.0
        _part(link, hardware, _greeting_window(profile) - waited if outcome == "fault" else 0.0)
    hardware.show(outcome, reason)


def _greeting_window(profile: Settings) -> float:
    return float(profile["wifi"]["wait"] if profile["wifi"] else GREETING_WINDOW)


def _part(link: HostLink, hardware: Hardware, patience: float) -> None:
    """After an early fault, a host that is yet to greet has `patience` seconds to hear of it."""
    if patience > 0 and not link.greeting:
        link.leave()  # for one that only listens, as after a watchdog's reset
    try:
        while patience > 0 and not link.greeting and not link.has_closed():
            link.listen(0.0, False)
            hardware.wait(PARTING_PERIOD)
            patience -= PARTING_PERIOD / 1000
    except (Abort, Fault):
        pass  # the robot has stopped already
    for tick in range(PARTING_TICKS):
        if link.part(tick):
            break
        hardware.wait(PARTING_PERIOD)


def _mission(
    rover: Rover, link: HostLink, built_in: list[str], missions: Missions, watchdog: Watchdog
) -> Task[str]:
    yield from rover.get_ready()
    window = _greeting_window(rover.profile)
    while not link.greeting and rover.now < window:
        yield
    words = link.greeting or built_in
    mission = missions(words[0])
    if mission is None:
        raise Fault("this firmware has no mission '%s'; flash the robot again" % words[0])
    keep_room()
    link.send("mission", " ".join(words))
    watchdog.start()  # only now, because compiling a mission takes seconds
    return (yield from mission(rover, link, words[1:]))


def _run(mission: Task[str], rover: Rover, link: HostLink, watchdog: Watchdog) -> str:
    """The motors stop whatever happens."""
    hardware, busy, slowest = rover.hardware, 0, 0
    rover.milliseconds = hardware.elapsed()  # its clock counts from the program's start
    try:
        while True:
            pause = max(1, hardware.period - busy)
            hardware.rest(pause)
            if hardware.button_pressed():
                raise Abort(BUTTON_STOP)
            rested = hardware.elapsed()
            # A stall may also fall in the pause, and then the whole tick counts.
            slowest = max(slowest, busy + rested if rested > pause + JITTER else busy)
            rover.sense(busy + rested)
            link.listen(rover.now, rover.phase != IDLE)
            try:
                next(mission)
            except StopIteration as finished:
                return str(finished.args[0])
            watchdog.check()
            rover.act()
            watchdog.feed(rover.duties != (0.0, 0.0))
            if rover.ticks % RECORD_EVERY == 0:
                link.send_tick(rover.record(slowest))
                slowest = 0
            link.transmit()
            busy = hardware.elapsed()
    finally:
        hardware.stop()
