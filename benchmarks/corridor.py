"""A lap of random buildings, their maps, and the board's heap."""

import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from benchmarks import boards
from benchmarks.buildings import random_building, square_building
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
from brickpilot.geometry import Array
from brickpilot.report.style import to_png
from brickpilot.robot.bundle import make_bundle
from brickpilot.sim.conditions import Conditions
from brickpilot.sim.rover.world import FIRMWARE_HEAP

COVERED_WITHIN = 0.15
TIME_ALLOWED = 330.0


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


def _lap(seed: int, method: str = "default", fitted: list[str] | None = None) -> dict[str, Any]:
    scene, followed = random_building(seed)
    profile = with_changes(load_rover(None, "tracked"), {"safety.time_limit": TIME_ALLOWED})
    profile = with_changes(profile, {"fitted": fitted}) if fitted else profile
    with tempfile.TemporaryDirectory() as folder:
        result = simulate(
            profile, scene, Conditions(seed), Mission("corridor", method), Path(folder)
        )[0]
    truth = result.summary["truth"]
    marks = {
        name: map_marks(map_of_run(result, name), scene.from_start(), followed)
        for name in ("default", "paper")
    }
    finished = result.summary["outcome"] == "done" and truth["from_start"] < 1.5
    return {**marks, **truth, "finished": finished}


def run(card: Scorecard) -> None:
    with ProcessPoolExecutor() as pool:
        ours = list(pool.map(_lap, range(card.runs // 4)))
        theirs = list(pool.map(partial(_lap, method="paper"), range(card.runs // 10)))
        bare = list(pool.map(partial(_lap, fitted=["sonars"]), range(card.runs // 10)))
    finished = np.mean([lap["finished"] for lap in ours])
    card.target(finished >= 0.98 and not any(lap["contact"] for lap in ours), _laps(ours))
    marks = np.array([lap["default"] for lap in ours])
    card.target(marks[:, 0].max() <= 0.1 and marks[:, 1].min() >= 0.8, f"our map: {_maps(marks)}")
    card.note(f"the paper's map, same laps: {_maps(np.array([lap['paper'] for lap in ours]))}")
    card.note(f"the paper's driving: {_laps(theirs)}")
    marks = np.array([lap["default"] for lap in bare])
    card.note(f"ours, with sonars alone: {_laps(bare)}; map {_maps(marks)}")
    with tempfile.TemporaryDirectory() as folder:
        _square(card, Path(folder, "square"))
        _ten_laps(card, Path(folder, "laps"))
    boards.run(card)


def _laps(laps: list[dict[str, Any]]) -> str:
    finished, touched = (sum(lap[key] for lap in laps) for key in ("finished", "contact"))
    nearest = min(lap["clearance"] for lap in laps)
    return f"{finished} of {len(laps)} finished a lap, {touched} touched; nearest {nearest:.2f} m"


def _maps(marks: Array) -> str:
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
    changes = {"corridor.laps": 10, "safety.time_limit": 3000.0}
    profile = with_changes(load_rover(None, "tracked"), changes)
    files = with_heap_probe(make_bundle(profile, CORRIDOR), "rover_program.py", "rover")
    # The virtual board's own modules share the heap, so count only what the firmware has taken.
    taken = f'{FIRMWARE_HEAP} - __import__("gc").mem_free()'
    files["rover_program.py"] = files["rover_program.py"].replace(
        '__import__("gc").mem_alloc()', taken
    )
    scene = random_building(1)[0]
    result = simulate(profile, scene, Conditions(), CORRIDOR, folder, files=files)[0]
    flat, text = heap_by_tenths(result.folder)
    card.target(
        flat and result.summary["outcome"] == "done",
        f"live heap of {FIRMWARE_HEAP // 1024} KB, by tenths of ten laps: {text}",
    )
