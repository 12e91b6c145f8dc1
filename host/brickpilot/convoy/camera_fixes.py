"""Sends a convoy's robots their poses from an overhead camera, in place of range and bearing."""

import socket
import struct
from contextlib import suppress
from typing import Protocol

from brickpilot_firmware.common.kinds import Pose
from brickpilot_firmware.common.poses import to_frame
from brickpilot_firmware.convoy import convoy_messages as wire
from brickpilot_firmware.protocol.signing import Signer

from brickpilot.camera.markers.aruco import ArucoFinder
from brickpilot.camera.markers.tracker import Tracker
from brickpilot.camera.model import Camera
from brickpilot.camera.tracking import Sighting
from brickpilot.config.rover import RoverProfile
from brickpilot.files.mjpeg import MjpegStream
from brickpilot.files.pictures import decode
from brickpilot.robot.multi_robot_session import MultiRobotSession


class Overhead(Protocol):
    def poses(self) -> dict[int, Pose]: ...


class StreamedOverhead:
    """Each robot carries the ArUco marker of its number."""

    def __init__(self, stream: MjpegStream, sighting: Sighting, count: int) -> None:
        self._stream, self._sighting = stream, sighting
        self._tracker = Tracker(ArucoFinder(), [str(number) for number in range(count)])
        self._camera: Camera | None = None

    def poses(self) -> dict[int, Pose]:
        data = self._stream.read(0.001)
        if not data or (image := decode(data)) is None:
            return {}
        self._camera = self._camera or self._sighting.camera_for(image, self._stream.name)
        found = self._tracker.update(image).items()
        poses = {
            int(name): marker.on_floor(self._camera, self._sighting.height)
            for name, marker in found
        }
        return {number: pose for number, pose in poses.items() if pose}


class FixSender:
    def __init__(self, overhead: Overhead, team: MultiRobotSession, udp: socket.socket) -> None:
        profile = team.sessions[0].own_profile
        assert isinstance(profile, RoverProfile)
        self._overhead, self._crew, self._udp = overhead, team, udp
        self._members, self._signer = profile.rover.convoy.members, Signer(profile.rover.convoy.key)
        self._start: Pose | None = None
        self._serial = 0

    def send(self) -> None:
        """Sends each robot its pose, in the frame in which the leader started."""
        poses = self._overhead.poses()
        self._start, self._serial = self._start or poses.get(0), self._serial + 1
        for number, pose in poses.items() if self._start else ():
            ticks = self._crew.sessions[number].telemetry.ticks
            if ticks and self._start and number < len(self._members):
                head = (
                    wire.VERSION,
                    wire.FIX,
                    wire.NOBODY,
                    number,
                    self._serial,
                    round(1000 * ticks.last[0]),
                )
                message = struct.pack(wire.FIX_FORMAT, *head, *to_frame(self._start, pose))
                host, _, port = self._members[number].partition(":")
                with suppress(OSError):
                    self._udp.sendto(self._signer.sign(message), (host, int(port)))
