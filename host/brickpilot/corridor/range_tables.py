"""What a table of a wall follower's ranges and commands may hold."""

from pathlib import Path

import numpy as np
from brickpilot_firmware.corridor import direction_motion as paper

from brickpilot.errors import BrickpilotError
from brickpilot.geometry import Array

# The paper's names, and those of the UCI wall-following data (Freire, Veloso and Barreto).
COMMAND_WORDS = {
    **{name: number for number, name in enumerate(paper.COMMAND_NAMES)},
    "Move Forward": paper.FORWARD,
    "Sharp Right Turn": paper.ROTATE_CW,
    "Sharp Left Turn": paper.ROTATE_CCW,
    "Slight Right Turn": paper.SHIFT_R,
    "Slight Left Turn": paper.SHIFT_L,
    "Shift Right": paper.SHIFT_R,
    "Shift Left": paper.SHIFT_L,
}
LONGEST_RANGE = 100.0


def check_commands(path: Path, commands: Array, lines: list[int]) -> None:
    unknown = ~np.isin(commands, range(len(paper.COMMAND_NAMES)))
    if unknown.any():
        names = ", ".join(f"{name} ({n})" for n, name in enumerate(paper.COMMAND_NAMES))
        raise BrickpilotError(
            f"{path}, line {lines[unknown.argmax()]}: a command is one of {names}"
        )


def check_ranges(path: Path, ranges: Array, lines: list[int]) -> None:
    if np.median(ranges) > 20 or ((ranges < 0) | (ranges > LONGEST_RANGE)).any():
        line = lines[int(((ranges < 0) | (ranges > 20)).any(axis=1).argmax())]
        raise BrickpilotError(f"{path}, line {line}: not a range in metres. A header can say [cm].")
