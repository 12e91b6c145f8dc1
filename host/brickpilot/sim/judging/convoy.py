"""How well a convoy's followers kept to the leader's path, and knew where they were."""

import numpy as np
import shapely

from brickpilot.geometry import Array, resample


def path_errors(truths: list[Array]) -> list[float | None]:
    """Each follower's RMS distance from the leader's true path, while it drives where that did."""
    leader = truths[0][:, 1:3]
    if not np.ptp(leader, axis=0).any():
        return [None] * (len(truths) - 1)
    path, errors = shapely.LineString(leader).simplify(1e-4), []
    for truth in truths[1:]:
        places = truth[:, 1:3]
        moving = np.hypot(*np.diff(places, axis=0, prepend=places[:1]).T) > 1e-3
        driven = places[moving & (np.maximum.accumulate(places[:, 0]) > 0)]
        distances = shapely.distance(shapely.points(driven), path)
        errors.append(float(np.sqrt(np.mean(distances**2))) if len(driven) else None)
    return errors


def least_gap(truths: list[Array], radius: float) -> float | None:
    """Between any two bodies."""
    places = np.array([resample(truth, truths[0][:, 0])[0][:, 1:3] @ (1, 1j) for truth in truths])
    gaps = [np.abs(places[i + 1 :] - places[i]).min() for i in range(len(truths) - 1)]
    return float(min(gaps) - 2 * radius) if gaps else None


def localization_errors(truths: list[Array], estimates: list[Array]) -> list[float | None]:
    """Each follower's RMS error in the frame that the leader believes in at that moment."""
    errors: list[float | None] = []
    for truth, estimate in zip(truths[1:], estimates[1:], strict=True):
        if not len(estimate) or len(estimates[0]) < 2:
            errors.append(None)
            continue
        own, leader, believed = (
            resample(t, estimate[:, 0])[0] for t in (truth, truths[0], estimates[0])
        )
        from_leader = (own - leader)[:, 1:3] @ (1, 1j) * np.exp(1j * (believed - leader)[:, 3])
        misses = (estimate - believed)[:, 1:3] @ (1, 1j) - from_leader
        errors.append(float(np.sqrt(np.mean(np.abs(misses) ** 2))))
    return errors
