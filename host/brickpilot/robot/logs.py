"""Brings a brick's own logs home, each as a run folder."""

from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Any

from brickpilot_firmware.protocol.wire import VERSION

from brickpilot.config.editing import AnyProfile, carried_profile
from brickpilot.errors import BrickpilotError
from brickpilot.files.text import read_bytes
from brickpilot.report.summary import sum_up
from brickpilot.robot.links.base import RobotLog
from brickpilot.runs.folder import SUMMARY, TELEMETRY, Run, RunWriter
from brickpilot.runs.telemetry import Telemetry

if TYPE_CHECKING:
    from brickpilot.robot.links.board import Board
    from brickpilot.robot.links.ev3dev import Ev3dev

# Sensor noise makes any stretch of a log unique, so its last bytes identify a local copy.
COMPARED = 8192


@dataclass(frozen=True)
class Copy:
    """A brick's log, and how much of it is here."""

    log: RobotLog
    folder: Path
    size: int

    @property
    def is_whole(self) -> bool:
        return self.size == self.log.size and (self.folder / SUMMARY).exists()

    def describe(self) -> dict[str, Any]:
        run = str(self.folder) if self.is_whole else None
        return {"name": self.log.name, "bytes": self.log.size, "run": run}


def find_copy(brick: "Ev3dev | Board", log: RobotLog, home: Path) -> Copy:
    """Names repeat between bricks and after a clear-out, so the contents decide."""
    stem = f"brick-{Path(log.name).stem}"
    for number in count(1):
        folder = home / (f"{stem}-{number}" if number > 1 else stem)
        if not folder.exists():
            break
        if (folder / TELEMETRY).is_file():
            here = read_bytes(folder / TELEMETRY)
            start = max(0, len(here) - COMPARED)
            if (
                len(here) <= log.size
                and b"".join(brick.read(log, start, len(here))) == here[start:]
            ):
                return Copy(log, folder, len(here))
    return Copy(log, folder, 0)


def pull(brick: "Ev3dev | Board", copy: Copy, profile: AnyProfile) -> Run:
    """Fetches only what is missing. The summary is written last, and marks a whole copy."""
    copy.folder.mkdir(parents=True, exist_ok=True)
    (copy.folder / SUMMARY).unlink(missing_ok=True)
    with (copy.folder / TELEMETRY).open("ab") as file:
        file.writelines(brick.read(copy.log, copy.size, copy.log.size))
    data = read_bytes(copy.folder / TELEMETRY)
    return _make_run(Telemetry.of_log(data), None, copy.folder, profile, copy.log.name)


def delete_if_safe(brick: "Ev3dev | Board", copy: Copy) -> bool:
    """Only if every byte is here, and the log has not grown since."""
    here = read_bytes(copy.folder / TELEMETRY)
    if b"".join(brick.read(copy.log, 0, len(here) + 1)) != here:
        return False
    brick.delete(copy.log)
    return True


def import_log(path: Path, folder: Path, profile: AnyProfile) -> Run:
    """For a log that came off the brick some other way."""
    data = read_bytes(path)
    telemetry = Telemetry.of_log(data)
    if telemetry.other_version is not None:
        raise BrickpilotError(
            f"{path}: protocol {telemetry.other_version}, and this brickpilot reads {VERSION}."
        )
    if not telemetry.heard:
        raise BrickpilotError(f"{path}: no line in it is an intact record of a robot")
    return _make_run(telemetry, data, folder, profile, path.name)


def _make_run(
    telemetry: Telemetry, data: bytes | None, folder: Path, profile: AnyProfile, name: str
) -> Run:
    """Without `data`, the folder holds the log already."""
    profile = carried_profile(telemetry.description, profile)
    with RunWriter(
        folder, profile, around_log=data is None, robot="from its log", log=name
    ) as writer:
        writer.append_telemetry(data or b"")
        writer.append_estimate(telemetry.ticks.in_order(0, len(telemetry.layout)).tolist())
        return sum_up(writer)
