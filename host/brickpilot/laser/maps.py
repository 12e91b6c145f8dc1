"""`slam`: from a log of laser scans to a trajectory and a map."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from brickpilot.errors import BrickpilotError
from brickpilot.files.carmen import read_carmen
from brickpilot.files.scans import Scan
from brickpilot.geometry import Array
from brickpilot.laser.occupancy import occupancy
from brickpilot.laser.slam import Slam
from brickpilot.occupancy_grid import Grid
from brickpilot.runs.folder import SCANS, is_run
from brickpilot.runs.track_sources import is_bag

MAP_CELL = 0.05
WIDEST = 5000.0  # m


def load_scans(path: Path) -> list[Scan]:
    if is_run(path) and not (path / SCANS).exists():
        raise BrickpilotError(f"{path}: this run has no laser scans; `navigate` records them")
    if is_bag(path):
        from brickpilot.files.bags import read_scans

        scans = read_scans(path)
    else:
        scans = read_carmen(path / SCANS if path.is_dir() else path)
    if np.ptp([scan.odometry[:2] for scan in scans], axis=0).max() > WIDEST:
        raise BrickpilotError(f"{path}: its poses span more than the limit of {WIDEST:.0f} m")
    return scans


def solve(scans: list[Scan], progress: Callable[[str], None]) -> tuple[Array, Grid, int]:
    """Rows of t x y heading, the map, and how many loops were closed."""
    slam = Slam()
    for number, scan in enumerate(scans, 1):
        slam.add(scan)
        progress(f"Scan {number} of {len(scans)}; {slam.loops} loop closures")
    track = np.column_stack([[scan.t for scan in scans], slam.finish()])
    return track, map_of(slam), slam.loops


def map_of(slam: Slam) -> Grid:
    return occupancy([key.points for key in slam.keys], slam.poses, MAP_CELL)
