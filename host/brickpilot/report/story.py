"""What a report shows, whether it comes from a run folder or from loose tables."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from brickpilot.config.profile import Profile
from brickpilot.config.scene import Scene
from brickpilot.geometry import Array
from brickpilot.runs.folder import Run
from firmware.common.messages import SCANNING, SURVEYING
from firmware.common.slot import Slot


@dataclass(frozen=True)
class Story:
    title: str
    profile: Profile
    summary: dict[str, Any] = field(default_factory=dict)
    estimate: Array | None = None  # rows of t x y heading; t is NaN in an untimed table
    truth: Array | None = None
    echoes: dict[str, Array] = field(default_factory=dict)  # rows of t x y, by source
    slots: list[tuple[Slot, bool]] = field(default_factory=list)  # and whether each fits
    plan: Array | None = None  # rows of x y heading
    scene: Scene | None = None
    ticks: dict[str, Array] | None = None

    @property
    def motion(self) -> Array | None:
        """The best account of where the car went."""
        return self.estimate if self.truth is None else self.truth


def story_of_run(run: Run) -> Story:
    telemetry, profile = run.telemetry, run.profile
    ticks = telemetry.columns() if telemetry.ticks else None
    front, rear = telemetry.echoes(profile.settings, profile.side, (SCANNING, SURVEYING))
    chosen = [(telemetry.slot, True)] if telemetry.slot else []
    return Story(
        title=run.folder.resolve().name,
        profile=profile,
        summary=run.summary,
        estimate=np.column_stack([ticks[n] for n in ("t", "x", "y", "heading")]) if ticks else None,
        truth=run.truth,
        echoes={"front sonar": front, "rear sonar": rear},
        slots=[(slot, False) for slot in telemetry.passed] + chosen,
        plan=np.array(telemetry.plan.sample(0.005)) if telemetry.plan else None,
        scene=run.scene,
        ticks=ticks,
    )
