"""Random streets as people lay them out. Each has one free gap, or else a free end."""

from math import radians, tan

import numpy as np
import shapely
from shapely import affinity

from brickpilot.config.scene import Scene

UNTIDY = (
    *("crooked start", "staggered", "rounded", "kerb"),
    *("can", "ledge", "row's end", "slow loop"),
)
SLOW_LOOP = 0.063  # s; the median of Antonov and Artemov (2017)
HALF_WIDTH = 0.09
CAN_RADIUS = 0.033


def untidy_street(seed: int, kind: str, gap: float) -> Scene:
    rng = np.random.default_rng([seed, 5])
    x, row = rng.uniform(0.25, 0.6), -HALF_WIDTH - rng.uniform(0.08, 0.16)
    heading = radians(rng.uniform(-2, 2))
    if kind == "crooked start":
        heading = radians(rng.uniform(3, 7) * rng.choice([-1, 1]))
        # With nothing to hear yet the car drives straight on, so that much must be free.
        row = min(row, x * tan(heading) - HALF_WIDTH - 0.06)
    stagger, skew = (0.03, 4.0) if kind == "staggered" else (0.01, 1.0)
    gaps = [rng.uniform(0.15, 0.30)] * (seed // 2 % 2) + [gap] * (kind != "row's end")
    clutter, clutter_starts = None, 0.0
    if kind in ("can", "ledge"):
        clutter = _clutter(rng, kind)
        length = clutter.bounds[2]
        if seed // 2 % 2:  # it spoils the first gap, and the next is free
            gaps = [rng.uniform(0.5, 0.6), gap]
            clutter_starts = rng.uniform(0.01, gaps[0] - length - 0.01)
        else:  # it stands at one end of a longer gap
            spare = rng.uniform(0.01, 0.15)
            gaps = [spare + length + gap]
            clutter_starts = rng.choice([spare, gap])
    if kind == "hidden can":  # deep in the gap, and against one of its ends
        spare, depth = rng.uniform(0.002, 0.02), rng.uniform(0.07, 0.14)
        clutter = shapely.Point(CAN_RADIUS, -CAN_RADIUS - depth).buffer(CAN_RADIUS, quad_segs=4)
        gaps, clutter_starts = [spare + 2 * CAN_RADIUS + gap], rng.choice([spare, gap])
    shapes = []
    for following in [*gaps, 0.0]:
        length = rng.uniform(0.2, 0.5)
        box = shapely.box(0, -rng.uniform(0.15, 0.18 if kind == "kerb" else 0.2), length, 0)
        if kind == "rounded":
            radius = rng.uniform(0.02, 0.05)
            box = box.buffer(-radius).buffer(radius, quad_segs=4)
        box = affinity.rotate(box, rng.uniform(-skew, skew), origin=(length / 2, 0))
        box = affinity.translate(box, x - box.bounds[0], row + rng.uniform(-stagger, stagger))
        shapes.append(box)
        x = box.bounds[2] + following
    if clutter:
        shapes.append(affinity.translate(clutter, shapes[0].bounds[2] + clutter_starts, row))
    wall = row - (rng.uniform(0.21, 0.23) if kind == "kerb" else rng.uniform(0.27, 0.35))
    return Scene(
        start=(0.0, 0.0, heading),
        obstacles=[shape.exterior.coords[:-1] for shape in shapes],
        walls=[[(-1.0, wall), (6.0, wall)]] if seed % 2 or kind == "kerb" else [],
    )


def _clutter(rng: np.random.Generator, kind: str) -> shapely.Polygon:
    """It begins at x = 0, and stands behind the row's face, which is y = 0."""
    if kind == "can":
        centre = shapely.Point(CAN_RADIUS, -CAN_RADIUS - rng.uniform(0.0, 0.14))
        return centre.buffer(CAN_RADIUS, quad_segs=4)
    return shapely.box(0.0, -0.2, rng.uniform(0.1, 0.3), -rng.uniform(0.08, 0.15))
