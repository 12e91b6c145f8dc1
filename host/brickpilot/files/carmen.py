"""CARMEN logs of laser scans, which our own runs also use."""

from pathlib import Path

import numpy as np
from brickpilot_firmware.common.kinds import Pose

from brickpilot.errors import BrickpilotError
from brickpilot.files.scans import Scan, scan_of
from brickpilot.files.text import read_text
from brickpilot.geometry import Array

NO_RETURN = 80.0


def carmen_line(
    t: float, odometry: Pose, ranges: Array, first: float, step: float, furthest: float
) -> str:
    pose = " ".join(f"{value:.5f}" for value in odometry)
    fan = f"{first:.7f} {step * (len(ranges) - 1):.7f} {step:.9f} {furthest} 0.01 0"
    beams = " ".join([str(len(ranges)), *(f"{distance:.3f}" for distance in ranges)])
    return f"ROBOTLASER1 0 {fan} {beams} 0 {pose} {pose} 0 0 0 0 0 {t:.4f} robot {t:.4f}\n"


def read_carmen(path: Path) -> list[Scan]:
    """A last line that was cut off is left out."""
    lines = read_text(path).split("\n")
    found: dict[str, list[Scan]] = {"ROBOTLASER1": [], "FLASER": []}
    for number, line in enumerate(lines, 1):
        words = line.split()
        if words and (kind := words[0].upper()) in found:
            try:
                found[kind].append(_flaser(words) if kind == "FLASER" else _robot_laser(words))
            except (ValueError, IndexError, OverflowError, ZeroDivisionError) as error:
                if number < len(lines):
                    raise BrickpilotError(
                        f"{path}, line {number}: this {kind} record is damaged or incomplete"
                    ) from error
    scans = max(found.values(), key=len)
    if not scans:
        raise BrickpilotError(
            f"{path}: no FLASER or ROBOTLASER1 records, so not a CARMEN laser log"
        )
    return scans


def _pose_and_time(words: list[str], time: str) -> tuple[Pose, float]:
    x, y, heading, t = values = [float(word) for word in (*words[:3], time)]
    if not all(abs(value) < 1e11 for value in values):
        raise ValueError
    return (x, y, heading), t


def _flaser(words: list[str]) -> Scan:
    """Half a turn; with an even number of beams, the last one is missing."""
    count = int(words[1])
    rest = words[2 + count :]
    if len(rest) not in (7, 8, 9):
        raise ValueError
    pose, t = _pose_and_time(rest, rest[6])
    ranges = np.array(words[2 : 2 + count], dtype=float)
    return scan_of(t, pose, ranges, -np.pi / 2, np.pi / (count - count % 2), NO_RETURN)


def _robot_laser(words: list[str]) -> Scan:
    first, _, step, furthest = map(float, words[2:6])
    count = int(words[8])
    rest = words[10 + count + int(words[9 + count]) :]
    pose, t = _pose_and_time(rest, rest[11] if len(rest) < 14 else rest[-3])
    if not np.isfinite([first, step]).all():
        raise ValueError
    return scan_of(
        t, pose, np.array(words[9 : 9 + count], dtype=float), first, step, 0.99 * furthest
    )
