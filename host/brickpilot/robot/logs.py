"""Brings a brick's own logs home, each as a run folder."""

from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Any

from brickpilot_firmware.protocol.wire import VERSION

from brickpilot.config.editing import AnyProfile, carried_profile
from brickpilot.errors import BrickpilotError
from brickpilot.files.text import read_bytes
from brickpilot.report.summary import with_summary
from brickpilot.robot.links.base import RobotLog
from brickpilot.runs.folder import ESTIMATE, SUMMARY, TELEMETRY, Run, RunWriter, load_run
from brickpilot.runs.telemetry import TRACK, Telemetry, chunks_of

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
    telemetry = Telemetry.of_file(copy.folder / TELEMETRY)
    return _make_run(telemetry, None, copy.folder, profile, copy.log.name)


def delete_if_safe(brick: "Ev3dev | Board", copy: Copy) -> bool:
    """Only if every byte is here, and the log has not grown since."""
    here = read_bytes(copy.folder / TELEMETRY)
    if b"".join(brick.read(copy.log, 0, len(here) + 1)) != here:
        return False
    brick.delete(copy.log)
    return True


def import_log(path: Path, folder: Path, profile: AnyProfile) -> Run:
    """For a log that came off the brick some other way."""
    telemetry = Telemetry.of_file(path)
    if telemetry.other_version is not None:
        raise BrickpilotError(
            f"{path}: protocol {telemetry.other_version}, and this brickpilot reads {VERSION}."
        )
    if not telemetry.heard:
        raise BrickpilotError(f"{path}: no line in it is an intact record of a robot")
    return _make_run(telemetry, path, folder, profile, path.name)


def _make_run(
    telemetry: Telemetry, source: Path | None, folder: Path, profile: AnyProfile, name: str
) -> Run:
    """Without `source`, the folder holds the log already."""
    source = source and source.resolve()
    profile = carried_profile(telemetry.description, profile)
    with RunWriter(
        folder, profile, around_log=source is None, robot="from its log", log=name
    ) as writer:
        if source:
            aside = writer.earlier / source.name if writer.earlier else source
            if source.parent == folder.resolve() and aside.exists():
                source = aside  # it was in the way, and has been moved
            for chunk in chunks_of(source):
                writer.append_telemetry(chunk)
        for rows in telemetry.lazy_columns().blocks(*TRACK):
            writer.append_track(ESTIMATE, rows.tolist())
        run = with_summary(load_run(folder, telemetry))
        writer.update(**run.summary)
        return run
