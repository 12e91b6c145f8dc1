"""Carries out a host's orders one after another, on any kind of robot."""

from ..common.kinds import Orders, Robot, Task
from ..protocol.messages import IDLE, TESTING, unpack
from ..runtime.host_link import HostLink
from ..runtime.stops import Abort, Fault

IDLE_LIMIT = 900.0  # s


def obey_orders(robot: Robot, link: HostLink, orders: Orders) -> Task[str]:
    """An order is repeated until its result arrives, so each number is obeyed only once.
    The robot's time limit, which counts from `began`, holds for each order by itself."""
    obeyed = 0
    while True:
        robot.phase = IDLE
        idle_since = robot.now
        while not link.order or int(link.order[0]) <= obeyed:
            robot.began = robot.now
            if not link.greeting or link.has_closed() or robot.now - idle_since > IDLE_LIMIT:
                raise Abort("no host gave an order")
            if link.order:
                link.send("result", str(obeyed))
                link.order = []
            yield
        number, name, values = int(link.order[0]), link.order[1], unpack(link.order[2:])
        if name == "finish":
            return "the checks are over"
        if name not in orders:
            raise Fault("this firmware has no order '%s'; flash the robot again" % name)
        robot.phase = TESTING
        link.send("order", " ".join(link.order))
        yield from orders[name](robot, values)
        obeyed, link.order = number, []
        link.send("result", str(obeyed))
