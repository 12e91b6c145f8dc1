"""`navigate`: a leader that maps with a laser, and finds its own way through waypoints."""

from collections.abc import Callable
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Protocol, TextIO

import numpy as np
from brickpilot_firmware.common.kinds import Pose
from brickpilot_firmware.common.poses import from_frame, travel

from brickpilot.config.rover import RoverSettings
from brickpilot.convoy.conducting import Command, conduct
from brickpilot.convoy.convoy_run import ConvoySetup, assembled, sum_up_convoy
from brickpilot.convoy.route_follower import RouteFollower
from brickpilot.files.carmen import carmen_line
from brickpilot.files.scans import scan_of
from brickpilot.geometry import Array
from brickpilot.laser.grid_paths import find_way, room_in
from brickpilot.laser.maps import save_map
from brickpilot.laser.occupancy import occupancy
from brickpilot.laser.simulated import SimulatedLaser
from brickpilot.laser.slam import Slam
from brickpilot.laser.urg import Urg
from brickpilot.robot.session import Session
from brickpilot.runs.folder import SCANS, Run


class Laser(Protocol):
    first: float
    step: float
    furthest: float

    def ranges(self) -> Array: ...


class Navigator:
    """Maps as it goes, and plans its way to the next waypoint again every second."""

    REPLAN_EVERY = 1.0
    ARRIVED = 0.15
    CELL = 0.07
    MARGIN = 0.12  # between the body and a wall
    PATIENCE = 8.0  # s with no way, or no headway
    STALE_AFTER = 1.0  # s, after which odometry is too old to drive by

    def __init__(
        self, waypoints: Array, rover: RoverSettings, laser: Laser, log: TextIO, followers: int
    ) -> None:
        self.slam = Slam()
        self.times: list[float] = []
        self.reached = 0
        self.failure: str | None = None
        self._waypoints, self._rover, self._laser, self._log = waypoints, rover, laser, log
        self._tail = followers * rover.convoy.speed * rover.convoy.delay * 1.1
        self._trail = [np.array([-x, 0.0]) for x in np.arange(self._tail, 0, -0.05)]
        self._follower: RouteFollower | None = None
        self._planned_at = self._headway_at = 0.0

    def command(self, now: float, session: Session) -> Command:
        if not session.telemetry.ticks or session.tick_age() > self.STALE_AFTER:
            if now - self._headway_at > self.PATIENCE:
                self.failure = "the leader sends no odometry"
            return None if self.failure else (0.0, 0.0)
        pose, points = self._locate(session)
        if not self._trail or np.hypot(*(self._trail[-1] - pose[:2])) > 0.05:
            self._trail.append(np.array(pose[:2]))
            self._headway_at = now
        if np.hypot(*(self._waypoints[self.reached] - pose[:2])) < self.ARRIVED:
            self.reached, self._follower = self.reached + 1, None
        if now - self._headway_at > self.PATIENCE:
            self.failure = f"no way to waypoint {self.reached + 1}"
        if self.failure or self.reached == len(self._waypoints):
            return None
        if self._follower is None or now - self._planned_at > self.REPLAN_EVERY:
            self._follower, self._planned_at = self._plan(pose), now
        speed, turning = self._follower.command(pose) if self._follower else (0.0, 0.0)
        return self._safely(speed, turning, points)

    def _locate(self, session: Session) -> tuple[Pose, Array]:
        """The latest odometry is a little older than the scan, so it is moved on."""
        laser, ranges = self._laser, self._laser.ranges()
        t, _, x, y, heading, speed, _, turning = session.telemetry.ticks.last[:8]
        late = session.tick_age()
        moved = travel((x, y, heading), turning / speed if speed else 0.0, speed * late)
        pose = (moved[0], moved[1], heading + turning * late)
        reading = (t + late, pose, ranges, laser.first, laser.step, laser.furthest)
        self._log.write(carmen_line(*reading))
        self.times.append(t + late)
        scan = scan_of(*reading)
        return self.slam.add(scan, precisely=len(self.times) % 3 == 0), scan.points

    def _plan(self, pose: Pose) -> RouteFollower | None:
        goal, rover, slam = self._waypoints[self.reached], self._rover, self.slam
        grid = occupancy(
            [scan.points for scan in slam.keys.scans], slam.keys.poses, self.CELL, self._waypoints
        )
        room, least = room_in(grid), rover.radius + self.MARGIN
        # Its own followers stand on its trail, and it cannot turn on the spot in front of them.
        behind = np.array(self._trail[-int(self._tail / 0.05) - 1 : -7]).reshape(-1, 2)
        if self._tail and len(behind):
            cells = (
                grid.origin + (np.moveaxis(np.indices(room.shape)[::-1], 0, -1) + 0.5) * grid.cell
            )
            gaps = np.abs((cells @ (1, 1j))[..., None] - behind[::2] @ (1, 1j)).min(axis=-1)
            room = np.minimum(
                room, np.maximum(gaps - rover.radius - rover.convoy.safe_distance, 1.01 * least)
            )
        for lead in (0.25, 0.0):
            start = np.array(from_frame(pose, (lead, 0.0, 0.0))[:2])
            column, row = grid.index(start)
            near = np.hypot(*(goal - pose[:2])) < 0.6
            if lead and (near or room[row, column] < least):
                continue
            if (way := find_way(grid, room, start, goal, least)) is not None:
                return RouteFollower(np.vstack([pose[:2], way]), rover.convoy.speed, 0.3)
        return None

    def _safely(self, speed: float, turning: float, points: Array) -> Command:
        """Whatever the plan says, the arc that it is about to drive must be clear."""
        if not speed or not len(points):
            return speed, turning
        ahead = np.array(
            [travel((0.0, 0.0, 0.0), turning / speed, d)[:2] for d in (0.06, 0.12, 0.18)]
        )
        if np.abs((points @ (1, 1j))[:, None] - ahead @ (1, 1j)).min() > self._rover.radius + 0.04:
            return speed, turning
        return 0.0, float(np.copysign(0.6, turning))


def navigate(
    setting: ConvoySetup,
    waypoints: Array,
    port: str | None,
    folder: Path,
    progress: Callable[[str], None],
) -> Run:
    """`port` is a real scanner's."""
    with ExitStack() as stack:
        real = stack.enter_context(closing(Urg(port))) if port else None
        team = stack.enter_context(assembled(setting, folder, "navigate"))
        team.sessions[0].run.write_waypoints(waypoints)
        laser: Laser = real or SimulatedLaser(team.sessions[0].link, setting.seed)
        log = stack.enter_context((folder / SCANS).open("w", encoding="utf-8"))
        pilot = Navigator(waypoints, setting.profile.rover, laser, log, setting.count - 1)
        conduct(team, lambda _: pilot, [], progress)
    if pilot.times:
        track = np.column_stack([pilot.times, pilot.slam.finish()])
        save_map(pilot.slam, track, folder / "slam.tum")
    return sum_up_convoy(team, pilot.failure, reached=pilot.reached, waypoints=len(waypoints))
