"""A lap of random buildings, their maps, and the board's heap."""

import tempfile
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import shapely

from benchmarks import boards
from benchmarks.buildings import Building, random_building, square_building
from benchmarks.heap import heap_by_tenths, with_heap_probe
from benchmarks.scorecard import Scorecard
from benchmarks.streets import simulate
from brickpilot.config.editing import with_changes
from brickpilot.config.mission import CORRIDOR, Mission
from brickpilot.config.rover import load_rover
from brickpilot.config.scene import Scene
from brickpilot.corridor.floor_plan import FloorPlan
from brickpilot.corridor.maps import map_of_run
from brickpilot.corridor.pictures import draw_floor_plan
from brickpilot.report.style import to_png
from brickpilot.robot.bundle import make_bundle
from brickpilot.sim.conditions import Conditions
from brickpilot.sim.rover.world import FIRMWARE_HEAP, RoomConditions

COVERED_WITHIN = 0.15
PASSED_WITHIN = 1.6
TIME_ALLOWED = 900.0


def map_marks(plan: FloorPlan | None, scene: Scene, followed: shapely.Geometry) -> list[float]:
    """The RMS distance from the true walls, with no alignment; and the share of the followed
    wall that has a mapped point near it."""
    if plan is None or not len(plan.points):
        return [np.inf, 0.0]
    walls = shapely.GeometryCollection([s.boundary if s.area else s for s in scene.shapes()])
    errors = shapely.distance(shapely.points(plan.points), walls)
    samples = shapely.points(shapely.get_coordinates(followed.segmentize(0.05)))
    covered = shapely.distance(samples, shapely.multipoints(plan.points)) < COVERED_WITHIN
    return [float(np.sqrt(np.mean(errors**2))), float(covered.mean())]


@dataclass(frozen=True)
class Lap:
    finished: bool
    clearance: float
    duration: float
    error: float
    covered: float
    doubts: tuple[str, ...]
    papers_marks: list[float]
    felt_stuck: bool  # though nothing here holds it


def conditions_for(seed: int, profile_name: str) -> RoomConditions:
    """An EV3 has each runtime in turn, and a gyro that sticks one to five times in a radian."""
    sticks = 1 + seed % 5 if "ev3" in profile_name else 0
    return RoomConditions(seed, runtime=4 if seed // 8 % 2 else 2, gyro_sticks=sticks)


def drive_lap(
    seed: int,
    method: str = "default",
    fitted: list[str] | None = None,
    building: Callable[[int], Building] = random_building,
    profile_name: str = "tracked",
) -> Lap:
    """It has finished if it says so, ends near its start, and has been near most of the wall."""
    scene, followed = building(seed)
    profile = load_rover(None, profile_name)
    allowed = max(TIME_ALLOWED, profile.rover.safety.time_limit)
    profile = with_changes(profile, {"safety.time_limit": allowed})
    profile = with_changes(profile, {"fitted": fitted}) if fitted else profile
    conditions = conditions_for(seed, profile_name)
    with tempfile.TemporaryDirectory() as folder:
        result = simulate(profile, scene, conditions, Mission("corridor", method), Path(folder))[0]
    assert result.truth is not None
    summary, truth, plan = result.summary, result.summary["truth"], map_of_run(result, "default")
    wall = shapely.points(shapely.get_coordinates(followed.segmentize(0.2)))
    passed = shapely.distance(wall, shapely.multipoints(result.truth[::15, 1:3])) < PASSED_WITHIN
    error, covered = map_marks(plan, scene.from_start(), followed)
    return Lap(
        bool(summary["outcome"] == "done" and truth["from_start"] < 1.5 and passed.mean() > 0.75),
        truth["clearance"],
        summary["duration"],
        error,
        covered,
        (plan and plan.doubts) or (),
        map_marks(map_of_run(result, "paper"), scene.from_start(), followed),
        "stuck" in summary["reason"],
    )


def run(card: Scorecard) -> None:
    with ProcessPoolExecutor() as pool:
        ours = list(pool.map(drive_lap, range(card.runs // 4)))
        theirs = list(pool.map(partial(drive_lap, method="paper"), range(card.runs // 10)))
        bare = list(pool.map(partial(drive_lap, fitted=["sonars"]), range(card.runs // 10)))
    finished = np.mean([lap.finished for lap in ours])
    card.target(finished >= 0.98 and all(lap.clearance > 0 for lap in ours), describe_laps(ours))
    is_right = all(lap.error <= 0.1 and lap.covered >= 0.8 for lap in ours)
    card.target(is_right, f"our map: {describe_maps([(lap.error, lap.covered) for lap in ours])}")
    card.note(f"the paper's map, same laps: {describe_maps([lap.papers_marks for lap in ours])}")
    card.note(f"the paper's driving: {describe_laps(theirs)}")
    maps = describe_maps([(lap.error, lap.covered) for lap in bare])
    card.note(f"ours, with sonars alone: {describe_laps(bare)}; map {maps}")
    with tempfile.TemporaryDirectory() as folder:
        _square(card, Path(folder, "square"))
        _ten_laps(card, Path(folder, "laps"))
    boards.run(card)


def describe_laps(laps: list[Lap]) -> str:
    finished, touched = sum(lap.finished for lap in laps), sum(lap.clearance <= 0 for lap in laps)
    nearest, seconds = min(lap.clearance for lap in laps), np.median([lap.duration for lap in laps])
    return (
        f"{finished} of {len(laps)} finished a lap (median {seconds:.0f} s), {touched} touched; "
        f"nearest {nearest:.2f} m; {sum(lap.felt_stuck for lap in laps)} took themselves for stuck"
    )


def describe_maps(errors_and_cover: Sequence[Sequence[float]]) -> str:
    marks = np.array(errors_and_cover)
    rms, covered = np.median(marks, axis=0)
    return (
        f"median {rms:.3f} m RMS (worst {marks[:, 0].max():.3f}), "
        f"covering {covered:.0%} (least {marks[:, 1].min():.0%})"
    )


def _square(card: Scorecard, folder: Path) -> None:
    scene, followed = square_building()
    result = simulate(
        load_rover(None, "tracked"), scene, Conditions(), Mission("corridor", "paper"), folder
    )[0]
    plan = map_of_run(result, "paper")
    rms, covered = map_marks(plan, scene.from_start(), followed)
    text = f"the paper's method in its square building: {rms:.3f} m RMS, covering {covered:.0%}"
    card.target(plan and result.summary["outcome"] == "done", text)
    if plan:
        card.save("paper-square.png", to_png(draw_floor_plan(plan, result.scene)))


def _ten_laps(card: Scorecard, folder: Path) -> None:
    """The virtual board's `ticks_ms` wraps round after nine seconds."""
    changes = {"corridor.laps": 10, "safety.time_limit": 3600.0}
    profile = with_changes(load_rover(None, "tracked"), changes)
    files = with_heap_probe(make_bundle(profile, CORRIDOR))
    # The virtual board's own modules share the heap, so count only what the firmware has taken.
    taken = f'{FIRMWARE_HEAP} - __import__("gc").mem_free()'
    files["loop.py"] = files["loop.py"].replace('__import__("gc").mem_alloc()', taken)
    scene = random_building(1)[0]
    result = simulate(profile, scene, Conditions(), CORRIDOR, folder, files=files)[0]
    flat, text = heap_by_tenths(result.folder)
    card.target(
        flat and result.summary["outcome"] == "done",
        f"live heap of {FIRMWARE_HEAP // 1024} KB, by tenths of ten laps: {text}",
    )
