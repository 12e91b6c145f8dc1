"""Clock offsets and fusion."""

import numpy as np

from benchmarks.scorecard import Scorecard
from brickpilot.tracks.alignment import compare
from brickpilot.tracks.fusion import fuse
from brickpilot.tracks.loading import each_alone, error_against
from brickpilot.tracks.simulated import sensed_drive

UNIX_TIME = 1.8e9


def run(card: Scorecard) -> None:
    offsets = []
    for winding, name in ((False, "10 s straight"), (True, "2 min winding")):
        rows = []
        for seed in range(card.runs // 10):
            sensors, truth = sensed_drive(winding, seed)
            tracks = {"fused": fuse(sensors).track} | each_alone(sensors, truth)
            rows.append([error_against(truth, track) for track in tracks.values()])
            if winding:
                filmed = truth[::3] + np.random.default_rng(seed).normal(
                    (UNIX_TIME, 0, 0, 0), (0, 0.003, 0.003, 0.01), truth[::3].shape
                )
                offsets.append(compare(filmed, tracks["odometry"]).time_offset - UNIX_TIME)
        errors = 1000 * np.array(rows)
        figures = zip(tracks, np.median(errors, axis=0), strict=True)
        best = int(np.sum(errors.argmin(axis=1) == 0))
        card.target(
            best == len(errors),
            f"{name}: {', '.join(f'{source} {mm:.1f} mm' for source, mm in figures)}; "
            f"fusion is best in {best} of {len(errors)}",
        )
    worst = np.abs(offsets).max()
    card.target(worst <= 0.02, f"the offset to Unix time is found within {worst * 1000:.0f} ms")
