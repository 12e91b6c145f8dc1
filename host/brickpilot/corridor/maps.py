"""The floor plan of a corridor run, or of a table of the paper's messages."""

from pathlib import Path

import numpy as np
from brickpilot_firmware.common.ranger import FURTHEST
from brickpilot_firmware.protocol.messages import STARTING

from brickpilot.corridor.floor_plan import FloorPlan
from brickpilot.corridor.mapping import Drive, map_corridor
from brickpilot.corridor.prototype_map import prototype_map
from brickpilot.corridor.range_tables import COMMAND_WORDS, check_commands, check_ranges
from brickpilot.files.tables import read_table
from brickpilot.runs.folder import Run


def map_of_run(run: Run, method: str) -> FloorPlan | None:
    """None if the robot never got under way."""
    rover, side, ticks = run.rover.rover, run.telemetry.side, run.telemetry.columns()
    ticks = {name: column[ticks["phase"] != STARTING] for name, column in ticks.items()}
    if "travelled" not in ticks or len(ticks["t"]) < 10 or np.ptp(ticks["travelled"]) < 0.5:
        return None
    if method == "paper":
        messages = np.column_stack([ticks[name] for name in ("command", "distance", "sigma")])
        step = rover.corridor.speed * float(np.median(np.diff(ticks["t"])))
        return prototype_map(
            messages[np.argmax(ticks["speed_set"] != 0) :],
            step,
            side,
            FURTHEST - 1,
            rover.sonar_aside,
        )
    ranges = {
        key: np.where(ticks[name] > 0, ticks[name] + reach, np.nan)
        for key, name, reach in (
            (1, "left_range", rover.sonar_aside),
            (-1, "right_range", rover.sonar_aside),
            (0, "front_range", rover.sonar_ahead),
        )
    }
    drive = Drive(ticks["t"], ticks["travelled"], ticks["turned"], ranges)
    return map_corridor(drive, side, run.telemetry.outcome == "done")


def map_of_table(path: Path, side: int, step: float) -> FloorPlan:
    """From the paper's messages: command, distance and deviation."""
    table = read_table(path, words=COMMAND_WORDS)
    messages = table.pick_or_assume("command", "distance", "sigma")
    check_commands(path, messages[:, 0], table.lines)
    check_ranges(path, messages[:, 1:2], table.lines)
    return prototype_map(messages, step, side, FURTHEST - 1)
