"""What every map's picture has: axes, a scale, and the robot's path."""

from math import floor, log10

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

from brickpilot.geometry import Array
from brickpilot.report.style import COLOURS, WIDTH, new_figure


def map_sheet(points: Array) -> tuple[Figure, Axes]:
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


def finish_map(figure: Figure, axes: Axes, path: Array) -> Figure:
    axes.plot(*path.T, color=COLOURS["estimate"], lw=1, label="path")
    axes.plot(*path[0], "o", color=COLOURS["fits"], label="start")
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    return figure
