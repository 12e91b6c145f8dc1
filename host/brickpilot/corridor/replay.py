"""Puts recorded ranges through the firmware's DirectionMotion."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from brickpilot_firmware.common.kinds import Settings
from brickpilot_firmware.common.ranger import Ranger
from brickpilot_firmware.corridor import direction_motion as paper

from brickpilot.corridor.range_tables import COMMAND_WORDS, check_commands, check_ranges
from brickpilot.errors import BrickpilotError
from brickpilot.files.tables import read_table
from brickpilot.geometry import Array
from brickpilot.runs.folder import Run


@dataclass(frozen=True)
class Replay:
    decided: list[int]
    recorded: list[int] | None


def replay(source: Run | Path, limits: Settings, side: int) -> Replay:
    """Recorded ranges, through the firmware's own filter and DirectionMotion."""
    if isinstance(source, Run):
        ticks = source.telemetry.columns()
        mission = source.telemetry.mission
        if not mission or mission.name != "corridor" or not source.telemetry.ticks:
            raise BrickpilotError(f"{source.folder}: no corridor mission began in this run")
        ranges = np.column_stack([ticks[f"{name}_range"] for name in ("left", "right", "front")])
        recorded: Array | None = ticks["command"]
    else:
        path, table = source, read_table(source, words=COMMAND_WORDS)
        if not table.names:
            raise BrickpilotError(f"{path}: it needs a header line: front,left,right")
        ranges, recorded = table.pick("left", "right", "front"), None
        check_ranges(path, ranges, table.lines)
        if table.has("command"):
            recorded = table.pick("command")[:, 0]
            check_commands(path, recorded, table.lines)
    left, right, front = rangers = [Ranger(limits["filter"]) for _ in range(3)]
    reference, control = (left, right) if side > 0 else (right, left)
    decided = []
    for row in ranges.tolist():
        for ranger, reading in zip(rangers, row, strict=True):
            ranger.add(reading)
        decided.append(paper.direction_motion(limits, side, reference, control, front))
    return Replay(decided, None if recorded is None else recorded.astype(int).tolist())
