"""What a report shows, whether it comes from a run folder or from loose tables."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from brickpilot_firmware.common.kinds import Point
from brickpilot_firmware.common.vehicle import Vehicle
from brickpilot_firmware.parking.slot import Slot
from brickpilot_firmware.protocol.messages import SCANNING, SURVEYING

from brickpilot.config.editing import AnyProfile
from brickpilot.config.profile import Profile
from brickpilot.config.scene import Scene
from brickpilot.files.track_tables import read_track
from brickpilot.geometry import Array
from brickpilot.runs.folder import ESTIMATE, Run, read_waypoints
from brickpilot.runs.telemetry import Telemetry, track_of

SAME_ROW = 0.1  # m
LATEST_GAPS = 3  # a robot goes back no further to measure one again


@dataclass(frozen=True)
class ReportData:
    title: str
    vehicle: Vehicle
    summary: dict[str, Any] = field(default_factory=dict)
    estimate: Array | None = None  # rows of t x y heading; t is NaN in an untimed table
    truth: Array | None = None
    echoes: dict[str, Array] = field(default_factory=dict)  # rows of t x y, by source
    slots: list[tuple[Slot, bool]] = field(default_factory=list)  # and whether each fits
    plan: Array | None = None  # rows of x y heading
    scene: Scene | None = None
    ticks: Mapping[str, Array] | None = None
    others: dict[str, Array] = field(default_factory=dict)  # tracks of a target, or of followers
    map_picture: bytes | None = None
    series: dict[str, Array] = field(default_factory=dict)  # of a log that has times but no places
    profile: AnyProfile | None = None
    logged: dict[str, Array] = field(default_factory=dict)  # rows of t and a mission's own value
    waypoints: list[Point] | None = None

    @property
    def motion(self) -> Array | None:
        """The best account of where the car went."""
        return self.estimate if self.truth is None else self.truth


def data_of_run(run: Run) -> ReportData:
    telemetry, profile = run.telemetry, run.profile
    ticks = telemetry.lazy_columns() if telemetry.ticks else None
    data = ReportData(
        run.folder.resolve().name,
        profile.vehicle,
        run.summary,
        truth=run.truth,
        scene=run.scene,
        ticks=ticks,
        profile=profile,
        logged=telemetry.own.logged(),
        estimate=track_of(ticks) if ticks else None,
    )
    if not isinstance(profile, Profile):
        return _with_other_tracks(data, run)
    clouds = telemetry.echoes(profile.settings, profile.side, (SCANNING, SURVEYING))
    return replace(
        data,
        echoes=dict(zip(("front sonar", "rear sonar"), clouds, strict=False)),
        slots=gaps_to_draw(telemetry),
        plan=np.array(telemetry.plan.sample(0.005)) if telemetry.plan else None,
    )


def _with_other_tracks(data: ReportData, run: Run) -> ReportData:
    def track(name: str) -> Array | None:
        path = run.folder / name
        return (
            read_track(path, whole_lines=True)
            if path.is_file() and path.stat().st_size > 100
            else None
        )

    others = {"target": track("target.tum")}
    for number in range(1, len(list(run.folder.glob("robot-[0-9]*"))) + 1):
        others[f"robot {number}"] = track(
            f"{'estimate' if run.truth is None else 'truth'}-{number}.tum"
        )
    picture, better = run.folder / "map.png", track("slam.tum" if data.ticks else ESTIMATE)
    return replace(
        data,
        estimate=data.estimate if better is None else better,
        others={name: rows for name, rows in others.items() if rows is not None},
        waypoints=read_waypoints(run.folder),
        map_picture=picture.read_bytes() if picture.is_file() else None,
    )


def gaps_to_draw(telemetry: Telemetry) -> list[tuple[Slot, bool]]:
    """With whether each fits. A gap that was measured again is drawn only as it was last."""
    gaps = [(gap, False) for gap in telemetry.passed]
    gaps += [(telemetry.slot, True)] if telemetry.slot else []

    def is_within(gap: Slot, later: Slot) -> bool:
        along, across, _ = later.to_local(gap.to_world((gap.length / 2, 0.0, 0.0)))
        return 0 < along < later.length and abs(across) < SAME_ROW

    return [
        (gap, fits)
        for place, (gap, fits) in enumerate(gaps, 1)
        if not any(is_within(gap, later) for later, _ in gaps[place : place + LATEST_GAPS])
    ]
