"""Random furnished rooms and corridors, for the corridor robot."""

import numpy as np
import shapely
from shapely.affinity import affine_transform, rotate, translate

from benchmarks.buildings import Building
from brickpilot.config.scene import Scene

KINDS = ("cupboard", "bin", "crate", "pillar", "radiator", "chair", "door")
NARROWEST_WAY = 0.85  # m between furniture and a ring's inner wall
LEG = 0.0125  # half of a chair leg's width


def furnished_room(seed: int) -> Building:
    """Oblong, L-shaped or a ring, with furniture along its walls and a table in the open."""
    rng = np.random.default_rng([seed, 14])
    length, width = rng.uniform(4.5, 8), rng.uniform(3.5, 6)
    corners = [(0.0, 0.0), (length, 0.0), (length, width), (0.0, width)]
    fixed = []
    if seed % 4 == 2:
        length, width = length + 1, max(width, 4.5)
        x, y = rng.uniform(2.8, length - 1.5), rng.uniform(2.8, width - 1.2)
        corners[1:] = [(length, 0.0), (length, y), (x, y), (x, width), (0.0, width)]
    elif seed % 4 == 3:
        way, length, width = rng.uniform(1.7, 2.2), max(length, 6.5), max(width, 5.5)
        corners[1:] = [(length, 0.0), (length, width), (0.0, width)]
        fixed = [shapely.box(way, way, length - way, width - way)]
    floor = shapely.Polygon(corners)
    start = (rng.uniform(1.0, 1.8), rng.uniform(0.4, 0.6), np.radians(rng.uniform(-4, 4)))
    kept_free = shapely.box(start[0] - 0.4, 0, start[0] + 0.6, 1.0)

    pieces: list[shapely.Geometry] = []
    wanted = round(floor.length / rng.uniform(2.2, 4))
    for _ in range(200):
        piece = _against_a_wall(_piece(str(rng.choice(KINDS)), rng), floor, rng)
        outline = piece.convex_hull
        if (
            len(pieces) < wanted
            and floor.buffer(1e-6).contains(outline)
            and not outline.intersects(kept_free)
            and all(outline.distance(other.convex_hull) > 0.05 for other in pieces)
            and all(outline.distance(core) > NARROWEST_WAY for core in fixed)
        ):
            pieces.append(piece)
    table = translate(rotate(_legs(1.1, 0.6), rng.uniform(0, 180)), *floor.centroid.coords[0])
    if not fixed and table.distance(floor.exterior) > 1.1 and floor.contains(table):
        pieces.append(table)

    parts = shapely.get_parts([*fixed, *pieces])
    scene = Scene(
        start=start,
        walls=[floor.exterior.coords[:], *(part.coords[:] for part in parts if not part.area)],
        obstacles=[part.exterior.coords[:-1] for part in parts if part.area],
    )
    scene = scene.mirrored() if seed // 4 % 2 else scene
    return scene, shapely.LineString(scene.from_start().walls[0])


def _piece(kind: str, rng: np.random.Generator) -> shapely.Geometry:
    """It stands by a wall that runs along the x axis, with the room above."""
    size = rng.uniform
    match kind:
        case "cupboard":
            return shapely.box(0, 0, size(0.5, 1.6), size(0.3, 0.65))
        case "radiator":
            return shapely.box(0, 0.03, size(0.6, 1.4), size(0.1, 0.16))
        case "bin":
            radius = size(0.12, 0.22)
            return shapely.Point(0, radius + size(0.01, 0.3)).buffer(radius, quad_segs=3)
        case "pillar":
            side = size(0.2, 0.45)
            return shapely.box(0, 0, side, size(0.2, 0.45))
        case "door":
            tip = size(0.7, 0.9) * np.exp(1j * np.radians(size(25, 155)))
            return shapely.LineString([(0, 0), (tip.real, tip.imag)])
    shape = _legs(0.4, 0.4) if kind == "chair" else shapely.box(0, 0, *size(0.3, 0.6, 2))
    shape = rotate(shape, size(0, 90))
    return translate(shape, 0, size(0.01, 0.4 if kind == "chair" else 0.15) - shape.bounds[1])


def _legs(length: float, width: float) -> shapely.Geometry:
    feet = [(x * length / 2, y * width / 2) for x in (-1, 1) for y in (-1, 1)]
    return shapely.MultiPoint(feet).buffer(LEG, cap_style="square")


def _against_a_wall(
    piece: shapely.Geometry, floor: shapely.Polygon, rng: np.random.Generator
) -> shapely.Geometry:
    place = rng.uniform(0, floor.length - 0.001)
    here, next_to_it = (floor.exterior.interpolate(place + step) for step in (0, 1e-6))
    along = np.array([next_to_it.x - here.x, next_to_it.y - here.y])
    x, y = np.round(along / np.hypot(*along))
    return affine_transform(piece, [x, -y, y, x, here.x, here.y])
