"""The ways of steering a convoy's leader: a route, or the paper's figure of eight."""

from math import pi

from brickpilot.config.rover import RoverSettings
from brickpilot.convoy.conducting import Command, pose_of
from brickpilot.convoy.route_follower import RouteFollower
from brickpilot.geometry import Array
from brickpilot.robot.session import Session

# A robot that can drive the figure of eight of Zenkevich, Zhu and Huo: 5 m/s on circles of 50 m.
EIGHT_PROFILE = {
    "radius": 1.0,
    "track": 1.5,
    "counts_per_metre": 60.0,
    "motors.top_speed": 10.0,
    "motors.acceleration": 8.0,
    "motors.kp": 0.06,
    "motors.ki": 0.5,
    "convoy.speed": 5.0,
    "convoy.delay": 2.0,
    "convoy.settling": 4.0,
    "convoy.catch_up": 1.0,
}


def look_ahead(rover: RoverSettings) -> float:
    return max(0.3, 1.5 * rover.convoy.speed)


class RoutePilot:
    def __init__(self, route: Array, rover: RoverSettings, progress: float = 0.0) -> None:
        self.follower = RouteFollower(route, rover.convoy.speed, look_ahead(rover))
        self._behind = progress

    def command(self, now: float, session: Session) -> Command:
        if self._behind:
            self.follower.find_place(pose_of(session), self._behind)
            self._behind = 0.0
        command = self.follower.command(pose_of(session))
        return None if self.follower.is_finished else command


class EightPilot:
    LOOP = 2 * pi / 0.1

    def command(self, now: float, session: Session) -> Command:
        return None if now > 2 * self.LOOP else (5.0, 0.1 if now < self.LOOP else -0.1)
