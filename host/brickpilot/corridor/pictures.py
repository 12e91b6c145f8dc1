"""A floor plan as a picture, and as the files that other tools read."""

from pathlib import Path
from textwrap import fill

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from brickpilot.config.scene import Scene
from brickpilot.corridor.floor_plan import FloorPlan
from brickpilot.files.output import draft_of
from brickpilot.report.from_above import draw_scene
from brickpilot.report.maps import finish_map, map_sheet
from brickpilot.report.style import COLOURS


def draw_floor_plan(plan: FloorPlan, scene: Scene | None) -> Figure:
    figure, axes = map_sheet(np.concatenate([plan.points, plan.path]))
    draw_scene(axes, scene)
    colour = COLOURS["too_short"]
    if plan.walls:
        axes.add_collection(
            LineCollection(plan.walls, colors=colour, lw=2, label="mapped walls", zorder=3)
        )
    else:
        axes.plot(*plan.points.T, ".", color=colour, ms=3, label="mapped walls")
    if plan.furniture is not None and len(plan.furniture):
        axes.plot(*plan.furniture.T, ".", color=colour, ms=3, label="other echoes", zorder=3)
    if plan.doubts:
        axes.set_title(fill(f"Warning: {plan.warning}.", 90), color=colour, fontsize=10, loc="left")
    return finish_map(figure, axes, plan.path)


def save_floor_plan(plan: FloorPlan, figure: Figure, folder: Path, stem: str) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    with draft_of(folder / f"{stem}.csv") as draft:
        np.savetxt(draft, plan.points, "%.3f", ",", header="x,y", comments="")
    for suffix in ("png", "svg"):
        with draft_of(folder / f"{stem}.{suffix}") as draft:
            figure.savefig(draft, format=suffix)
