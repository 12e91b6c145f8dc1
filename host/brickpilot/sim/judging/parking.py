"""Whether a car ended parked, and how near it came to anything."""

from dataclasses import dataclass
from math import pi, radians

import numpy as np
import shapely
from brickpilot_firmware.common.maths import wrap
from brickpilot_firmware.common.vehicle import Vehicle

from brickpilot.config.scene import Scene
from brickpilot.geometry import Array, footprints, points_in_frame

MOST_ASKEW = radians(5)
MOST_PROUD = 0.03
TOUCHING = 0.0015  # walls are drawn as lines, but are 2 mm thick in the physics


@dataclass(frozen=True)
class Verdict:
    parked: bool
    contact: bool
    clearance: float | None  # the least over the whole run
    askew: float | None = None
    proud: float | None = None
    off_centre: float | None = None
    left: bool | None = None  # whether it ended in the lane again


def judge(
    vehicle: Vehicle,
    scene: Scene,
    poses: Array,
    side: int,
    bay: bool = False,
    leaves_at: int | np.intp | None = None,
) -> Verdict:
    """Parked is: wholly between two obstacles, along their row (in a bay, square to it), and
    hardly proud of it. A car that leaves is judged at that index of `poses`."""
    if not scene.shapes():
        return Verdict(False, False, None)
    bodies = shapely.polygons(footprints(vehicle, poses))
    clearance = float(shapely.distance(bodies, shapely.GeometryCollection(scene.shapes())).min())
    contact = clearance < TOUCHING

    last, poses = poses[-1], poses if leaves_at is None else poses[: leaves_at + 1]
    mirror = np.array([1.0, -side])
    neighbours = _neighbours(vehicle, [np.array(o) for o in scene.obstacles], poses[-1])
    if neighbours is None:
        return Verdict(False, contact, clearance)
    rear, front = (outline * mirror for outline in neighbours)
    # The row runs from the middle of one obstacle's face to the middle of the other's.
    x, y = _face_middle(front) - _face_middle(rear)
    row = (0.0, 0.0, float(np.arctan2(y, x)))
    body = points_in_frame(row, footprints(vehicle, poses[-1])[0] * mirror)
    rear, front = points_in_frame(row, rear), points_in_frame(row, front)
    behind, ahead = body[:, 0].min() - rear[:, 0].max(), front[:, 0].min() - body[:, 0].max()
    proud = float(body[:, 1].max() - _face_middle(rear)[1])
    askew = wrap(float(-side * poses[-1, 2]) - row[2] - bay * pi / 2)
    parked = min(behind, ahead) > 0 and abs(askew) <= MOST_ASKEW and proud <= MOST_PROUD
    left = None
    if leaves_at is not None:
        out = points_in_frame(row, footprints(vehicle, last)[0] * mirror)[:, 1].min()
        left = bool(out > front[:, 1].max() and abs(wrap(-side * last[2] - row[2])) <= MOST_ASKEW)
    return Verdict(bool(parked), contact, clearance, askew, proud, float(behind - ahead) / 2, left)


def _neighbours(vehicle: Vehicle, outlines: list[Array], pose: Array) -> tuple[Array, Array] | None:
    """The first obstacles that the body would meet if it slid along the run's x axis."""
    body = footprints(vehicle, pose)[0]
    (_, low), (_, high) = body.min(axis=0), body.max(axis=0)
    level = [o for o in outlines if o[:, 1].min() < high and o[:, 1].max() > low]
    behind = [o for o in level if o[:, 0].mean() < pose[0]]
    ahead = [o for o in level if o[:, 0].mean() >= pose[0]]
    if not behind or not ahead:
        return None
    return max(behind, key=lambda o: o[:, 0].max()), min(ahead, key=lambda o: o[:, 0].min())


def _face_middle(outline: Array) -> Array:
    """The middle of the side that faces the lane, which is towards +y."""
    x = (outline[:, 0].min() + outline[:, 0].max()) / 2
    across = shapely.LineString([(x, outline[:, 1].min() - 1), (x, outline[:, 1].max() + 1)])
    return np.array([x, across.intersection(shapely.Polygon(outline)).bounds[3]])
