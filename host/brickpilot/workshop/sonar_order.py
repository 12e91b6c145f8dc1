"""Tells a robot's sonars apart, by which of them hears a hand."""

from collections.abc import Callable

import numpy as np

from brickpilot.config.ev3_parts import Changes, Part
from brickpilot.geometry import Array
from brickpilot.robot.links.base import Person
from brickpilot.workshop.checks import Check

HAND_WITHIN = 0.2  # m
LEAST_CHANGE = 0.03  # m; a wall that was as near before is not the hand
LISTENING = 1.5  # s

Listen = Callable[[float], dict[str, Array]]  # for so many seconds; each sonar's ranges, by key


def check_sonar_order(sonars: list[Part], person: Person, listen: Listen) -> Check | None:
    """None if there is nothing to tell apart, or nobody to help."""
    if len(sonars) < 2 or not person.is_there:
        return None
    before, unclaimed, ports = _distances(listen), list(sonars), {}
    for sonar in sonars[:-1]:  # the last is the one that is left
        if not person.hold_hand(sonar):
            return None
        now = _distances(listen)
        person.take_hand_away()
        heard = [
            each
            for each in unclaimed
            if now[each.key] < HAND_WITHIN and before[each.key] - now[each.key] > LEAST_CHANGE
        ]
        if len(heard) != 1:
            return Check(
                "sonar order",
                False,
                f"{'several sonars' if heard else 'no sonar'} heard the hand at the {sonar.name}",
                "Clear 30 cm round the robot, hold your hand flat and still, and run doctor again.",
            )
        unclaimed.remove(heard[0])
        ports[sonar] = heard[0].port
    ports[sonars[-1]] = unclaimed[0].port
    return _verdict({sonar: port for sonar, port in ports.items() if port != sonar.port})


def _distances(listen: Listen) -> dict[str, float]:
    """From the later half of the readings, as the first may be older than the question."""
    later = {key: ranges[len(ranges) // 2 :] for key, ranges in listen(LISTENING).items()}
    return {
        key: float(np.median(np.where(ranges > 0, ranges, np.inf))) if len(ranges) else np.inf
        for key, ranges in later.items()
    }


def _verdict(moved: dict[Part, str]) -> Check:
    if not moved:
        return Check("sonar order", True, "each sonar is the one that the profile says")
    changes: Changes = {}
    for sonar, port in moved.items():
        changes |= sonar.on_port(port)
    detail = " and ".join(f"the {sonar.name} is on port {port}" for sonar, port in moved.items())
    return Check("sonar order", False, detail, "Swap their cables, or their ports.", changes)
