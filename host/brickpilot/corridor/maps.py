"""The floor plan of a corridor run, or of a table of the paper's messages."""

from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
from brickpilot_firmware.common.ranger import FURTHEST
from brickpilot_firmware.protocol.messages import MANOEUVRING, STARTING
from numpy.lib.stride_tricks import sliding_window_view

from brickpilot.corridor.doubts import doubts_about, doubts_about_drift
from brickpilot.corridor.echoes import Drive, Indices
from brickpilot.corridor.floor_plan import FloorPlan
from brickpilot.corridor.mapping import map_corridor
from brickpilot.corridor.prototype_map import prototype_map
from brickpilot.corridor.range_tables import COMMAND_WORDS, check_commands, check_ranges
from brickpilot.files.tables import read_table
from brickpilot.geometry import Array
from brickpilot.runs.folder import Run

LONGEST_SLIP, SAME_RANGE = 0.45, 0.01  # m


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
    ranges = {}
    for key, name in ((1, "left"), (-1, "right"), (0, "front")):
        (ahead, left), echoes = rover.sonars.get(name, (0.0, 0.0)), ticks[f"{name}_range"]
        ranges[key] = np.where(echoes > 0, echoes + (key * left if key else ahead), np.nan)
    slips = np.flatnonzero(np.diff((ticks["phase"] == MANOEUVRING).astype(int)) > 0) + 1
    travelled, is_done = _without_slips(ticks["travelled"], slips), run.telemetry.outcome == "done"
    if run.telemetry.outcome == "fault":
        travelled = _without_last_slip(travelled, ranges)
    drive = Drive(ticks["t"], travelled, ticks["turned"], ranges, "imu" in rover.fitted)
    if len(rover.sonars) < 3:
        ahead, _ = rover.sonars["left" if side > 0 else "right"]
        drive = replace(drive, sonar_ahead=ahead, has_one_sonar=True)
    plan = map_corridor(drive, side, is_done)
    doubts = doubts_about(plan, is_done, len(slips), drive.has_gyro)
    if drive.has_one_sonar:
        doubts += doubts_about_drift(plan)
    return replace(plan, doubts=doubts)


def _without_slips(travelled: Array, slips: Indices) -> Array:
    """At each of those records the robot took back a distance that it had not driven. The
    records since the slip before still count it."""
    travelled = travelled.copy()
    for earlier, slip in pairwise([0, *slips.tolist()]):
        way, index = np.sign(travelled[slip - 1] - travelled[slip]), slip - 1
        while index >= earlier and way * (travelled[index] - travelled[slip]) > 0:
            travelled[index], index = travelled[slip], index - 1
    return travelled


def _without_last_slip(travelled: Array, ranges: dict[int, Array]) -> Array:
    """A fault may stop the robot before it has noticed that its tracks spin. So the last stretch
    counts only as far as the range to the nearer wall still changed."""
    steps = np.diff(travelled, prepend=travelled[0])
    last = np.flatnonzero((steps > 0.004) & (np.abs(travelled[-1] - travelled) < LONGEST_SLIP))
    heard = [last[np.isfinite(ranges[side][last])] for side in (1, -1)]
    beside = [
        (ranges[side][at], at) for side, at in zip((1, -1), heard, strict=True) if len(at) > 4
    ]
    if not beside:
        return travelled
    wall, at = min(beside, key=lambda each: float(np.median(each[0])))
    smooth = np.median(sliding_window_view(wall, 3), axis=1)
    changed = np.flatnonzero(np.abs(smooth - np.median(wall[-5:])) > SAME_RANGE)
    stopped = at[min(changed[-1] + 4, len(at) - 1)] if len(changed) else at[0]
    return np.append(travelled[:stopped], np.full(len(travelled) - stopped, travelled[stopped]))


def map_of_table(path: Path, side: int, step: float) -> FloorPlan:
    """From the paper's messages: command, distance and deviation."""
    table = read_table(path, words=COMMAND_WORDS)
    messages = table.pick_or_assume("command", "distance", "sigma")
    check_commands(path, messages[:, 0], table.lines)
    check_ranges(path, messages[:, 1:2], table.lines)
    return prototype_map(messages, step, side, FURTHEST - 1)
