"""The run folder: written as data arrives, so that it opens however the run ended."""

import json
import os
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from itertools import count
from math import cos, sin
from pathlib import Path
from typing import Any, Self

from brickpilot_firmware.protocol.messages import STEP

from brickpilot.config.editing import AnyProfile, load_any_profile, public_text
from brickpilot.config.profile import Profile
from brickpilot.config.rover import RoverProfile
from brickpilot.config.scene import Scene, load_scene
from brickpilot.config.validation import check_format
from brickpilot.errors import BrickpilotError
from brickpilot.files.text import read_bytes, read_json, write_text
from brickpilot.files.track_tables import read_track
from brickpilot.geometry import Array
from brickpilot.runs.lock import RunLock
from brickpilot.runs.telemetry import Telemetry

FORMAT = 1
CUT_OFF = "the recording was cut off"
LARGEST_SUMMARY = 8 * 2**20
STOP = "stop-requested"  # a file that asks the host of a running mission to stop it
LOGS = Path("logs")
SUMMARY, TELEMETRY, PROFILE, SCENE = "summary.json", "telemetry.log", "profile.toml", "scene.toml"
SCANS, WAYPOINTS = "scans.clf", "waypoints.json"
ESTIMATE, TRUTH, PICTURE, REPORT = "estimate.tum", "truth.tum", "trajectory.png", "report.html"
_MISSION_FILES = (
    "map.*",
    "paper-map.*",
    "target.tum",
    "truth-*.tum",
    "estimate-*.tum",
    "robot-[0-9]*",
    SCANS,
    WAYPOINTS,
    "slam.tum",
    "camera.tum",
)
_FILES = (SUMMARY, TELEMETRY, PROFILE, SCENE, ESTIMATE, TRUTH, PICTURE, REPORT, *_MISSION_FILES)


def new_folder_name(label: str, parent: Path = LOGS) -> Path:
    stem = f"{datetime.now():%Y%m%d-%H%M%S}-{label}"
    names = (parent / (f"{stem}-{n}" if n > 1 else stem) for n in count(1))
    return next(name for name in names if not name.exists())


def check_writable(folder: Path) -> None:
    nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise BrickpilotError(f"{nearest}: not a folder that can be written to")


def is_run(path: Path) -> bool:
    return (path / SUMMARY).is_file() or (path / TELEMETRY).is_file()


def latest_run() -> Path:
    runs = [telemetry.parent for telemetry in LOGS.glob(f"*/{TELEMETRY}")]
    if not runs:
        raise BrickpilotError(f"{LOGS}: no runs yet. Make one with `brickpilot park`.")
    return max(runs, key=lambda run: (run / TELEMETRY).stat().st_mtime)


def tum_lines(rows: Iterable[Sequence[float]]) -> bytes:
    lines = (
        f"{t:.6f} {x:.5f} {y:.5f} 0 0 0 {sin(heading / 2):.7f} {cos(heading / 2):.7f}\n"
        for t, x, y, heading in rows
    )
    return "".join(lines).encode()


class RunWriter:
    def __init__(
        self, folder: Path, profile: AnyProfile, around_log: bool = False, **facts: Any
    ) -> None:
        """With `around_log`, the folder's telemetry stays, and the rest is written afresh."""
        folder.mkdir(parents=True, exist_ok=True)
        self._lock = RunLock(folder)
        (folder / STOP).unlink(missing_ok=True)
        self.folder = folder
        self.earlier = None if around_log else self._set_aside()
        self.summary: dict[str, Any] = {"format": FORMAT}
        self._streams: dict[str, Any] = {}
        if around_log:
            self._streams[TELEMETRY] = (folder / TELEMETRY).open("ab", buffering=0)
        self.write_profile(profile)
        self.update(outcome="aborted", reason=CUT_OFF, **facts)
        for name in (TELEMETRY, ESTIMATE):
            self._append(name, b"")

    @property
    def stop_requested(self) -> bool:
        return (self.folder / STOP).exists()

    def update(self, **facts: Any) -> None:
        self.summary = _judged_by_checks(self.summary | facts)
        write_text(self.folder / SUMMARY, json.dumps(self.summary, indent=2) + "\n")

    def write_profile(self, profile: AnyProfile) -> None:
        write_text(self.folder / PROFILE, public_text(profile))

    def write_scene(self, scene: Scene) -> None:
        write_text(self.folder / SCENE, scene.to_toml())

    def write_waypoints(self, points: Array) -> None:
        """Rows of x y in the run's frame."""
        content = {"format": FORMAT, "waypoints": points.round(4).tolist()}
        write_text(self.folder / WAYPOINTS, json.dumps(content) + "\n")

    def append_telemetry(self, data: bytes) -> None:
        self._append(TELEMETRY, data)

    def append_estimate(self, ticks: Iterable[Sequence[float]]) -> None:
        self._append(ESTIMATE, tum_lines((t, *row[:3]) for t, _, *row in ticks))

    def append_track(self, name: str, rows: Iterable[Sequence[float]]) -> None:
        self._append(name, tum_lines(rows))

    def append_truth(self, rows: Iterable[Sequence[float]]) -> None:
        self._append(TRUTH, tum_lines(rows))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for stream in self._streams.values():
            stream.close()
        self._lock.release()
        (self.folder / STOP).unlink(missing_ok=True)

    def _append(self, name: str, data: bytes) -> None:
        if name not in self._streams:
            self._streams[name] = (self.folder / name).open("wb", buffering=0)
        try:
            while data:
                data = data[self._streams[name].write(data) :]
        except OSError as error:
            raise OSError(error.errno, error.strerror, str(self.folder / name)) from error

    def _set_aside(self) -> Path | None:
        """Moves whatever this run would overwrite into a subfolder."""
        in_the_way = [path for pattern in _FILES for path in self.folder.glob(pattern)]
        if not in_the_way:
            return None
        aside = next(p for n in count(1) if not (p := self.folder / f"earlier-{n}").exists())
        aside.mkdir()
        for path in in_the_way:
            path.rename(aside / path.name)
        return aside


@dataclass(frozen=True)
class Run:
    folder: Path
    summary: dict[str, Any]
    profile: AnyProfile
    telemetry: Telemetry
    scene: Scene | None  # in the run's frame
    truth: Array | None  # rows of t x y heading

    @property
    def car(self) -> Profile:
        if not isinstance(self.profile, Profile):
            raise BrickpilotError(f"{self.folder}: not a run of the car")
        return self.profile

    @property
    def rover(self) -> RoverProfile:
        if not isinstance(self.profile, RoverProfile):
            raise BrickpilotError(f"{self.folder}: not a run of a tracked or two-wheeled robot")
        return self.profile


def load_run(folder: Path, telemetry: Telemetry | None = None) -> Run:
    """`telemetry` spares reading a log that has been read already."""
    summary = read_summary(folder)
    telemetry = telemetry or Telemetry.of_file(folder / TELEMETRY)
    own = load_any_profile(folder / PROFILE)
    if not telemetry.ticks and isinstance(own, RoverProfile):
        telemetry.layout = STEP
    if (telemetry.layout == STEP) != isinstance(own, RoverProfile):
        raise BrickpilotError(f"{folder / PROFILE}: it is of another kind of robot than the log")
    scene = load_scene(folder / SCENE).from_start() if (folder / SCENE).exists() else None
    has_truth = (folder / TRUTH).exists() and b"\n" in read_bytes(folder / TRUTH)
    truth = read_track(folder / TRUTH, whole_lines=True) if has_truth else None
    return Run(folder, summary, own, telemetry, scene, truth)


def read_waypoints(folder: Path) -> list[tuple[float, float]] | None:
    """Those that the leader was given, which need not be its scene's."""
    path = folder / WAYPOINTS
    if not path.is_file():
        return None
    content = read_json(path, LARGEST_SUMMARY)
    if isinstance(content, dict):
        check_format(path, content.get("format"), FORMAT)
        with suppress(KeyError, TypeError, ValueError):
            return [(float(x), float(y)) for x, y in content["waypoints"]]
    raise BrickpilotError(f"{path}: should hold `waypoints`, a list of [x, y]")


def read_summary(folder: Path) -> dict[str, Any]:
    path = folder / SUMMARY
    summary = read_json(path, LARGEST_SUMMARY)
    if not isinstance(summary, dict):
        raise BrickpilotError(f"{path}: should hold one JSON object")
    check_format(path, summary.get("format"), FORMAT)
    return _judged_by_checks(summary)


def rows_of(summary: dict[str, Any], key: str) -> list[dict[str, Any]]:
    """One of the lists that `doctor` writes."""
    rows = summary.get(key)
    return [each for each in rows if isinstance(each, dict)] if isinstance(rows, list) else []


def _judged_by_checks(summary: dict[str, Any]) -> dict[str, Any]:
    """A robot says "done" once it has been through its checks, however they came out."""
    if summary.get("ok") is not False or summary.get("outcome") != "done":
        return summary
    names = [str(check.get("name")) for check in rows_of(summary, "checks") if not check.get("ok")]
    reason = f"not every check passed ({', '.join(names)})"
    return summary | {"outcome": "failed", "reason": reason}
