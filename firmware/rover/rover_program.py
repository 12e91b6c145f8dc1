"""A rover's run from start to end, around its one control loop."""

from firmware.common.kinds import Missions, Settings, Task
from firmware.rover.hardware import Hardware
from firmware.rover.rover import Rover
from firmware.runtime.heap import keep_room
from firmware.runtime.host_link import GREETING_WINDOW, PARTING_TICKS, HostLink
from firmware.runtime.stops import BUTTON_STOP, Abort, Fault, ending

RECORD_EVERY = 3  # ticks: a round of the sonars


def run_program(
    profile: Settings,
    description: list[str],
    built_in: list[str],
    hardware: Hardware,
    missions: Missions,
) -> None:
    missions(built_in[0])  # compile the likeliest now, while the heap is in one piece
    rate = 1000 // (hardware.period * RECORD_EVERY)
    link = HostLink(profile["safety"], hardware.console(), hardware.logbook(), rate)
    link.introduce(hardware.runtime, hardware.battery(), description)
    try:
        hardware.connect()
        rover = Rover(profile, hardware)
        outcome, reason = "done", _run(_mission(rover, link, built_in, missions), rover, link)
    except BaseException as error:
        outcome, reason = ending(error)
    link.conclude(outcome, reason)
    for tick in range(PARTING_TICKS):
        if link.part(tick):
            break
        hardware.wait(20)
    hardware.show(outcome, reason)


def _mission(rover: Rover, link: HostLink, built_in: list[str], missions: Missions) -> Task[str]:
    yield from rover.get_ready()
    wifi = rover.profile["wifi"]
    while not link.greeting and rover.now < (wifi["wait"] if wifi else GREETING_WINDOW):
        yield
    words = link.greeting or built_in
    mission = missions(words[0])
    if mission is None:
        raise Fault("this firmware has no mission '%s'; flash the robot again" % words[0])
    keep_room()
    link.send("mission", " ".join(words))
    return (yield from mission(rover, link, words[1:]))


def _run(mission: Task[str], rover: Rover, link: HostLink) -> str:
    """The motors stop whatever happens."""
    hardware, busy, slowest = rover.hardware, 0, 0
    rover.milliseconds = hardware.elapsed()  # its clock counts from the program's start
    try:
        while True:
            hardware.wait(max(1, hardware.period - busy))
            if hardware.button_pressed():
                raise Abort(BUTTON_STOP)
            rover.sense(busy + hardware.elapsed())
            link.listen(rover.now, True)
            try:
                next(mission)
            except StopIteration as finished:
                return str(finished.args[0])
            rover.act()
            if rover.ticks % RECORD_EVERY == 0:
                link.send_tick(rover.record(slowest))
                slowest = 0
            link.transmit()
            busy = hardware.elapsed()
            slowest = max(slowest, busy)
    finally:
        hardware.stop()
