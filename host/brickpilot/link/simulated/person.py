"""Someone beside the simulated car, for `doctor` and `calibrate`."""

from math import cos, sin

import numpy as np

from brickpilot.sim import lockstep
from brickpilot.sim.world import World

TAPE_ERROR = 0.0015  # m
EYE_ERROR = 0.015  # rad


class SimulatedPerson:
    """Sees the simulated car as a user sees the real one, and errs as a user does."""

    def __init__(self, brick: lockstep.SimulatedBrick, world: World, seed: int) -> None:
        self._brick = brick
        self._world, self._physics = world, world.physics
        self._rng = np.random.default_rng([seed, 3])
        self._mark = self._physics.pose

    def make_room(self, what_for: str) -> None:
        """The simulated floor is as clear as its scene."""

    def mark_position(self) -> None:
        self._mark = self._physics.pose

    def distance_from_mark(self, expected: float) -> float:
        moved = np.subtract(self._physics.pose[:2], self._mark[:2])
        return float(np.hypot(*moved) + self._rng.normal(0, TAPE_ERROR))

    def line_up(self) -> None:
        """Any heading serves as the edge."""

    def turn_clockwise(self, turns: int) -> None:
        world = self._world
        world.hand_turn = -2 * np.pi * turns + self._rng.normal(0, EYE_ERROR)
        while world.hand_turn and self._brick.running:
            self._brick.step(drain=False)

    def saw_forward_and_left(self) -> tuple[bool, bool]:
        (x, y, heading), (to_x, to_y, to_heading) = self._mark, self._physics.pose
        forward = (to_x - x) * cos(heading) + (to_y - y) * sin(heading) > 0
        return forward, forward == (to_heading > heading)
