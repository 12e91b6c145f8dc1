"""Someone beside the simulated robot, for `doctor` and `calibrate`."""

from math import cos, sin

import numpy as np
from brickpilot_firmware.common.poses import from_frame
from brickpilot_firmware.protocol.workshop_messages import NOTHING

from brickpilot.config.editing import AnyProfile
from brickpilot.config.ev3_parts import Part, parts_of
from brickpilot.report.robot_shape import shape_of
from brickpilot.sim import lockstep
from brickpilot.sim.car.world import World
from brickpilot.sim.rover.world import RoverWorld

TAPE_ERROR = 0.0015  # m
EYE_ERROR = 0.015  # rad
PROTRACTOR_ERROR = 0.05
NOTICEABLE_TURN = 0.05
PLACING_ERROR = 0.015  # m
HAND_DISTANCE, HAND_WIDTH, HAND_THICKNESS = 0.1, 0.08, 0.02  # m


class SimulatedPerson:
    """Sees the simulated robot as a user sees the real one, and errs as a user does."""

    is_there = True

    def __init__(
        self,
        brick: lockstep.SimulatedBrick,
        world: World | RoverWorld,
        built_as: AnyProfile,
        seed: int,
    ) -> None:
        self._brick = brick
        self._built_as = built_as
        self._world = world
        self._body = world.physics if isinstance(world, World) else world
        self._rng = np.random.default_rng([seed, 3])
        self._mark = self._body.pose

    def port_of(self, part: Part, ports: list[str], may_lack: bool) -> str | None:
        port = next((real.port for real in parts_of(self._built_as) if real.key == part.key), None)
        return port if port in ports else NOTHING if may_lack else None

    def hold_hand(self, sonar: Part) -> bool:
        places = shape_of(self._built_as)["sonars"]
        place = next((place for place in places if place["signal"] == sonar.signal), None)
        if place is None:
            return False
        frame = from_frame(self._body.pose, (place["x"], place["y"], place["direction"]))
        near = HAND_DISTANCE + self._rng.normal(0, PLACING_ERROR)
        far, half = near + HAND_THICKNESS, HAND_WIDTH / 2
        corners = ((near, -half), (far, -half), (far, half), (near, half))
        self._world.set_down([[from_frame(frame, (*corner, 0.0))[:2] for corner in corners]])
        return True

    def take_hand_away(self) -> None:
        self._world.set_down([])

    def make_room(self, what_for: str) -> None:
        """The simulated floor is as clear as its scene."""

    def mark_position(self) -> None:
        self._mark = self._body.pose

    def distance_from_mark(self, expected: float) -> float:
        moved = np.subtract(self._body.pose[:2], self._mark[:2])
        return float(np.hypot(*moved) + self._rng.normal(0, TAPE_ERROR))

    def mark_heading(self) -> None:
        self.mark_position()

    def angle_from_mark(self, expected: float) -> float:
        turned = self._body.pose[2] - self._mark[2]
        return float(abs(turned) + self._rng.normal(0, PROTRACTOR_ERROR))

    def line_up(self) -> None:
        """Any heading serves as the edge."""

    def turn_clockwise(self, turns: int) -> None:
        world = self._world
        assert isinstance(world, World), "only a car is turned by hand"
        world.hand_turn = -2 * np.pi * turns + self._rng.normal(0, EYE_ERROR)
        while world.hand_turn and self._brick.running:
            self._brick.step(drain=False)

    def stand_box(self, side: str, aside: float, ahead: float) -> float:
        world, rng = self._world, self._rng
        assert isinstance(world, World), "only a car drives past a box"
        left, body = 1 if side == "left" else -1, world.car.footprint
        length, depth = rng.uniform(0.2, 0.45), left * rng.uniform(0.1, 0.25)
        place = (body.front + ahead, left * (body.width / 2 + aside), 0.0)
        x, y, heading = rng.normal(place, (PLACING_ERROR, PLACING_ERROR, EYE_ERROR)).tolist()
        frame = from_frame(self._body.pose, (x, y, heading))
        corners = ((0.0, 0.0), (length, 0.0), (length, depth), (0.0, depth))
        world.set_down([[from_frame(frame, (*corner, 0.0))[:2] for corner in corners]])
        return float(length + rng.normal(0, TAPE_ERROR))

    def saw_forward_and_left(self) -> tuple[bool, bool]:
        (x, y, heading), (to_x, to_y, to_heading) = self._mark, self._body.pose
        forward = (to_x - x) * cos(heading) + (to_y - y) * sin(heading) > 0
        return forward, forward == (to_heading > heading)

    def saw_side_drive(self) -> tuple[str, bool]:
        if abs(self._body.pose[2] - self._mark[2]) < NOTICEABLE_TURN:
            return "neither", False
        forward, curved_left = self.saw_forward_and_left()
        return "right" if curved_left else "left", forward
