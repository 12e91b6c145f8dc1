"""Random buildings with ring corridors."""

import numpy as np
import shapely

from brickpilot.config.scene import Scene


def random_building(seed: int) -> tuple[Scene, shapely.Geometry]:
    """Square, oblong or L-shaped, with recesses and open doors, driven either way round.
    Also returns the wall that the robot follows."""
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

    points, pieces, rooms = [complex(*corner) for corner in corners], [[complex(start, 0)]], []
    for first, last in zip([complex(start, 0), *points[1:]], [*points[1:], points[0]], strict=True):
        along, place = (last - first) / abs(last - first), rng.uniform(1.2, 3)
        while (
            place
            + (
                size := rng.uniform(0.75, 1.0)
                if (door := rng.random() < 0.5)
                else rng.uniform(0.6, 2.5)
            )
            < abs(last - first) - 1
        ):
            near, far, out = first + place * along, first + (place + size) * along, -1j * along
            if door:
                pieces[-1].append(near)
                pieces.append([far])
                rooms.append([near - 0.3 * along + 2.5 * out, far + 0.3 * along + 2.5 * out])
            else:
                depth = rng.uniform(0.15, 0.6) * out
                pieces[-1] += [near, near + depth, far + depth, far]
            place += size + rng.uniform(1.5, 5)
        pieces[-1].append(last)
    pieces[-1].append(complex(start, 0))

    walls = [[(z.real, z.imag) for z in piece] for piece in pieces]
    inside = shapely.Polygon(corners).buffer(0.7)
    behind_doors = [
        line
        for room in rooms
        if not inside.intersects(shapely.LineString(line := [(z.real, z.imag) for z in room]))
    ]
    pose = (start, rng.uniform(0.4, 0.6), float(np.radians(rng.uniform(-3, 3))))
    scene = Scene(start=pose, obstacles=[core.exterior.coords[:-1]], walls=walls + behind_doors)
    scene = scene.mirrored() if seed % 2 else scene
    return scene, shapely.MultiLineString(scene.from_start().walls[: len(walls)])
