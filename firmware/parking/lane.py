"""Steers along the row while the car scans it. The street lies towards -y."""

from ..common.kinds import Pose, Settings
from ..common.maths import DEGREE
from ..common.tracking import correction
from ..runtime.stops import Fault
from .gaps import GapFinder

SETTLING = 0.22
STEEPEST_APPROACH = 3 * DEGREE
STEEPEST_ESCAPE = 11 * DEGREE
TOO_NEAR = 0.6  # of the lane's least clearance; from there on, the car turns away ever harder
OFF_COURSE = 17 * DEGREE
NOSE_MEMORY = 0.3  # m; by then the rear sonar has passed, and the row knows of it


class LaneKeeper:
    """Holds the starting line until there is a row, and then a lane beside the row."""

    def __init__(self, profile: Settings, finder: GapFinder) -> None:
        self._finder = finder
        self._nearest, self._furthest = profile["parking"]["lane"]
        self._half_width = profile["footprint"]["width"] / 2
        self._ahead, aside = profile["sonars"]["front"]["position"]
        self._aside = abs(aside)
        self._worth_noting = round(1000 * (self._half_width + self._nearest - self._aside))
        self.trusted_slope = 0.0
        self._last_range = 0
        self._beside_nose = None  # type: tuple[float, float] | None

    def curvature(self, pose: Pose, front_range: int) -> float:
        x, y, heading = pose
        row = self._finder.row
        off_course = heading - row.slope
        if abs(off_course) > OFF_COURSE:
            raise Fault("the car turns off its course; run brickpilot doctor")
        if self._beside_nose or 0 < front_range < self._worth_noting:
            self._note_beside_nose(pose, front_range)
        self._last_range = front_range
        side, clearance = y - self._half_width, None
        if row.patches:
            clearance = side - row.level(x)
        if self._beside_nose:
            face_x, face_y = self._beside_nose
            by_nose = side - face_y - row.slope * (x - face_x)
            clearance = by_nose if clearance is None or by_nose < clearance else clearance
        if clearance is None:
            return correction(y, heading, SETTLING, STEEPEST_APPROACH)
        if clearance < self._nearest:
            danger = max(0.0, 1 - clearance / (TOO_NEAR * self._nearest))
            steepest = min(STEEPEST_APPROACH + 2.5 * danger * STEEPEST_ESCAPE, STEEPEST_ESCAPE)
            settling = SETTLING * max(1 - danger, 0.5)
            return correction(clearance - self._nearest, off_course, settling, steepest)
        # Only ever close in on something that has proved to be the row, not the wall behind it.
        far = self._finder.row_has_gaps and self._furthest < clearance < self._furthest + 0.1
        error = clearance - self._furthest if far else 0.0
        return correction(error, off_course, SETTLING, STEEPEST_APPROACH)

    def veer_away(self, heading: float, angle: float) -> float:
        """The curvature that takes the car away from the row, as it was last surely heard."""
        return correction(0.0, heading - self.trusted_slope - angle, SETTLING, 0.0)

    def _note_beside_nose(self, pose: Pose, front_range: int) -> None:
        """The row waits for the rear sonar. After a crooked start, that would be too late."""
        before = self._last_range
        x, y, heading = pose
        noted = self._beside_nose
        if noted and x + self._ahead > noted[0] + NOSE_MEMORY:
            noted = self._beside_nose = None
        # It takes two readings that agree, as one may be a ghost.
        if 0 < front_range < self._worth_noting and 0 < abs(front_range - before) < 15:
            face_y = y + self._ahead * heading - self._aside - max(front_range, before) / 1000
            if noted is None or face_y > noted[1] - 0.005:
                self._beside_nose = (x + self._ahead, face_y)
