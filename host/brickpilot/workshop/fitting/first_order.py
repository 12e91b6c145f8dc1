"""Fits dx/dt = k x + gain u by maximum likelihood, with noise in both the motion and the reading.

For exact readings this is least squares on one-step predictions. Noisy readings would bias
that, and for them it turns into comparing whole simulated responses.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize, minimize_scalar

from brickpilot.geometry import Array


class NotIdentifiable(ValueError):
    """The data does not determine the model."""


class NoInput(NotIdentifiable):
    """Nothing ever drove this motion."""


@dataclass(frozen=True)
class Response:
    """One experiment. Each input holds until the next sample."""

    t: Array
    inputs: Array
    outputs: Array


@dataclass(frozen=True)
class FirstOrder:
    rate: float
    gain: float
    rms: float


def lagged(t: Array, inputs: Array, rate: float) -> Array:
    """The exact solution of dx/dt = rate x + input, from rest."""
    decays = np.exp(rate * np.diff(t))
    pushes = inputs[:-1] * (decays - 1) / rate
    states, state = [0.0], 0.0
    for decay, push in zip(decays.tolist(), pushes.tolist(), strict=True):
        state = decay * state + push
        states.append(state)
    return np.array(states)


def best_rate(cost: Callable[[float], float], quickest: float, slowest: float) -> float:
    """Searches the time constants between the two, coarsely and then finely."""
    grid = np.linspace(np.log(quickest), np.log(slowest), 25)
    best = int(np.argmin([cost(-np.exp(-value)) for value in grid]))
    bounds = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
    found = minimize_scalar(lambda value: cost(-np.exp(-value)), bounds=bounds, method="bounded")
    return -float(np.exp(-found.x))


def _prediction_errors(response: Response, rate: float, reading_share: float) -> Array:
    """A Kalman filter's prediction errors are linear in the gain: rows of the error with no
    input, what a unit gain takes from it, and its variance. `reading_share` is the part of
    the noise that is in the reading."""
    steps = np.diff(response.t)
    decays = np.exp(rate * steps)
    pushes = response.inputs[:-1] * (decays - 1) / rate
    motion_noises = (1 - reading_share) * (1 - decays**2) + 1e-12
    free, forced, variance, rows = float(response.outputs[0]), 0.0, reading_share, []
    for decay, push, motion_noise, reading in np.column_stack(
        [decays, pushes, motion_noises, response.outputs[1:]]
    ).tolist():
        free, forced = decay * free, decay * forced + push
        variance = decay**2 * variance + motion_noise
        rows.append((reading - free, forced, variance + reading_share))
        kalman_gain = variance / (variance + reading_share)
        free += kalman_gain * (reading - free)
        forced *= 1 - kalman_gain
        variance *= 1 - kalman_gain
    return np.array(rows)


def fit_first_order(responses: list[Response]) -> FirstOrder:
    """Each response may start from any state."""
    responses = [response for response in responses if np.ptp(response.t) > 0]
    if sum(len(response.t) - 1 for response in responses) < 3:
        raise NotIdentifiable("there are too few samples")
    if not any((r.inputs[:-1] * np.diff(r.t)).any() for r in responses):
        raise NoInput("its input is always zero")

    def solve(rate: float, reading_share: float) -> tuple[float, FirstOrder]:
        errors, forced, variances = np.concatenate(
            [_prediction_errors(r, rate, reading_share) for r in responses]
        ).T
        gain = float((errors * forced / variances).sum() / (forced**2 / variances).sum())
        squares = (errors - gain * forced) ** 2
        cost = np.log(np.mean(squares / variances) + 1e-30) + np.log(variances).mean()
        return float(cost), FirstOrder(rate, gain, float(np.sqrt(squares.mean())))

    steps = np.concatenate([np.diff(response.t) for response in responses])
    quickest = float(np.median(steps[steps > 0])) / 10
    slowest = 100 * max(float(np.ptp(response.t)) for response in responses)
    rough = best_rate(lambda rate: solve(rate, 0.9)[0], quickest, slowest)
    if not 2 * quickest < -1 / rough < slowest / 2:
        raise NotIdentifiable("no samples show it on its way to a steady value")
    # The sine keeps the share between 0 and 1, and lets it reach both.
    found = minimize(
        lambda guess: solve(-np.exp(guess[0]), np.sin(guess[1]) ** 2)[0],
        [np.log(-rough), 1.0],
        method="Nelder-Mead",
    )
    return solve(-float(np.exp(found.x[0])), float(np.sin(found.x[1]) ** 2))[1]
