"""The host's half of the corridor mission, its maps, and replays of recorded ranges."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from brickpilot.config.rover import RoverProfile
from brickpilot.errors import BrickpilotError
from brickpilot.files.tables import read_table
from brickpilot.geometry import Array
from brickpilot.mapping.corridor import Drive, map_corridor
from brickpilot.mapping.plan import FloorPlan
from brickpilot.mapping.prototype import prototype_map
from brickpilot.report.summary import sum_up
from brickpilot.robot.links.base import Link
from brickpilot.robot.session import Progress, Session
from brickpilot.runs.folder import Run, RunWriter
from firmware.common.kinds import Settings
from firmware.common.ranger import FURTHEST, Ranger
from firmware.corridor import direction_motion as paper
from firmware.protocol.messages import STARTING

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


def drive_corridor(
    link: Link,
    writer: RunWriter,
    profile: RoverProfile,
    mission: str,
    progress: Progress = lambda _: None,
) -> Run:
    session = Session(link, writer, profile, mission, progress)
    session.listen()
    session.conclude()
    return sum_up(writer)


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
    _check_commands(path, messages[:, 0], table.lines)
    _check_ranges(path, messages[:, 1:2], table.lines)
    return prototype_map(messages, step, side, FURTHEST - 1)


def _check_commands(path: Path, commands: Array, lines: list[int]) -> None:
    unknown = ~np.isin(commands, range(len(paper.COMMAND_NAMES)))
    if unknown.any():
        names = ", ".join(f"{name} ({n})" for n, name in enumerate(paper.COMMAND_NAMES))
        raise BrickpilotError(
            f"{path}, line {lines[unknown.argmax()]}: a command is one of {names}"
        )


def _check_ranges(path: Path, ranges: Array, lines: list[int]) -> None:
    if np.median(ranges) > 20 or ((ranges < 0) | (ranges > LONGEST_RANGE)).any():
        line = lines[int(((ranges < 0) | (ranges > 20)).any(axis=1).argmax())]
        raise BrickpilotError(f"{path}, line {line}: not a range in metres. A header can say [cm].")


@dataclass(frozen=True)
class Replay:
    decided: list[int]
    recorded: list[int] | None


def replay(source: Run | Path, limits: Settings, side: int) -> Replay:
    """Recorded ranges, through the firmware's own filter and DirectionMotion."""
    if isinstance(source, Run):
        ticks = source.telemetry.columns()
        if source.telemetry.mission != "corridor" or not source.telemetry.ticks:
            raise BrickpilotError(f"{source.folder}: no corridor mission began in this run")
        ranges = np.column_stack([ticks[f"{name}_range"] for name in ("left", "right", "front")])
        recorded: Array | None = ticks["command"]
    else:
        path, table = source, read_table(source, words=COMMAND_WORDS)
        if not table.names:
            raise BrickpilotError(f"{path}: it needs a header line: front,left,right")
        ranges, recorded = table.pick("left", "right", "front"), None
        _check_ranges(path, ranges, table.lines)
        if table.has("command"):
            recorded = table.pick("command")[:, 0]
            _check_commands(path, recorded, table.lines)
    left, right, front = rangers = [Ranger(limits["filter"]) for _ in range(3)]
    reference, control = (left, right) if side > 0 else (right, left)
    decided = []
    for row in ranges.tolist():
        for ranger, reading in zip(rangers, row, strict=True):
            ranger.add(reading)
        decided.append(paper.direction_motion(limits, side, reference, control, front))
    return Replay(decided, None if recorded is None else recorded.astype(int).tolist())
