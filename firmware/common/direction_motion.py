"""DirectionMotion and its inputs (Smirnov and Bezzubtsev 2016).

The paper's flowchart is lost, so the rules are our reading of its text.
"""

from firmware.common.kinds import Settings
from firmware.common.maths import median, sqrt

FORWARD, ROTATE_CCW, ROTATE_CW, SHIFT_R, SHIFT_L = range(5)
COMMAND_NAMES = ("Forward", "Rotate CCW", "Rotate CW", "Shift R", "Shift L")
FURTHEST = 4.0  # what no echo counts as
SAMPLES = 5


class Ranger:
    """One sonar's last five readings, as they came and as filtered."""

    def __init__(self, filter_length: int) -> None:
        self.distance = FURTHEST
        self.readings = []  # type: list[float]
        self._filtered = []  # type: list[float]
        self._filter_length = filter_length

    def add(self, reading: float) -> None:
        self.readings = self.readings[1 - SAMPLES :] + [reading or FURTHEST]
        self.distance = median(self.readings[-self._filter_length :])
        self._filtered = self._filtered[1 - SAMPLES :] + [self.distance]

    def sigma(self) -> float:
        """Eq. 1 and 2, about the mean: the paper's sum of squares cancels in single precision."""
        count = len(self._filtered)
        if count < 2:
            return 0.0
        mean = sum(self._filtered) / count
        return sqrt(sum([(reading - mean) ** 2 for reading in self._filtered]) / (count - 1))


def direction_motion(
    limits: Settings, side: int, reference: Ranger, control: Ranger, stop: Ranger
) -> int:
    """`side` is 1 if the reference wall is on the left, and -1 if on the right."""
    turn_in, turn_out = (ROTATE_CCW, ROTATE_CW) if side > 0 else (ROTATE_CW, ROTATE_CCW)
    shift_in, shift_out = (SHIFT_L, SHIFT_R) if side > 0 else (SHIFT_R, SHIFT_L)
    if stop.distance <= limits["min_stop_dist"]:
        open_inwards = reference.sigma() > limits["max_range"] >= control.sigma()
        return turn_in if open_inwards else turn_out
    if control.distance < limits["min_dist"]:
        return shift_in
    if reference.distance > limits["max_dist1"]:
        return FORWARD
    if reference.distance > limits["max_dist2"]:
        return shift_in
    return shift_out if reference.distance < limits["min_dist"] else FORWARD
