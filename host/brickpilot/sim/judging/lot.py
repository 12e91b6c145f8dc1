"""Whether a car ended wholly inside a lot: the rectangle between two thin boards."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
import shapely
from brickpilot_firmware.common.vehicle import Vehicle

from brickpilot.config.scene import Scene
from brickpilot.geometry import Array, footprints

THICKEST_BOARD, SHORTEST_BOARD, LONGEST_BOARD = 0.05, 0.1, 0.3
MOST_ASKEW = 0.02  # m by which the front and the rear wheels' distances from the wall may differ


@dataclass(frozen=True)
class LotVerdict:
    parked: bool  # wholly inside, and parallel to the wall
    inside_lot: float  # how far the body is within the lot's outline; negative if it stands out


def judge_lot(vehicle: Vehicle, scene: Scene, pose: Array) -> LotVerdict | None:
    """None unless the car's middle is between two boards."""
    body = shapely.Polygon(footprints(vehicle, pose)[0])
    boards = [shape for shape in scene.shapes() if _is_board(shape)]
    lots = [(shapely.union(*pair).convex_hull, pair) for pair in combinations(boards, 2)]
    lots = [(outline, pair) for outline, pair in lots if outline.contains(body.centroid)]
    if not lots:
        return None
    outline, (first, second) = min(lots, key=lambda lot: lot[0].area)
    corners = shapely.points(body.exterior.coords)
    outside = float(shapely.distance(corners, outline).max())
    inside = -outside if outside else float(body.distance(outline.exterior))
    x, y = np.subtract(second.centroid.coords[0], first.centroid.coords[0])
    askew = vehicle.wheelbase * abs(np.sin(pose[2] - np.arctan2(y, x)))
    clear = not (body.intersects(first) or body.intersects(second))
    return LotVerdict(bool(inside > 0 and clear and askew <= MOST_ASKEW), inside)


def _is_board(shape: shapely.Geometry) -> bool:
    corners = shapely.get_coordinates(shape.buffer(1e-4).minimum_rotated_rectangle)
    thickness, length = sorted(np.hypot(*np.diff(corners[:3], axis=0).T))
    return bool(thickness < THICKEST_BOARD and SHORTEST_BOARD < length < LONGEST_BOARD)
