"""A simulated pursuit, as its overhead camera streams it."""

import queue
import socket
import threading
from contextlib import ExitStack, suppress

import numpy as np

from brickpilot.camera.markers.aruco import DEFAULT_DICTIONARY, dictionary, pattern
from brickpilot.camera.model import looking_down
from brickpilot.camera.simulated.renderer import CAMERA_DELAY, WEBCAM, Renderer, square_card
from brickpilot.config.mission import Mission
from brickpilot.config.rover import RoverProfile
from brickpilot.config.scene import Scene
from brickpilot.geometry import Array
from brickpilot.robot.bundle import make_bundle
from brickpilot.robot.simulated.link import SimulatedLink
from brickpilot.robot.simulated.loopback import LOOPBACK, free_ports, on_loopback
from brickpilot.sim.conditions import Conditions
from brickpilot.sim.rover.world import RoverWorld


class SimulatedPursuit:
    """A robot, a target on its route, and an overhead camera behind an MJPEG server."""

    def __init__(
        self, stack: ExitStack, profile: RoverProfile, scene: Scene, route: Array, seed: int
    ) -> None:
        """`route` has rows of t x y, in the robot's starting frame."""
        self.udp = (LOOPBACK, free_ports(1, socket.SOCK_DGRAM)[0])
        self.profile = own = on_loopback(
            profile, {"pursuit.host": LOOPBACK, "pursuit.port": self.udp[1]}
        )
        self.link = stack.enter_context(
            SimulatedLink(make_bundle(own, Mission("pursue")), own, scene, Conditions(seed))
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
