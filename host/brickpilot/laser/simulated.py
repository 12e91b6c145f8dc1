"""A simulated laser scanner."""

from math import radians

import numpy as np

from brickpilot.geometry import Array
from brickpilot.robot.links.base import Link
from brickpilot.robot.simulated.link import SimulatedLink
from brickpilot.sim.rover.hc_sr04 import cast
from brickpilot.sim.rover.world import RoverWorld


class SimulatedLaser:
    """Like the paper's Hokuyo URG-04LX, mounted above the other robots."""

    first, step, furthest = radians(-120), radians(1.0), 5.6

    def __init__(self, link: Link, seed: int) -> None:
        assert isinstance(link, SimulatedLink) and isinstance(link.world, RoverWorld)
        self._world, self._rng = link.world, np.random.default_rng([seed, 10])

    def ranges(self) -> Array:
        x, y, heading = self._world.pose
        directions = np.exp(1j * (heading + self.first + self.step * np.arange(241)))
        lengths, cosines = cast(self._world.surfaces, np.array([complex(x, y)]), directions)
        heard = (lengths < self.furthest) & (cosines > 0.1) & (self._rng.random(241) > 0.01)
        lengths = np.where(heard, lengths, 0.0)
        return np.array(heard * (lengths + self._rng.normal(0, 0.008 + 0.003 * lengths)))
