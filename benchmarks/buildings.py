"""Buildings with ring corridors, and rooms. Each building comes with the wall that is followed."""

import numpy as np
import shapely
import shapely.affinity
from brickpilot_firmware.common.kinds import Point

from brickpilot.config.scene import Scene

Building = tuple[Scene, shapely.Geometry]


def random_building(seed: int) -> Building:
    """Square, oblong or L-shaped, with recesses and open doors, driven either way round."""
    rng = np.random.default_rng([seed, 8])
    width = rng.uniform(1.5, 2.5)
    a = rng.uniform(9, 14)
    b = a if seed % 3 == 0 else rng.uniform(9, 12) if seed % 3 == 2 else rng.uniform(6.5, 9)
    corners = [(0, 0), (a, 0), (a, b), (0, b)]
    if seed % 3 == 2:
        x, y = rng.uniform(2 * width + 1, a - 2.5), rng.uniform(2 * width + 1, b - 2.5)
        corners[2:3] = [(a, y), (x, y), (x, b)]
    core = shapely.Polygon(corners).buffer(-width, join_style="mitre")
    start = rng.uniform(1.5, 2.5)
    walls, rooms = _outer_wall([complex(*corner) for corner in corners], start, rng)
    inside = shapely.Polygon(corners).buffer(0.7)
    behind_doors = [room for room in rooms if not inside.intersects(shapely.LineString(room))]
    pose = (start, rng.uniform(0.4, 0.6), float(np.radians(rng.uniform(-3, 3))))
    scene = Scene(start=pose, obstacles=[core.exterior.coords[:-1]], walls=walls + behind_doors)
    scene = scene.mirrored() if seed % 2 else scene
    return scene, shapely.MultiLineString(scene.from_start().walls[: len(walls)])


def _outer_wall(
    corners: list[complex], start: float, rng: np.random.Generator
) -> tuple[list[list[Point]], list[list[Point]]]:
    """Its pieces between the doors, and the far wall of the room behind each door."""
    pieces, rooms = [[complex(start, 0)]], []
    for first, last in zip([start, *corners[1:]], [*corners[1:], corners[0]], strict=True):
        along, place = (last - first) / abs(last - first), rng.uniform(1.2, 3)
        while True:
            is_door = rng.random() < 0.5
            size = rng.uniform(0.75, 1.0) if is_door else rng.uniform(0.6, 2.5)
            if place + size >= abs(last - first) - 1:
                break
            near, far, out = first + place * along, first + (place + size) * along, -1j * along
            if is_door:
                pieces[-1].append(near)
                pieces.append([far])
                rooms.append([near - 0.3 * along + 2.5 * out, far + 0.3 * along + 2.5 * out])
            else:
                depth = rng.uniform(0.15, 0.6) * out
                pieces[-1] += [near, near + depth, far + depth, far]
            place += size + rng.uniform(1.5, 5)
        pieces[-1].append(last)
    pieces[-1].append(complex(start, 0))
    walls, backs = (
        [[(z.real, z.imag) for z in line] for line in lines] for lines in (pieces, rooms)
    )
    return walls, backs


def square_building(side: float = 10.0) -> Building:
    """Four equal corridors, as Smirnov and Bezzubtsev (2016) had."""
    outer = [(0.0, 0.0), (side, 0.0), (side, side), (0.0, side), (0.0, 0.0)]
    core = shapely.Polygon(outer).buffer(-1.8, join_style="mitre")
    scene = Scene(start=(1.5, 0.5, 0.0), walls=[outer], obstacles=[core.exterior.coords[:-1]])
    return scene, shapely.MultiLineString(scene.from_start().walls)


def random_room(seed: int) -> Scene:
    """With boxes and a partition, and a waypoint in each quarter. The start is off square."""
    rng = np.random.default_rng([seed, 12])
    length, width = rng.uniform(7, 10), rng.uniform(5, 7)
    outline = [(0.0, 0.0), (length, 0.0), (length, width), (0.0, width), (0.0, 0.0)]
    start = (2.2, rng.uniform(0.9, 1.4), rng.uniform(-0.2, 0.2))
    shares = np.array([(0.85, 0.2), (0.85, 0.8), (0.15, 0.8), (0.15, 0.45)])
    waypoints = (shares * (length, width) + rng.uniform(-0.3, 0.3, (4, 2))).tolist()
    partition = [(length, width / 2), (length - rng.uniform(1.5, 2.5), width / 2)]
    taken = [shapely.LineString(partition), shapely.LineString([(0.8, start[1]), start[:2]])]
    boxes: list[list[Point]] = []
    for _ in range(60):
        middle = shapely.Point(rng.uniform(0.3, (length - 0.3, width - 0.3)))
        box = shapely.affinity.rotate(
            middle.buffer(rng.uniform(0.15, 0.45), cap_style="square"), rng.uniform(0, 90)
        )
        is_clear = shapely.distance(box, taken).min() > 0.9
        if len(boxes) < 5 and is_clear and box.distance(shapely.MultiPoint(waypoints)) > 0.6:
            taken.append(box)
            boxes.append(box.exterior.coords[:-1])
    return Scene(start=start, walls=[outline, partition], obstacles=boxes, route=waypoints)
