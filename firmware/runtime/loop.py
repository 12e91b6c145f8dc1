"""The one control loop of every robot: sense, decide, act and report, at a fixed rate."""

from ..common.kinds import Task
from ..protocol.messages import IDLE
from .computer import Computer
from .host_link import HostLink
from .robot import BaseRobot
from .stops import BUTTON_STOP, Abort
from .watchdog import Watchdog


def run(
    preparation: Task[Task[str]],
    robot: BaseRobot,
    computer: Computer,
    link: HostLink,
    watchdog: Watchdog,
) -> str:
    """Runs the preparation and then the mission that it returns, and returns the mission's last
    word. The motors stop whatever happens."""
    period, shortest, is_watched = computer.period, computer.shortest_period, watchdog.is_fitted
    # Looking a method up costs an EV3 about as much as calling it.
    clock, rest, button_pressed = computer.milliseconds, computer.rest, computer.button_pressed
    sense, act, report = robot.sense, robot.act, robot.report
    listen, transmit = link.listen, link.transmit
    robot.milliseconds = before = clock()
    task = preparation  # type: Task[object]
    busy, allowed = 0, period
    try:
        while True:
            rest(allowed - busy if allowed > busy else 1)
            now = clock()
            elapsed, before = now - before, now
            # The next tick makes up for a little lateness. After a stall it does not hurry.
            allowed += period - elapsed
            if allowed < shortest:
                allowed = shortest
            if button_pressed():
                raise Abort(BUTTON_STOP)
            sense(elapsed)
            listen(robot.now, robot.phase != IDLE)
            while True:
                try:
                    next(task)
                    break
                except StopIteration as finished:
                    if task is not preparation:
                        return str(finished.args[0] if finished.args else "it has finished")
                    task = finished.args[0]
            if is_watched:
                watchdog.check()
            act()
            if is_watched:
                watchdog.feed(robot.duties != (0.0, 0.0))
            report(link, busy, elapsed)
            transmit()
            busy = clock() - now
    finally:
        computer.stop()
