"""What a board's flash and interrupts cost a lap: encoder counts, and the longest tick."""

import re
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from benchmarks.buildings import random_building
from benchmarks.scorecard import Scorecard
from benchmarks.streets import simulate
from brickpilot.config.editing import with_changes
from brickpilot.config.mission import CORRIDOR
from brickpilot.config.rover import load_rover
from brickpilot.config.scene import Scene
from brickpilot.robot.bundle import make_bundle
from brickpilot.sim.rover.world import BoardConditions

MOST_LOST, LONGEST_TICK = 0.005, 0.1
BOARDS = (
    ("pico_w", None),
    ("nano_rp2040_connect", None),
    ("nano_esp32", None),
    ("nano_esp32", (1, 25)),
)
# Put before main.py. Only the probe sees the virtual wheels; the firmware does not.
PROBE = """
import board as probed, world_wire as wire
def probe(rolled):
    def watched(self):
        found, brick = rolled(self), wire.brick()
        truth = brick.readings[wire.MOTORS], brick.readings[wire.MOTORS + 2]
        print("probe", brick.now, found[0], found[1], truth[0], truth[1])
        return found
    return watched
probed.Board.rolled = probe(probed.Board.rolled)
"""


@dataclass(frozen=True)
class Lap:
    finished: bool
    lost: float  # the largest error of a side's count at any time, as a share of its edges
    longest_tick: float


def probed_lap(
    board: str, version: tuple[int, int] | None, scene: Scene, seed: int, folder: Path
) -> Lap:
    profile = with_changes(load_rover(None, "tracked"), {"board": board})
    files = make_bundle(profile, CORRIDOR)
    files["main.py"] = PROBE + files["main.py"]
    conditions = BoardConditions(seed, micropython=version)
    run = simulate(profile, scene, conditions, CORRIDOR, folder, files=files)[0]
    printed = re.findall(r"(?m)^probe (.*)", (run.folder / "telemetry.log").read_text())
    rows = np.array([line.split() for line in printed], dtype=float)
    counted, truth = rows[:, 1:3] * profile.rover.counts_per_metre, rows[:, 3:5] / 4
    lost = np.abs(counted - truth).max(axis=0) / np.abs(np.diff(truth, axis=0)).sum(axis=0)
    driving = np.diff(truth, axis=0).any(axis=1)
    longest = np.diff(rows[:, 0])[driving].max() / 1e6
    return Lap(run.summary["outcome"] == "done", float(lost.max()), float(longest))


def run(card: Scorecard) -> None:
    for board, version in BOARDS:
        with tempfile.TemporaryDirectory() as folder:
            laps = [
                probed_lap(board, version, random_building(seed)[0], seed, Path(folder, str(seed)))
                for seed in range(max(1, card.runs // 40))
            ]
        finished = sum(lap.finished for lap in laps)
        lost, longest = max(lap.lost for lap in laps), max(lap.longest_tick for lap in laps)
        card.target(
            finished == len(laps) and lost < MOST_LOST and longest <= LONGEST_TICK,
            f"{board}{f' on {version[0]}.{version[1]}' if version else ''}: {finished} of "
            f"{len(laps)} laps; counts off by at most {lost:.3%}; longest tick {longest:.3f} s",
        )
