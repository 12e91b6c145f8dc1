"""Steering gain, centre and play, from how far the car turns on short arcs."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Arc:
    steering: float  # the motor's angle from midway between the stops, over the gear ratio
    approach: int  # the way that the motor last moved
    distance: float
    turn: float


@dataclass(frozen=True)
class SteeringFit:
    gain: float  # wheel angle for each radian that the profile believed
    trim: float  # where straight ahead lies, in true radians from midway between the stops
    play: float
    rms: float


def fit_steering(arcs: list[Arc], wheelbase: float) -> SteeringFit:
    """Play shows in two ways: the wheels lag behind the motor, and rolling pushes them across
    the slack. An error in the wheelbase cannot be told from one in the gain, and ends up in it."""
    steering, approach, distance, turn = np.array(
        [(arc.steering, arc.approach, arc.distance, arc.turn) for arc in arcs]
    ).T
    wheels = np.arctan(wheelbase * turn / distance)
    rolling = np.sign(distance)  # on its own, this column takes up the gyro's drift
    side = np.sign(steering) * (np.abs(steering) > 0.3 * np.abs(steering).max())
    columns = np.column_stack([steering, -np.ones_like(side), approach, rolling * side, rolling])
    weights = np.linalg.lstsq(columns, wheels)[0]
    gain, trim, lag, push, _ = weights.tolist()
    rms = float(np.sqrt(np.mean((columns @ weights - wheels) ** 2)))
    return SteeringFit(gain, trim, 2 * (max(-lag, 0.0) + abs(push)), rms)
