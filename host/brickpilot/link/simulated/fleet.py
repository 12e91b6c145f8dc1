"""Simulated two-wheeled robots on loopback Wi-Fi, with their laser and their cameras."""

import queue
import secrets
import socket
import threading
from contextlib import ExitStack, suppress
from math import radians
from typing import Any

import numpy as np

from brickpilot.camera.markers.aruco import DEFAULT_DICTIONARY, dictionary, pattern
from brickpilot.camera.model import looking_down
from brickpilot.camera.simulated.renderer import WEBCAM, Renderer, square_card
from brickpilot.config.editing import with_changes
from brickpilot.config.rover import RoverProfile
from brickpilot.config.scene import Scene
from brickpilot.geometry import Array
from brickpilot.robot.bundle import make_bundle
from brickpilot.robot.links.base import Link
from brickpilot.robot.simulated.link import SimulatedLink
from brickpilot.sim.conditions import Conditions, Radio
from brickpilot.sim.rover.hc_sr04 import cast
from brickpilot.sim.rover.world import RoverWorld
from firmware.common.kinds import Pose

__all__ = ["Conditions", "Radio", "SimulatedLaser", "SimulatedOverhead", "Stage", "open_convoy"]

LOOPBACK = "127.0.0.1"
CAMERA_DELAY = 0.07


def free_ports(count: int, kind: int) -> list[int]:
    with ExitStack() as stack:
        sockets = [stack.enter_context(socket.socket(type=kind)) for _ in range(count)]
        for each in sockets:
            each.bind((LOOPBACK, 0))
        return [each.getsockname()[1] for each in sockets]


def _on_loopback(profile: RoverProfile, changes: dict[str, Any]) -> RoverProfile:
    wifi = {
        "ssid": "simulated",
        "token": secrets.token_hex(8),
        "port": free_ports(1, socket.SOCK_STREAM)[0],
    }
    board = "pico_w" if profile.rover.board in ("pico", "ev3") else profile.rover.board
    return with_changes(profile, changes | {"board": board, "wifi": wifi})


def open_convoy(
    stack: ExitStack, profile: RoverProfile, count: int, scene: Scene, conditions: Conditions
) -> list[tuple[SimulatedLink, RoverProfile]]:
    """In line behind the leader, none quite straight."""
    rover, rng = profile.rover, np.random.default_rng([conditions.seed, 9])
    spacing = max(
        rover.convoy.speed * rover.convoy.delay,
        1.5 * (2 * rover.radius + rover.convoy.safe_distance),
    )
    members = [f"{LOOPBACK}:{port}" for port in free_ports(count, socket.SOCK_DGRAM)]
    shared, robots, worlds = {"convoy.key": secrets.token_hex(8), "convoy.members": members}, [], []
    for number in range(count):
        own = _on_loopback(profile, shared | {"convoy.number": number})
        x, y, heading = (rng.uniform(-1, 1, 3) * (0.02, 0.01, 0.05) * bool(number)).tolist()
        worlds.append(
            RoverWorld(own, scene, conditions, number, (x - number * spacing, y, heading))
        )
        link = SimulatedLink(
            make_bundle(own, "convoy default"), own, scene, conditions, world=worlds[-1]
        )
        robots.append((stack.enter_context(link), own))
    for world in worlds:
        world.fleet = worlds
    return robots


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


class Stage:
    """A robot, a target on its route, and an overhead camera behind an MJPEG server."""

    def __init__(
        self, stack: ExitStack, profile: RoverProfile, scene: Scene, route: Array, seed: int
    ) -> None:
        """`route` has rows of t x y, in the robot's starting frame."""
        self.udp = (LOOPBACK, free_ports(1, socket.SOCK_DGRAM)[0])
        self.profile = own = _on_loopback(
            profile, {"pursuit.host": LOOPBACK, "pursuit.port": self.udp[1]}
        )
        self.link = stack.enter_context(
            SimulatedLink(make_bundle(own, "pursue default"), own, scene, Conditions(seed))
        )
        self._route = route
        places = np.vstack([route[:, 1:], (0.0, 0.0)])
        lens = WEBCAM.resized((960, 540))
        size = (np.ptp(places, axis=0) + 0.7) / lens.size * lens.matrix[0, 0]
        self.camera = looking_down(
            lens, (*(places.min(axis=0) + places.max(axis=0)) / 2, max(2.85, *size))
        )
        self._renderer = Renderer(self.camera, scene.from_start(), seed, blur=0.7)
        size = own.rover.pursuit.marker_size
        self._cards = [
            square_card(pattern(dictionary(DEFAULT_DICTIONARY), n), size) for n in (0, 1)
        ]
        self._frames: queue.Queue[bytes] = queue.Queue()
        self._server = stack.enter_context(socket.create_server((LOOPBACK, 0)))
        self.url = f"http://{LOOPBACK}:{self._server.getsockname()[1]}/"
        threading.Thread(target=self._serve, daemon=True).start()
        stack.callback(self._frames.put, b"")

    def target_at(self, elapsed: float) -> tuple[float, float]:
        x, y = (float(np.interp(elapsed, self._route[:, 0], c)) for c in self._route.T[1:])
        return x, y

    def publish(self, elapsed: float) -> None:
        """The picture that leaves the camera now, which is already a little old."""
        world, height = self.link.world, self.profile.rover.pursuit.marker_height
        assert isinstance(world, RoverWorld)
        robot, target = (
            world.pose_at(world.time - CAMERA_DELAY),
            self.target_at(elapsed - CAMERA_DELAY),
        )
        cards = [(self._cards[0], robot, height), (self._cards[1], (*target, 0.0), height)]
        self._frames.put(self._renderer.jpeg(cards))

    def _serve(self) -> None:
        with suppress(OSError), self._server.accept()[0] as client:
            client.recv(4096)
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            client.sendall(
                b"HTTP/1.0 200 OK\r\nContent-Type: multipart/x-mixed-replace; boundary=f\r\n\r\n"
            )
            while picture := self._frames.get():
                head = b"--f\r\nContent-Type: image/jpeg\r\nContent-Length: %d\r\n\r\n" % len(
                    picture
                )
                client.sendall(head + picture + b"\r\n")
