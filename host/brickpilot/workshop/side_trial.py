"""Drives each side of a rover alone, to see what moves and what counts."""

from dataclasses import dataclass

import numpy as np

from brickpilot.config.rover import Motors, RoverSettings
from brickpilot.robot.links.base import Person
from brickpilot.workshop.fitting.directions import LEFT, RIGHT, SIDES, Reaction
from brickpilot.workshop.orders import Ticks, Workshop, change

SPEED_SHARE = 0.4
SWING = 0.8  # rad
# Far below what is expected, because the profile's constants may be wrong too.
LEAST_COUNTS, LEAST_TURN = 3, 0.1


@dataclass(frozen=True)
class SideTrial:
    """One entry for each motor, in the profile's order."""

    samples: list[Ticks]
    reactions: list[Reaction]
    seen: list[tuple[str, bool] | None]


def has_encoders(rover: RoverSettings) -> bool:
    return rover.board == "ev3" or "encoders" in rover.fitted


def duty_for(motors: Motors, share: float) -> float:
    """The power for a share of the top speed."""
    return motors.dead_band + share * (1 - motors.dead_band)


def try_sides(workshop: Workshop, watcher: Person | None) -> SideTrial:
    rover = workshop.rover
    speed, duty = SPEED_SHARE * rover.motors.top_speed, duty_for(rover.motors, SPEED_SHARE)
    seconds = float(np.clip(SWING * rover.track / speed, 0.4, 1.5))
    samples, seen = [], []
    for left, right in ((duty, 0.0), (0.0, duty)):
        if watcher:
            watcher.make_room("drive one side for a moment; watch which, and which way")
            watcher.mark_position()
        samples.append(workshop.measure("pulse", left, right, seconds))
        seen.append(watcher.saw_side_drive() if watcher else None)
        workshop.order("pulse", -left, -right, seconds)

    rolled = np.array([[change(sample, side) for side in SIDES] for sample in samples])
    reactions = []
    for motor in (LEFT, RIGHT):
        encoder = int(np.abs(rolled[motor]).argmax())
        # The idle side may be dragged a little, but far less than its own motor moves it.
        least = max(LEAST_COUNTS / rover.counts_per_metre, abs(rolled[1 - motor, encoder]))
        counted = abs(rolled[motor, encoder]) > least
        turn = change(samples[motor], "turned") if "imu" in rover.fitted else 0.0
        way = int(np.sign(turn)) if abs(turn) > LEAST_TURN else 0
        reactions.append(Reaction(encoder if counted else None, rolled[motor, encoder] > 0, way))
    return SideTrial(samples, reactions, seen)
