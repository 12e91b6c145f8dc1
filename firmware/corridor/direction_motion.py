"""DirectionMotion and its inputs (Smirnov and Bezzubtsev 2016).

The paper's flowchart is lost, so the rules are our reading of its text.
"""

from ..common.kinds import Settings
from ..common.ranger import Ranger

FORWARD, ROTATE_CCW, ROTATE_CW, SHIFT_R, SHIFT_L = range(5)
COMMAND_NAMES = ("Forward", "Rotate CCW", "Rotate CW", "Shift R", "Shift L")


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
