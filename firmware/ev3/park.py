"""The parking mission."""

from firmware.common.kinds import Task
from firmware.common.maths import DEGREE
from firmware.common.messages import MANOEUVRING, PLANNING, pack_path, pack_situation, unpack_path
from firmware.common.parking import Planner
from firmware.common.poses import Path
from firmware.ev3.car import Car
from firmware.ev3.driving import drive_segment, follow
from firmware.ev3.host_link import HostLink
from firmware.ev3.scanning import Scanner
from firmware.ev3.stops import Fault

BRICK_REFINEMENTS = 3
ASKS = 5
ASK_PERIOD = 0.4  # s
STRAIGHT_ENOUGH = 1.5 * DEGREE
CROOKED = 5 * DEGREE


def park(car: Car, link: HostLink) -> Task[str]:
    scanner = Scanner(car, link)
    question = 0
    while True:
        slot = yield from scanner.next_slot()
        car.phase = PLANNING
        planner = Planner(car.profile, slot)
        question += 1
        author, path = "host", (yield from _ask_host(car, link, planner, question))
        if path is None:
            author, path = "brick", (yield from planner.plan(car.pose, BRICK_REFINEMENTS))
        if path is not None:
            break
        link.send("passed", pack_situation(car.pose, slot))
    link.send("slot", pack_situation(car.pose, slot))
    link.send("plan", "%s %s" % (author, pack_path(path)))
    car.phase = MANOEUVRING
    yield from follow(car, path, slot)
    yield from _straighten(car, planner)
    return "parked in a gap of %.2f m" % slot.length


def _ask_host(car: Car, link: HostLink, planner: Planner, question: int) -> Task[Path | None]:
    """The host's plan, if one comes in time, answers this question, and passes our own check."""
    for _ in range(ASKS):
        if not link.alive:
            break
        link.send("ask", "%d %s" % (question, pack_situation(car.pose, planner.slot)))
        deadline = car.now + ASK_PERIOD
        while car.now < deadline:
            yield
            if link.answer[:1] == [str(question)]:
                try:
                    path = unpack_path(link.answer[1:])
                except ValueError:
                    return None
                return path if (yield from planner.accepts(path, car.pose)) else None
    return None


def _straighten(car: Car, planner: Planner) -> Task[None]:
    """Works off what is left of a crooked stop by rolling back and forth."""
    slot, vehicle = planner.slot, planner.car
    middle, y, _ = planner.goal
    room = min(0.08, slot.length - middle - vehicle.front - 1.5 * planner.least_margin)
    for _ in range(2):
        if abs(slot.to_local(car.pose)[2]) < STRAIGHT_ENOUGH or room < 0.02:
            break
        for start, length in ((middle, -room), (middle - room, room)):
            origin = slot.to_world((start, y, 0.0))
            yield from drive_segment(car, origin, (0.0, length), slot, 0.0)
    heading = abs(slot.to_local(car.pose)[2])
    if heading > CROOKED:
        raise Fault("the car is in the gap, but %.0f degrees askew" % (heading / DEGREE))
