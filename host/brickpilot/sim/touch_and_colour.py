"""A simulated car that also has the sensors which a user's own mission may ask for.

The touch sensor is behind a bumper as wide as the car's nose. The colour sensor looks at the
floor under the middle of the nose. Its figures are our estimates.
"""

import numpy as np
import shapely
from brickpilot_firmware.common.poses import from_frame

from brickpilot.config.car import ParkingRobot
from brickpilot.config.scene import Scene
from brickpilot.sim.car.world import World
from brickpilot.sim.conditions import Conditions

BUMPER_TRAVEL = 0.005  # m between the switch closing and the car's body touching
SPOT_RADIUS = 0.006  # m
# Per cent of its red light, in the order in which the sensor numbers the colours from 1.
REFLECTIONS = {
    "black": 5, "blue": 10, "green": 9, "yellow": 70, "red": 60, "white": 80, "brown": 20,
}  # fmt: skip
BARE_FLOOR = "white"
NOISE, GAIN_ERROR = 1.0, 0.15  # per cent; the gain goes by the sensor's height
CLEAR_SHARE = 0.7  # of the spot; with less of any one colour, the sensor may name a wrong one
_SPOT = SPOT_RADIUS * np.sqrt(np.linspace(0, 1, 24)) * np.exp(2.4j * np.arange(24))  # a spiral


class WorldWithSensors(World):
    def __init__(self, car: ParkingRobot, scene: Scene, conditions: Conditions) -> None:
        super().__init__(car, scene, conditions)
        scene = scene.from_start()
        self._solid = shapely.STRtree(scene.shapes())
        self._patches = shapely.STRtree([shapely.Polygon(patch) for _, patch in scene.floor])
        self._patch_colours = [colour for colour, _ in scene.floor]
        self._light = np.random.default_rng([conditions.seed, 1])
        self._gain = 1 + self._light.uniform(-GAIN_ERROR, GAIN_ERROR)

    def readings(self) -> list[int]:
        return [*super().readings(), self._is_touching(), *self._colour_and_reflection()]

    def _is_touching(self) -> int:
        body, pose = self.car.footprint, self.physics.pose
        if not len(self._solid):
            return 0
        ends = [from_frame(pose, (body.front, side * body.width / 2, 0.0))[:2] for side in (1, -1)]
        touched = self._solid.query(shapely.linestrings(ends), "dwithin", BUMPER_TRAVEL)
        return int(len(touched) > 0)

    def _colour_and_reflection(self) -> tuple[int, int]:
        seen = [BARE_FLOOR] * len(_SPOT)
        if self._patch_colours:
            x, y, _ = from_frame(self.physics.pose, (self.car.footprint.front, 0.0, 0.0))
            points = shapely.points(x + _SPOT.real, y + _SPOT.imag)
            hits = self._patches.query(points, "intersects").T.tolist()
            for point, patch in sorted(hits):  # a later patch covers an earlier one
                seen[point] = self._patch_colours[patch]
        light = self._gain * sum(REFLECTIONS[colour] for colour in seen) / len(seen)
        reflection = min(max(round(light + self._light.normal(0, NOISE)), 0), 100)
        colour = max(REFLECTIONS, key=seen.count)
        if seen.count(colour) < CLEAR_SHARE * len(seen):
            colour = str(self._light.choice([colour, "blue", "brown"]))
        return list(REFLECTIONS).index(colour) + 1, reflection
