"""The one control loop of every robot: sense, decide, act and report, at a fixed rate."""

from ..common.kinds import Task
from ..protocol.messages import IDLE
from .computer import Computer
from .host_link import HostLink
from .robot import BaseRobot
from .stops import BUTTON_STOP, Abort
from .watchdog import Watchdog


def run(
    mission: Task[str], robot: BaseRobot, computer: Computer, link: HostLink, watchdog: Watchdog
) -> str:
    """Runs a mission to its end and returns its last word. The motors stop whatever happens."""
    period, shortest, is_watched = computer.period, computer.shortest_period, watchdog.is_fitted
    robot.milliseconds = computer.elapsed()  # its clock counts from the program's start
    busy, allowed = 0, period
    try:
        while True:
            computer.rest(allowed - busy if allowed > busy else 1)
            elapsed = busy + computer.elapsed()
            # The next tick makes up for a little lateness. After a stall it does not hurry.
            allowed += period - elapsed
            if allowed < shortest:
                allowed = shortest
            if computer.button_pressed():
                raise Abort(BUTTON_STOP)
            robot.sense(elapsed)
            link.listen(robot.now, robot.phase != IDLE)
            try:
                next(mission)
            except StopIteration as finished:
                return str(finished.args[0] if finished.args else "it has finished")
            if is_watched:
                watchdog.check()
            robot.act()
            if is_watched:
                watchdog.feed(robot.duties != (0.0, 0.0))
            robot.report(link, busy, elapsed)
            link.transmit()
            busy = computer.elapsed()
    finally:
        computer.stop()
