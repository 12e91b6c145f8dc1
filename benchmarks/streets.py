"""Random streets, and one simulated parking run on each."""

import tempfile
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from math import radians
from pathlib import Path
from typing import Any, cast

import numpy as np
import tomlkit
from brickpilot_firmware.protocol.messages import SCANNING

from benchmarks.untidy_streets import SLOW_LOOP, untidy_street
from brickpilot.config.editing import AnyProfile, parse_profile, with_changes
from brickpilot.config.mission import Mission
from brickpilot.config.profile import Profile, load_profile
from brickpilot.config.scene import Scene
from brickpilot.geometry import rotation
from brickpilot.parking.mission import park
from brickpilot.robot.bundle import make_bundle
from brickpilot.robot.simulated.link import SimulatedLink
from brickpilot.runs.folder import Run, RunWriter
from brickpilot.runs.telemetry import Telemetry
from brickpilot.sim.bad_line import LineFaults
from brickpilot.sim.conditions import Conditions, Mishaps, SonarKind
from brickpilot.sim.quirks import draw_sonar_kind

HALF_WIDTH = 0.09
SETTLING_TIME = 1.0
CALIBRATION_ERROR = radians(0.7)  # the deviation of a calibrated beam from the true one


def random_street(seed: int, gap: float, bay: bool = False) -> Scene:
    """Half have a wall behind, and half a too-short gap first. Each box is up to 1 cm out of
    line and 1 degree askew."""
    rng = np.random.default_rng([seed, 1])
    row = -HALF_WIDTH - rng.uniform(0.08, 0.16)
    gaps = [rng.uniform(*((0.1, 0.17) if bay else (0.15, 0.30))), gap] if seed // 2 % 2 else [gap]
    x, boxes = rng.uniform(0.25, 0.6), []
    for following in [*gaps, 0.0]:
        length, depth = rng.uniform(0.2, 0.5), rng.uniform(0.15, 0.2) + 0.1 * bay
        box = np.array([(0, 0), (length, 0), (length, -depth), (0, -depth)])
        box = (box - (length / 2, 0)) @ rotation(radians(rng.uniform(-1, 1)))
        box += (x - box[:, 0].min(), row + rng.uniform(-0.01, 0.01))
        boxes.append(box.tolist())
        x = box[:, 0].max() + following
    wall = row - rng.uniform(0.23, 0.35) - 0.09 * bay
    return Scene(
        start=(0.0, 0.0, radians(rng.uniform(-2, 2))),
        obstacles=boxes,
        walls=[[(-1.0, wall), (6.0, wall)]] if seed % 2 else [],
    )


@dataclass(frozen=True)
class Trial:
    seed: int
    gap: float = 0.55
    method: str = "default"
    alone: bool = False
    harsh: bool = False
    bay: bool = False
    leave: bool = False
    profile: Path | None = None
    runtime: int | None = None  # by default, each in turn
    line: LineFaults = field(default_factory=LineFaults)
    mishaps: Mishaps = field(default_factory=Mishaps)
    quiet_sonars: bool = False
    sonar: str | None = None  # one of SONAR_FAMILIES; by default, any
    calibrated: bool = False  # whether the profile gives the sonars' beam
    untidy: str | None = None  # one of UNTIDY, or "hidden can"
    without: tuple[str, ...] = ()  # the parts that are taken off: "sonars.rear" and "gyro"
    margin: float | None = None  # in place of the profile's
    wrong_trim: float = 0.0  # rad by which the firmware's profile misplaces straight ahead


def stripped(profile: Profile, parts: Iterable[str]) -> Profile:
    """The same car with those parts taken off."""
    document: Any = tomlkit.parse(profile.text)
    for part in parts:
        table, _, key = part.rpartition(".")
        del (document[table] if table else document)[key]
    return cast(Profile, parse_profile(tomlkit.dumps(document), profile.path))


def simulate(
    profile: AnyProfile,
    scene: Scene,
    conditions: Conditions,
    mission: Mission,
    folder: Path,
    alone: bool = False,
    files: dict[str, str] | None = None,
    watch: Callable[[SimulatedLink], object] = lambda _: None,
) -> tuple[Run, Any, bytes]:
    """One run, the world that it happened in, and the brick's own log."""
    files = files or make_bundle(profile, mission)
    with (
        SimulatedLink(files, profile, scene, conditions, alone) as link,
        RunWriter(folder, profile) as writer,
    ):
        run = park(link, writer, profile, mission, lambda _: watch(link))
        while link.read() is not None:
            pass
        return run, link.world, link.log.read_bytes() if link.log.exists() else b""


def sonar_of(trial: Trial) -> SonarKind:
    return draw_sonar_kind(np.random.default_rng([trial.seed, 3]), trial.sonar)


def drive(trial: Trial, folder: Path) -> tuple[Run, Any, bytes]:
    scene, sonar = random_street(trial.seed, trial.gap, trial.bay), sonar_of(trial)
    if trial.untidy:
        scene = untidy_street(trial.seed, trial.untidy, trial.gap)
    # Too little is left past the last obstacle to park there, unless that is the point.
    beyond = 1.5 if trial.untidy == "row's end" else 0.3
    row_end = max(x for obstacle in scene.obstacles for x, _ in obstacle)
    changes = {"parking.search_distance": row_end + beyond}
    if trial.margin:
        changes["parking.margin"] = trial.margin
    if trial.calibrated:
        error = np.random.default_rng([trial.seed, 4]).normal(0, CALIBRATION_ERROR)
        changes["sonars.beam"] = max(0.0, sonar.beam + float(error))
    profile = with_changes(stripped(load_profile(trial.profile), trial.without), changes, folder)
    # Alone on Pybricks 4 nothing is logged, but the truth still tells how it ended.
    runtime = trial.runtime or (4 if trial.seed // 4 % 2 else 2)
    conditions = Conditions(
        trial.seed,
        runtime,
        trial.harsh,
        trial.mishaps,
        trial.line,
        quiet_sonars=trial.quiet_sonars,
        sonar=sonar,
        loop_time=SLOW_LOOP if trial.untidy == "slow loop" else None,
    )
    mission = Mission("park", trial.method, trial.bay, trial.leave)
    believed = profile
    if trial.wrong_trim:
        believed = with_changes(profile, {"steering.trim": trial.wrong_trim})
    files = make_bundle(believed, mission)
    return simulate(profile, scene, conditions, mission, folder, trial.alone, files)


def speed_error(run: Run) -> float | None:
    """The true speed's worst relative error while scanning, from 1 s after each start."""
    ticks = run.telemetry.columns()
    target = run.car.car.parking.scan_speed
    cruising = (ticks["phase"] == SCANNING) & (ticks["speed_set"] == target)
    if run.truth is None or not cruising.any():
        return None
    t, x, y, _ = run.truth.T
    speed = np.hypot(np.diff(x), np.diff(y)) / np.diff(t)
    moved_off = np.maximum.accumulate(np.where(ticks["speed_set"] == 0, ticks["t"], 0.0))
    settled = cruising & (ticks["t"] > moved_off + SETTLING_TIME)
    chosen = np.interp(t[1:], ticks["t"], settled) == 1
    return float(np.abs(speed[chosen] / target - 1).max()) if chosen.any() else None


def _measure(trial: Trial) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()
        run, _, log = drive(trial, Path(folder))
        elapsed = time.perf_counter() - began
    assert run.truth is not None
    truth, kept = run.summary["truth"], Telemetry()
    kept.feed(log)
    return {
        **run.summary,
        **truth,
        "seed": trial.seed,
        "log_is_whole": kept.outcome is not None and not kept.lost,
        "success": (kept.outcome or run.summary["outcome"]) == "done"
        and truth["parked"]
        and not truth["contact"],
        "robot_time": float(run.truth[-1, 0]),
        "real_time_factor": float(run.truth[-1, 0]) / elapsed,
        "speed_error": speed_error(run),
    }


@dataclass(frozen=True)
class Tally:
    results: list[dict[str, Any]]

    @property
    def share(self) -> float:
        return self.share_within(np.inf)

    @property
    def contacts(self) -> int:
        return sum(result["contact"] for result in self.results)

    def share_within(self, seconds: float) -> float:
        return float(np.mean([r["success"] and r["robot_time"] < seconds for r in self.results]))

    def values(self, name: str) -> list[float]:
        return [result[name] for result in self.results if result.get(name) is not None]

    def __str__(self) -> str:
        parked = Tally([result for result in self.results if result["success"]])
        text = f"{len(parked.results)} of {len(self.results)} parked, {self.contacts} touched"
        missed = [result["seed"] for result in self.results if not result["success"]]
        if 0 < len(missed) <= 5:
            text += f" (not seeds {missed})"
        if not parked.values("moves"):
            return text
        return (
            f"{text}; median {np.median(parked.values('moves')):.0f} moves and "
            f"{np.median(parked.values('robot_time')):.0f} s; "
            f"nearest {min(self.values('clearance')) * 1000:.0f} mm"
        )


def tally(trials: Iterable[Trial]) -> Tally:
    with ProcessPoolExecutor() as pool:
        return Tally(list(pool.map(_measure, trials)))
