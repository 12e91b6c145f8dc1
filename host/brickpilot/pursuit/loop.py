"""The pursuit loop of Radeva (2021): an MJPEG stream in, and "v ω" out over UDP at 30 Hz."""

import socket
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import dataclass, field

import numpy as np
from brickpilot_firmware.common.kinds import Pose
from brickpilot_firmware.common.poses import to_frame

from brickpilot.camera.markers.aruco import ArucoFinder
from brickpilot.camera.markers.marker import Marker
from brickpilot.camera.markers.tracker import Tracker
from brickpilot.camera.model import Camera
from brickpilot.errors import BrickpilotError, describe
from brickpilot.files.mjpeg import MjpegStream
from brickpilot.files.pictures import decode
from brickpilot.geometry import Image
from brickpilot.pursuit.laws import LAWS, Tuning
from brickpilot.robot.multi_robot_session import MultiRobotSession
from brickpilot.runs.folder import RunWriter

PERIOD = 1 / 30
BRIEF_LOSS = 0.15  # s without both markers, after which it orders a stop
GIVE_UP = 10.0


@dataclass
class PursuitLoop:
    stream: str
    udp: tuple[str, int]
    tuning: Tuning
    camera_for: Callable[[Image, Marker], Camera]
    height: float = 0.0
    method: str = "default"
    duration: float = np.inf
    target_at: Callable[[float], tuple[float, float]] | None = None  # only for judging
    offset: Pose = (0.0, 0.0, 0.0)
    before_frame: Callable[[float], None] | None = None  # a simulated camera needs its cue
    seen: list[tuple[float, ...]] = field(default_factory=list)  # t, the robot's pose, the target
    began: float = 0.0

    def run(self, team: MultiRobotSession, writer: RunWriter) -> str | None:
        """Returns why it had to give up, if it did. The last datagrams always say stop."""
        with (
            closing(MjpegStream(self.stream)) as stream,
            socket.socket(type=socket.SOCK_DGRAM) as udp,
        ):
            try:
                udp.connect(self.udp)
            except OSError as error:
                raise BrickpilotError(
                    f"udp://{self.udp[0]}:{self.udp[1]}: {describe(error)}"
                ) from error

            def send(speed: float, turning: float) -> None:
                with suppress(OSError):
                    udp.send(b"%.3f %.3f" % (speed, turning))

            try:
                return self._loop(team, writer, stream, send)
            finally:
                # Spread out, because a board drops a datagram while it holds an unread one.
                for _ in range(3):
                    send(0.0, 0.0)
                    with suppress(OSError):
                        team.advance(PERIOD)

    def _loop(
        self,
        team: MultiRobotSession,
        writer: RunWriter,
        stream: MjpegStream,
        send: Callable[[float, float], None],
    ) -> str | None:
        law, tracker = LAWS[self.method](self.tuning), Tracker(ArucoFinder(), ["0", "1"])
        camera, start, command = None, None, (0.0, 0.0)
        self.began = due = seen_at = team.now
        while team.now - self.began < self.duration and not (team.interrupted or team.ended_early):
            due = max(due + PERIOD, team.now)
            team.advance(max(due - team.now, 0.0))
            if self.before_frame:
                self.before_frame(team.now - self.began)
            data = stream.read(GIVE_UP if self.before_frame else 0.001)
            if data is None:
                return "the camera's stream ended"
            image = decode(data) if data else None
            found = tracker.update(image) if image is not None else {}
            if image is not None and len(found) == 2:
                camera = camera or self.camera_for(image, found["0"])
                robot, target = (
                    found["0"].on_floor(camera, self.height, self.offset),
                    found["1"].on_floor(camera, self.height),
                )
                if robot and target:
                    start, seen_at = start or robot, team.now
                    command = law.command(seen_at, robot, target[:2])
                    robot, target = to_frame(start, robot), to_frame(start, target)
                    self.seen.append((seen_at, *robot, *target[:2]))
                    writer.append_track("camera.tum", [(seen_at, *robot)])
                    writer.append_track("target.tum", [(seen_at, *target)])
            if team.now - seen_at > GIVE_UP:
                return f"markers 0 and 1 were not both in view for {GIVE_UP:.0f} s"
            send(*(command if team.now - seen_at < BRIEF_LOSS else (0.0, 0.0)))
        return (
            None
            if self.seen or team.interrupted or team.ended_early
            else "markers 0 and 1 were never both in view"
        )
