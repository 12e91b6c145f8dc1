"""Whether a car ended parked, and how near it came to anything."""

from dataclasses import dataclass
from math import pi, radians

import numpy as np
import shapely
from brickpilot_firmware.common.kinds import Pose
from brickpilot_firmware.common.maths import wrap
from brickpilot_firmware.common.vehicle import Vehicle

from brickpilot.config.scene import Scene
from brickpilot.geometry import Array, footprints, points_in_frame

MOST_ASKEW = radians(5)
MOST_PROUD = 0.03
SHORTEST_IN_ROW = 0.1  # m; anything shorter, such as a can, does not set the row's line
MOST_SET_BACK = 0.06  # nor does a ledge this far behind its neighbours
FURTHEST_BEHIND_LAST = 3.0  # car lengths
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
    """Parked is: wholly between two obstacles or just past the last, along their row (in a bay,
    square to it), and hardly proud of it. A car that leaves is judged at that index of `poses`."""
    if not scene.shapes():
        return Verdict(False, False, None)
    bodies = shapely.polygons(footprints(vehicle, poses))
    clearance = float(shapely.distance(bodies, shapely.GeometryCollection(scene.shapes())).min())
    contact = clearance < TOUCHING

    last, poses = poses[-1], poses if leaves_at is None else poses[: leaves_at + 1]
    # From here on x runs roughly along the row, and the lane is towards +y.
    heading = wrap(float(poses[-1, 2] + side * bay * pi / 2))
    street = (0.0, 0.0, heading if abs(heading) < 3 * MOST_ASKEW else 0.0)

    def seen(points: Array) -> Array:
        return np.asarray(points_in_frame(street, points) * np.array([1.0, -side]))

    body = seen(footprints(vehicle, poses[-1])[0])
    before, after = _neighbours(body, [seen(np.array(o)) for o in scene.obstacles])
    if not before:
        return Verdict(False, contact, clearance)
    row = _row_line(before, after)
    body = points_in_frame(row, body)
    behind = body[:, 0].min() - points_in_frame(row, before[0])[:, 0].max()
    proud = float(body[:, 1].max())
    askew = wrap(float(-side * (poses[-1, 2] - street[2])) - row[2] - bay * pi / 2)
    if after:
        ahead = points_in_frame(row, after[0])[:, 0].min() - body[:, 0].max()
        off_centre = float(behind - ahead) / 2
    else:
        ahead, off_centre = FURTHEST_BEHIND_LAST * (vehicle.back + vehicle.front) - behind, None
    parked = min(behind, ahead) > 0 and abs(askew) <= MOST_ASKEW and proud <= MOST_PROUD
    left = None
    if leaves_at is not None:
        out = points_in_frame(row, seen(footprints(vehicle, last)[0]))[:, 1].min()
        face = points_in_frame(row, (after or before)[0])[:, 1].max()
        left = bool(out > face and abs(wrap(-side * (last[2] - street[2]) - row[2])) <= MOST_ASKEW)
    return Verdict(bool(parked), contact, clearance, askew, proud, off_centre, left)


def _neighbours(body: Array, outlines: list[Array]) -> tuple[list[Array], list[Array]]:
    """The obstacles that the body would meet if it slid back, and forward; the nearest first."""
    (_, low), (_, high), middle = body.min(axis=0), body.max(axis=0), body[:, 0].mean()
    level = [o for o in outlines if o[:, 1].min() < high and o[:, 1].max() > low]
    before = [o for o in level if o[:, 0].mean() < middle]
    after = [o for o in level if o[:, 0].mean() >= middle]
    return sorted(before, key=lambda o: -o[:, 0].max()), sorted(after, key=lambda o: o[:, 0].min())


def _row_line(before: list[Array], after: list[Array]) -> Pose:
    """From the middle of one obstacle's face to the middle of the next one's. Past the last
    obstacle it is that of the last two, or the face of a lone one."""
    rears, fronts = (
        [_face_point(o) for o in [o for o in side if np.ptp(o[:, 0]) >= SHORTEST_IN_ROW] or side]
        for side in (before, after)
    )
    if not fronts:
        lone = [_face_point(before[0], share) for share in (0.25, 0.75)]
        return _line(rears[1], rears[0]) if len(rears) > 1 else _line(*lone)
    for own, other in ((rears, fronts), (fronts, rears)):
        if len(own) > 1:
            outer = _line(*sorted([own[1], other[0]], key=lambda point: point[0]))
            if points_in_frame(outer, own[0][None])[0, 1] < -MOST_SET_BACK:
                del own[0]
    return _line(rears[0], fronts[0])


def _line(start: Array, end: Array) -> Pose:
    x, y = end - start
    return float(start[0]), float(start[1]), float(np.arctan2(y, x))


def _face_point(outline: Array, share: float = 0.5) -> Array:
    """The point that far along the side that faces the lane."""
    x = outline[:, 0].min() + share * np.ptp(outline[:, 0])
    across = shapely.LineString([(x, outline[:, 1].min() - 1), (x, outline[:, 1].max() + 1)])
    return np.array([x, across.intersection(shapely.Polygon(outline)).bounds[3]])
