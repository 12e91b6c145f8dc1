"""One run of any robot, from start to end: set up, run the mission, and say how it went."""

from ..common.kinds import Missions, Preparation, Robot, RobotKind, Settings, Task
from .computer import Computer
from .host_link import GREETING_WINDOW, PARTING_TICKS, HostLink
from .loop import run
from .stops import Abort, Fault, ending
from .watchdog import Watchdog

PARTING_PERIOD = 20  # ms
NO_WATCHDOG = Watchdog()


def run_program(
    profile: Settings,
    description: list[str],
    built_in: list[str],
    computer: Computer,
    make_robot: RobotKind,
    get_ready: Preparation,
    missions: Missions,
    watchdog: Watchdog = NO_WATCHDOG,
) -> None:
    """`built_in` is the mission for when no host asks for another."""
    missions(built_in[0])  # compile the likeliest now, while the heap is in one piece
    rate = 1000 // (computer.period * computer.record_every)
    link = HostLink(profile["safety"], computer.console(), computer.logbook(), rate)
    link.introduce(computer.runtime, computer.battery(), description)
    del description[:]  # the link has it now, and a board is short of room
    window = float(profile["wifi"]["wait"] if profile.get("wifi") else GREETING_WINDOW)
    begun = []  # type: list[str]

    def prepare(robot: Robot) -> Task[Task[str]]:
        yield from get_ready(robot, link)
        while not link.greeting and robot.now < window:
            yield
        words = link.greeting or built_in
        mission = missions(words[0])
        if mission is None:
            raise no_such_mission(words[0])
        computer.tidy_heap()
        link.send("mission", " ".join(words))
        begun.append(words[0])
        watchdog.start()  # only now, because compiling a mission takes seconds
        return mission(robot, link, words[1:])

    robot, interrupted = None, False
    try:
        watchdog.check_last_run()
        try:
            computer.connect()
        finally:
            link.send("missing", " ".join(computer.missing))
        robot = make_robot(profile, computer)
        outcome, reason = "done", run(prepare(robot), robot, computer, link, watchdog)
    except BaseException as error:
        outcome, reason = ending(error)
        interrupted = isinstance(error, KeyboardInterrupt)
    watchdog.release()
    if outcome != "aborted" and begun in ([], ["workshop"]):
        computer.report_ports(link)  # for `doctor`, above all if the robot could not start
    remark = computer.remark()
    reason = reason + "; " + remark if remark else reason
    link.conclude(outcome, reason)
    computer.show(outcome, reason)
    if interrupted:
        link.leave()  # whatever follows a Ctrl-C is meant for the REPL
    else:
        waited = robot.now if robot else 0.0
        _part(link, computer, window - waited if outcome == "fault" else 0.0)
    computer.linger()


def no_such_mission(name: str) -> Fault:
    return Fault("this firmware has no mission '%s'; flash the robot again" % name)


def _part(link: HostLink, computer: Computer, patience: float) -> None:
    """After an early fault, a host that is yet to greet has `patience` seconds to hear of it."""
    if patience > 0 and not link.greeting:
        link.leave()  # for one that only listens, as after a watchdog's reset
    try:
        while patience > 0 and not link.greeting and not link.has_closed():
            link.listen(0.0, False)
            computer.wait(PARTING_PERIOD)
            patience -= PARTING_PERIOD / 1000
    except (Abort, Fault):
        pass  # the robot has stopped already
    for tick in range(PARTING_TICKS):
        if link.part(tick):
            break
        computer.wait(PARTING_PERIOD)
