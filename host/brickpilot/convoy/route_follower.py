"""Steers a two-wheeled robot along a polyline, by pure pursuit."""

import numpy as np
import shapely
from brickpilot_firmware.common.kinds import Pose
from brickpilot_firmware.common.maths import clamp
from brickpilot_firmware.common.poses import to_frame

from brickpilot.geometry import Array


class RouteFollower:
    def __init__(self, route: Array, speed: float, look_ahead: float) -> None:
        self._speed, self._look_ahead = speed, look_ahead
        self._points = shapely.get_coordinates(shapely.LineString(route).segmentize(look_ahead / 8))
        steps = np.hypot(*np.diff(self._points, axis=0).T)
        self._along = np.concatenate([[0.0], np.cumsum(steps)])
        self.progress = 0.0

    @property
    def length(self) -> float:
        return float(self._along[-1])

    @property
    def is_finished(self) -> bool:
        return self.length - self.progress < self._look_ahead / 4

    def find_place(self, pose: Pose, before: float) -> None:
        """For a robot that is on the route already, somewhere short of `before`."""
        passed = self._points[self._along <= before]
        self.progress = float(self._along[np.hypot(*(passed - pose[:2]).T).argmin()])

    def command(self, pose: Pose) -> tuple[float, float]:
        # Only the stretch just ahead counts, so that a route may cross itself.
        near = np.flatnonzero(
            (self._along >= self.progress) & (self._along <= self.progress + 2 * self._look_ahead)
        )
        self.progress = float(
            self._along[near[np.hypot(*(self._points[near] - pose[:2]).T).argmin()]]
        )
        aim = [np.interp(self.progress + self._look_ahead, self._along, c) for c in self._points.T]
        x, y, _ = to_frame(pose, (float(aim[0]), float(aim[1]), 0.0))
        if self.is_finished:
            return 0.0, 0.0
        tightest = 1.4 / self._look_ahead
        curvature = (
            clamp(2 * y / (x * x + y * y), tightest) if x > 0 else float(np.copysign(tightest, y))
        )
        return self._speed, self._speed * curvature
