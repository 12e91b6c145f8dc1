"""Routes and waypoints, from a scene or a table."""

from pathlib import Path

import numpy as np
from brickpilot_firmware.common.kinds import Pose

from brickpilot.config.scene import load_scene
from brickpilot.errors import BrickpilotError
from brickpilot.files.tables import read_table
from brickpilot.files.track_tables import as_points
from brickpilot.geometry import Array, points_in_frame


def load_route(path: Path, start: Pose, fewest: int = 2) -> tuple[Array | None, Array]:
    """Its times if it has any, and its points as seen from `start`."""
    times = None
    if path.suffix.lower() == ".toml":
        points = np.array(load_scene(path).route).reshape(-1, 2)
    else:
        table = read_table(path)
        table = table.without_gaps("x", "y") if table.names else table
        points = as_points(table)
        times = table.in_time_order("t")[:, 0] if table.has("t") else None
    if len(np.unique(points, axis=0)) < fewest:
        raise BrickpilotError(f"{path}: its route needs {fewest} or more different points")
    return times, points_in_frame(start, points)
