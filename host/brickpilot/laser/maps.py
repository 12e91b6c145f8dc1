"""`slam`: from a log of laser scans to a trajectory and a map."""

from collections.abc import Callable
from math import degrees, hypot
from pathlib import Path

import numpy as np

from brickpilot.errors import BrickpilotError, note
from brickpilot.files.carmen import read_carmen
from brickpilot.files.output import draft_of, write_bytes
from brickpilot.files.ros_map import save_ros_map
from brickpilot.files.scans import Scan
from brickpilot.geometry import Array
from brickpilot.laser.corrected_logs import (
    agrees_all_the_way,
    closes_its_loops,
    has_the_right_scale,
)
from brickpilot.laser.mounting import Mounting, find_mounting
from brickpilot.laser.occupancy import occupancy
from brickpilot.laser.pictures import draw_grid
from brickpilot.laser.slam import Slam
from brickpilot.runs.folder import SCANS, is_run, tum_lines
from brickpilot.runs.track_sources import is_bag

MAP_CELL = 0.05  # m
WIDEST = 5000.0  # m


def load_scans(path: Path) -> list[Scan]:
    """In the robot's frame."""
    if is_run(path) and not (path / SCANS).exists():
        raise BrickpilotError(f"{path}: this run has no laser scans; `navigate` records them")
    if is_bag(path):
        from brickpilot.files.bag_scans import read_scans

        scans, mounting_given = read_scans(path)
    else:
        scans, mounting_given = read_carmen(path / SCANS if path.is_dir() else path), True
    if np.ptp([scan.odometry[:2] for scan in scans], axis=0).max() > WIDEST:
        raise BrickpilotError(f"{path}: its poses span more than the limit of {WIDEST:.0f} m")
    mounting = _mounting(path, scans, mounting_given)
    return [mounting.applied(scan) for scan in scans] if mounting else scans


def _mounting(path: Path, scans: list[Scan], given: bool) -> Mounting | None:
    """A mounting that the log gives is kept, unless the motion shows it to be far off."""
    found = find_mounting(scans)
    if found is None:
        if not given:
            note(
                f"{path}: the laser's mounting is unknown. No transform gives it, and the motion "
                "does not show it. It is taken to face forward from the middle of the axle; if it "
                "does not, the map is wrong. Record /tf_static too."
            )
        return None
    x, y, heading = found.pose
    if given and not (found.upside_down or abs(heading) > 0.3 or hypot(x, y) > 0.5):
        return None
    cause = "the laser's mounting does not fit" if given else "nothing gives the laser's mounting"
    place = f"sits at x = {x:z.2f} m, y = {y:z.2f} m"
    note(
        f"{path}: {cause}. By the motion, it {'hangs upside down, ' * found.upside_down}"
        f"is turned by {degrees(heading):z.0f}°, and "
        f"{place if found.place_known else f'{place}, which is a guess: the turns do not show it'}."
    )
    return found


def solve(scans: list[Scan], progress: Callable[[str], None]) -> tuple[Array, Slam]:
    """Rows of t x y heading, and what found them."""

    def followed(corrected: bool) -> Slam:
        slam = Slam(corrected)
        for number, scan in enumerate(scans, 1):
            slam.add(scan)
            progress(f"Scan {number} of {len(scans)}; {len(slam.closures)} loop closures")
        return slam

    slam = followed(closes_its_loops(scans))
    if slam.corrected and not has_the_right_scale(slam):
        slam = followed(False)
    slam.corrected = slam.corrected or agrees_all_the_way(slam)
    return np.column_stack([[scan.t for scan in scans], slam.finish()]), slam


def save_map(slam: Slam, track: Array, track_file: Path) -> None:
    """The map's files go beside the track's."""
    write_bytes(track_file, tum_lines(track.tolist()))
    grid = occupancy([scan.points for scan in slam.keys.scans], slam.keys.poses, MAP_CELL)
    save_ros_map(grid, track_file.parent)
    with draft_of(track_file.with_name("map.png")) as draft:
        draw_grid(grid, track[:, 1:3]).savefig(draft)
