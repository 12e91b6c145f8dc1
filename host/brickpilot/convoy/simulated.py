"""Simulated two-wheeled robots in a line, and a camera above them."""

import secrets
import socket
from contextlib import ExitStack

import numpy as np
from brickpilot_firmware.common.kinds import Pose

from brickpilot.camera.simulated.renderer import CAMERA_DELAY
from brickpilot.config.mission import Mission
from brickpilot.config.rover import RoverProfile
from brickpilot.config.scene import Scene
from brickpilot.robot.bundle import make_bundle
from brickpilot.robot.links.base import Link
from brickpilot.robot.simulated.link import SimulatedLink
from brickpilot.robot.simulated.loopback import LOOPBACK, free_ports, on_loopback
from brickpilot.sim.conditions import Conditions, Radio
from brickpilot.sim.rover.world import RoverWorld

__all__ = ["Conditions", "Radio", "SimulatedOverhead", "open_convoy"]


def open_convoy(
    stack: ExitStack,
    profile: RoverProfile,
    count: int,
    scene: Scene,
    conditions: Conditions,
    real_time: bool = False,
) -> list[tuple[SimulatedLink, RoverProfile]]:
    """Starts the robots in line behind the leader, each a little out of place."""
    rover, rng = profile.rover, np.random.default_rng([conditions.seed, 9])
    spacing = max(
        rover.convoy.speed * rover.convoy.delay,
        1.5 * (2 * rover.radius + rover.convoy.safe_distance),
    )
    members = [f"{LOOPBACK}:{port}" for port in free_ports(count, socket.SOCK_DGRAM)]
    shared, robots, worlds = {"convoy.key": secrets.token_hex(8), "convoy.members": members}, [], []
    for number in range(count):
        own = on_loopback(profile, shared | {"convoy.number": number})
        x, y, heading = (rng.uniform(-1, 1, 3) * (0.02, 0.01, 0.05) * bool(number)).tolist()
        worlds.append(
            RoverWorld(own, scene, conditions, number, (x - number * spacing, y, heading))
        )
        link = SimulatedLink(
            make_bundle(own, Mission("convoy")), own, scene, conditions, world=worlds[-1]
        )
        link.real_time = real_time
        robots.append((stack.enter_context(link), own))
    for world in worlds:
        world.fleet = worlds
    return robots


class SimulatedOverhead:
    """What a camera over the whole floor would make of each robot's marker."""

    def __init__(self, link: Link, seed: int) -> None:
        assert isinstance(link, SimulatedLink) and isinstance(link.world, RoverWorld)
        self._leader, self._rng = link.world, np.random.default_rng([seed, 11])

    def poses(self) -> dict[int, Pose]:
        poses = {}
        for number, world in enumerate(self._leader.fleet):
            seen = world.pose_at(self._leader.time - CAMERA_DELAY)
            x, y, heading = (seen + self._rng.normal(0, (0.003, 0.003, 0.01))).tolist()
            poses[number] = (x, y, heading)
        return poses
