"""A laser map as a picture."""

import numpy as np
from matplotlib.figure import Figure

from brickpilot.geometry import Array
from brickpilot.occupancy_grid import Grid
from brickpilot.report.maps import finish_map, map_sheet


def draw_grid(grid: Grid, path: Array) -> Figure:
    far = grid.origin + grid.cell * np.array(grid.shades.shape[::-1])
    figure, axes = map_sheet(np.array([grid.origin, far]))
    extent = (grid.origin[0], far[0], grid.origin[1], far[1])
    axes.imshow(grid.shades, "gray", vmin=0, vmax=255, origin="lower", extent=extent)
    return finish_map(figure, axes, path)
