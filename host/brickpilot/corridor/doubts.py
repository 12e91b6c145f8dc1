"""Reasons not to trust a floor plan, from the run alone."""

import numpy as np
import shapely

from brickpilot.corridor.floor_plan import FloorPlan
from brickpilot.corridor.walls import SQUARE_WITHIN, off_square

BACK_WITHIN = 1.6  # m from the start
MOST_MISCLOSURE = 0.2  # m, or 0.6% of the lap if that is more
LEAST_WALL = 0.25  # of the way driven
LONG_WALL, LEAST_LONG_WALLS = 1.3, 2  # m; longer than a door's leaf
LONGEST_GAP = 1.0  # m between two records
# The grip varies from place to place, so one metre of approach gives the scale to about this.
SCALE_ERROR, UNCHECKED_SCALE_ERROR = 0.0075, 0.03
MOST_STRETCH = 0.1  # m, at the far end of the map


def doubts_about(plan: FloorPlan, is_done: bool, slips: int, has_gyro: bool) -> tuple[str, ...]:
    steps = np.linalg.norm(np.diff(plan.path, axis=0), axis=1)
    driven, from_start = float(steps.sum()), float(np.linalg.norm(plan.path[-1] - plan.path[0]))
    walls = shapely.MultiLineString([wall.tolist() for wall in plan.walls])
    doubts = []
    if not is_done:
        doubts.append("the lap was not finished, so nothing checks the odometry")
    elif from_start > BACK_WITHIN:
        doubts.append(f"the path ends {from_start:.1f} m from its start")
    if plan.misclosure is not None and plan.misclosure > max(MOST_MISCLOSURE, 0.006 * driven):
        doubts.append(f"after the lap, the first wall seemed {plan.misclosure:.2f} m out of place")
    if plan.approached is not None:
        error = SCALE_ERROR / np.sqrt(plan.approached) if plan.approached else UNCHECKED_SCALE_ERROR
        stretch = error * np.linalg.norm(plan.path, axis=1).max()
        if stretch > MOST_STRETCH:
            doubts.append(
                f"walls ahead were heard for only {plan.approached:.1f} m of the way, "
                f"so the map may be {stretch:.1f} m too large or too small"
            )
    if slips:
        doubts.append("the tracks slipped, and the distance that was lost is an estimate")
    if walls.intersects(shapely.LineString(plan.path)):
        doubts.append("the path runs through a mapped wall")
    if walls.length < LEAST_WALL * driven:
        doubts.append(f"only {walls.length:.1f} m of wall was heard in {driven:.1f} m of driving")
    if steps.max() > LONGEST_GAP:
        doubts.append(f"the records of {steps.max():.1f} m of the way are missing")
    if not has_gyro:
        doubts.append("with no gyro, every corner was taken to be square")
    return tuple(doubts)


def doubts_about_drift(plan: FloorPlan) -> tuple[str, ...]:
    """A lap with one sonar takes so long that the gyro is no use unless walls correct it."""
    spans = np.array([complex(*(last - first)) for first, last in plan.walls])
    long = spans[np.abs(spans) > LONG_WALL]
    if len(long) < LEAST_LONG_WALLS:
        return ("too few long walls were heard to correct the gyro's drift",)
    if max(abs(off_square(angle)) for angle in np.angle(long / long[0])) > SQUARE_WITHIN / 2:
        return ("its long walls are not square to each other, so the gyro's drift is uncertain",)
    return ()
