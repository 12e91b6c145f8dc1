"""The results in a folder: listing, renaming, deleting and restoring them."""

import threading
import time
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any

from flask import abort

from brickpilot.runs.folder import TELEMETRY
from brickpilot.runs.lock import LOCK, is_being_written
from brickpilot.web.launcher import Launcher
from brickpilot.web.results import kind_of, summary_of

TRASH = ".trash"  # holds a numbered folder for each deleted result


class RunIndex:
    def __init__(self, root: Path, launcher: Launcher) -> None:
        self.root = root
        self._launcher = launcher
        self._moving = threading.Lock()

    def folders(self) -> dict[str, Path]:
        """Newest first."""
        results = [
            path
            for path in _folders_in(self.root)
            if self._launcher.is_running(path.name) or kind_of(path)
        ]
        return {path.name: path for path in sorted(results, key=_changed, reverse=True)}

    def find(self, name: str) -> Path:
        return self.folders().get(name) or abort(404, "There is no such run.")

    def files(self, run: Path) -> dict[str, Path]:
        found = sorted(
            p for p in run.rglob("*") if p.is_file() and not p.is_symlink() and p.name != LOCK
        )
        return {name: p for p in found if (name := p.relative_to(run).as_posix()).isprintable()}

    def is_running(self, run: Path) -> bool:
        return self._launcher.is_running(run.name) or is_being_written(run)

    def describe(self, run: Path) -> dict[str, Any]:
        running = self.is_running(run)  # first, so that the summary of an ended run is its last
        kind = kind_of(run)
        summary = summary_of(run) if kind else {}
        if running:
            summary |= {"outcome": "running", "reason": ""}
        if summary.get("mission") == "workshop":
            kind = "calibration" if "changes" in summary else "check-up"
        return {
            "name": run.name,
            "kind": kind or "run",
            "time": datetime.fromtimestamp(_changed(run)).isoformat(" ", "seconds"),
            "running": running,
            "outcome": summary.get("outcome"),
            "summary": summary,
        }

    def rename(self, run: Path, name: str) -> None:
        if name != run.name:
            self._move(run, self.root / name)

    def delete(self, run: Path) -> str:
        """Returns the key by which it can be restored."""
        if (self.root / TRASH).is_symlink():
            abort(409, f"{TRASH} is a link, so nothing is moved into it.")
        key = str(time.time_ns())
        self._move(run, self.root / TRASH / key / run.name)
        return key

    def deleted(self) -> dict[str, Path]:
        """By key, the latest first."""
        trash = self.root / TRASH
        holders = [] if trash.is_symlink() else sorted(_folders_in(trash), reverse=True)
        return {holder.name: run for holder in holders for run in _folders_in(holder)}

    def restore(self, key: str) -> str:
        run = self.deleted().get(key) or abort(404, "There is no such deleted run.")
        self._move(run, self.root / run.name)
        with suppress(OSError):
            run.parent.rmdir()
        return run.name

    def _move(self, run: Path, target: Path) -> None:
        with self._moving:
            if self.is_running(run):
                abort(409, f"{run.name} is still running. Stop it first.")
            # Where case does not count, "Run" exists as soon as "run" does.
            if target.is_symlink() or (target.exists() and not target.samefile(run)):
                abort(409, f"The name {target.name} is taken. Rename that one first.")
            target.parent.mkdir(parents=True, exist_ok=True)
            run.rename(target)


def _folders_in(parent: Path) -> list[Path]:
    """A link may lead anywhere, so none is followed."""
    inside = parent.iterdir() if parent.is_dir() else ()
    return [p for p in inside if not p.is_symlink() and p.is_dir() and p.name.isprintable()]


def _changed(run: Path) -> float:
    for path in (run / TELEMETRY, run):
        with suppress(OSError):  # it may have been moved just now
            return path.stat().st_mtime
    return 0.0
