"""The runs in a folder, as the dashboard sees them."""

import os
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
from brickpilot_firmware.protocol.messages import PHASE_NAMES, SCANNING, SURVEYING

from brickpilot.config.editing import load_any_profile
from brickpilot.config.profile import Profile
from brickpilot.config.scene import load_scene
from brickpilot.errors import BrickpilotError
from brickpilot.runs import folder as files
from brickpilot.runs.lock import LOCK, is_being_written
from brickpilot.runs.telemetry import Telemetry

MOST_BYTES = 2**20  # of telemetry in one answer


class RunIndex:
    def __init__(self, root: Path) -> None:
        self.root = root

    def folders(self) -> dict[str, Path]:
        """Newest first. A link may lead anywhere, so none is followed."""
        inside = (
            [p for p in self.root.iterdir() if not p.is_symlink()] if self.root.is_dir() else []
        )
        runs = [p for p in inside if files.is_run(p) and p.name.isprintable()]
        return {run.name: run for run in sorted(runs, key=_changed, reverse=True)}

    def files(self, run: Path) -> dict[str, Path]:
        found = sorted(
            p for p in run.rglob("*") if p.is_file() and not p.is_symlink() and p.name != LOCK
        )
        return {name: p for p in found if (name := p.relative_to(run).as_posix()).isprintable()}

    def describe(self, run: Path) -> dict[str, Any]:
        try:
            summary = files.read_summary(run)
        except BrickpilotError as error:
            summary = {"outcome": "unreadable", "reason": str(error).replace(f"{run}{os.sep}", "")}
        if running := is_being_written(run):
            summary |= {"outcome": "running", "reason": ""}
        time = datetime.fromtimestamp(_changed(run)).isoformat(" ", "seconds")
        return {"name": run.name, "time": time, "running": running, "summary": summary}

    def news(self, run: Path, offset: int) -> dict[str, Any]:
        """The log's records after byte `offset`. The answer's `offset` is where to read on from."""
        status = self.describe(run)  # first, so that a run which has ended is whole below
        with (run / files.TELEMETRY).open("rb") as log:
            log.seek(offset)
            data = log.read(MOST_BYTES)
        taken = data.rfind(b"\n") + 1 or (len(data) if len(data) == MOST_BYTES else 0)
        telemetry, profile = Telemetry(), load_any_profile(run / files.PROFILE)
        telemetry.feed(data[:taken])
        ticks = telemetry.columns()
        if isinstance(profile, Profile):
            clouds = telemetry.echoes(profile.settings, profile.side, (SCANNING, SURVEYING))
        else:
            clouds = telemetry.rover_echoes(profile.rover.sonar_aside)
        phases = [dict(enumerate(PHASE_NAMES)).get(int(phase)) for phase in ticks["phase"][-1:]]
        answer = status | {
            "offset": offset + taken,
            "more": len(data) == MOST_BYTES,
            "phase": phases[0] if phases else None,
            "ticks": {name: column.round(4).tolist() for name, column in ticks.items()},
            "echoes": np.concatenate(clouds)[:, 1:].round(3).tolist(),
            "body": profile.vehicle.corners((0.0, 0.0, 0.0)),
        }
        if (run / files.SCENE).is_file() and offset < 4096:
            scene = load_scene(run / files.SCENE).from_start()
            answer["outlines"] = scene.walls + [
                outline + outline[:1] for outline in scene.obstacles
            ]
        return answer


def _changed(run: Path) -> float:
    log = run / files.TELEMETRY
    return (log if log.exists() else run).stat().st_mtime
