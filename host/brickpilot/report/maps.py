"""Maps as pictures with a scale, and as the files that other tools read."""

from math import floor, log10
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

from brickpilot.config.scene import Scene
from brickpilot.geometry import Array
from brickpilot.mapping.plan import FloorPlan
from brickpilot.occupancy_grid import Grid
from brickpilot.report.from_above import draw_scene
from brickpilot.report.style import COLOURS, WIDTH, new_figure


def draw_floor_plan(plan: FloorPlan, scene: Scene | None) -> Figure:
    figure, axes = _sheet(np.concatenate([plan.points, plan.path]))
    draw_scene(axes, scene)
    colour = COLOURS["too_short"]
    if plan.walls:
        axes.add_collection(
            LineCollection(plan.walls, colors=colour, lw=2, label="mapped walls", zorder=3)
        )
    else:
        axes.plot(*plan.points.T, ".", color=colour, ms=3, label="mapped walls")
    return _finish(figure, axes, plan.path)


def draw_grid(grid: Grid, path: Array) -> Figure:
    far = grid.origin + grid.cell * np.array(grid.shades.shape[::-1])
    figure, axes = _sheet(np.array([grid.origin, far]))
    extent = (grid.origin[0], far[0], grid.origin[1], far[1])
    axes.imshow(grid.shades, "gray", vmin=0, vmax=255, origin="lower", extent=extent)
    return _finish(figure, axes, path)


def save_floor_plan(plan: FloorPlan, figure: Figure, folder: Path, stem: str) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    np.savetxt(folder / f"{stem}.csv", plan.points, "%.3f", ",", header="x,y", comments="")
    for suffix in ("png", "svg"):
        figure.savefig(folder / f"{stem}.{suffix}")


def _sheet(points: Array) -> tuple[Figure, Axes]:
    low, high = points.min(axis=0) - 0.8, points.max(axis=0) + 0.8
    figure = new_figure(float(np.clip(WIDTH * (high - low)[1] / (high - low)[0] + 0.8, 3, 10)))
    axes = figure.subplots()
    axes.set(
        xlim=(low[0], high[0]),
        ylim=(low[1], high[1]),
        xlabel="x (m)",
        ylabel="y (m)",
        aspect="equal",
    )
    axes.set_autoscale_on(False)
    length = 10.0 ** floor(log10((high - low)[0] / 3))
    bar = AnchoredSizeBar(
        axes.transData,
        length,
        f"{length:g} m",
        "lower right",
        frameon=False,
        size_vertical=length / 25,
    )
    axes.add_artist(bar)
    return figure, axes


def _finish(figure: Figure, axes: Axes, path: Array) -> Figure:
    axes.plot(*path.T, color=COLOURS["estimate"], lw=1, label="path")
    axes.plot(*path[0], "o", color=COLOURS["fits"], label="start")
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    return figure
