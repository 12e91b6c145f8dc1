"""A motor's model from its voltage and its encoder."""

from dataclasses import dataclass

import numpy as np
from brickpilot_firmware.common.maths import DEGREE

from brickpilot.config.motors import MotorResponse
from brickpilot.geometry import Array
from brickpilot.workshop.fitting.first_order import NotIdentifiable, best_rate, lagged

SPAN = 3  # ticks over which a turn is measured, to rise above the encoder's steps
LONGEST_TICK = 0.2  # s; beyond this, records are missing and the voltage is unknown
MOVING = 5 * DEGREE


@dataclass(frozen=True)
class MotorFit:
    motor: MotorResponse
    t: Array
    measured: Array  # rad/s
    modelled: Array


def fit_motor(t: Array, volts: Array, angle: Array, coasts: bool = False) -> MotorFit:
    """Friction is modelled as a voltage against the motion, so only motion is compared.
    `coasts` says that zero volts may open the circuit, where the model does not hold."""
    if len(t) < 30:
        raise NotIdentifiable("there are too few samples")
    turned, duration = angle[SPAN:] - angle[:-SPAN], t[SPAN:] - t[:-SPAN]
    used = (np.abs(turned) > MOVING) & (duration < LONGEST_TICK)
    coasting = coasts & ((volts[SPAN:] == 0) | (volts[:-SPAN] == 0))
    used &= ~coasting
    if used.sum() < 20:
        raise NotIdentifiable("it hardly moved")
    step = np.diff(angle, append=angle[-1])
    direction = np.sign(np.where(np.abs(step) > 0.5 * DEGREE, step, volts * (np.abs(volts) > 1)))

    def predictions(rate: float) -> Array:
        columns = []
        for drive in (volts, -direction):
            area = np.concatenate([[0.0], np.cumsum(drive[:-1] * np.diff(t))])
            travelled = area - lagged(t, drive, rate)  # the integral of the lagging speed
            columns.append(travelled[SPAN:] - travelled[:-SPAN])
        return np.column_stack(columns)

    def solve(rate: float) -> tuple[Array, Array]:
        columns = predictions(rate)
        weights = np.linalg.lstsq(columns[used], turned[used])[0].astype(float)
        return weights, columns @ weights

    rate = best_rate(lambda r: float(np.abs(solve(r)[1] - turned)[used].sum()), 0.005, 1.0)
    (per_volt, friction), modelled = solve(rate)
    modelled[coasting] = np.nan
    if per_volt <= 0:
        raise NotIdentifiable("it does not follow its voltage")
    motor = MotorResponse(float(per_volt), -1 / rate, max(float(friction / per_volt), 0.0))
    return MotorFit(motor, t[SPAN:] - duration / 2, turned / duration, modelled / duration)


def fit_from_ticks(ticks: dict[str, Array], motor: str, chosen: Array) -> MotorFit:
    """`motor` is drive or steering, and `chosen` is true for the ticks to use."""
    picked = chosen.astype(bool)
    volts = ticks[f"{motor}_duty"] * ticks["battery"]
    return fit_motor(ticks["t"][picked], volts[picked], ticks[f"{motor}_shaft"][picked])


def fit_side(t: Array, duty: Array, position: Array) -> MotorFit:
    """A rover's side, in shares of full power and in the unit of `position`."""
    # Scaled to the volts and radians of a LEGO motor, for which the thresholds above are set.
    volts, radians = 9.0, 20.0 / max(float(np.ptp(position)), 1e-9)
    fit = fit_motor(t, duty * volts, position * radians, coasts=True)
    found = fit.motor
    motor = MotorResponse(
        found.speed_per_volt * volts / radians, found.time_constant, found.dead_band / volts
    )
    return MotorFit(motor, fit.t, fit.measured / radians, fit.modelled / radians)


def modelled_distance(dt: Array, duty: Array, top_speed: float, dead_band: float) -> float:
    """From rest to rest, where the motor's lag gives back what it took."""
    return float(top_speed * (np.maximum(duty - dead_band, 0) * dt).sum() / (1 - dead_band))


def fit_taped_runs(runs: list[tuple[Array, Array, float]]) -> tuple[float, float]:
    """The top speed and the dead band, from a slow run and a fast one. Each is its ticks'
    lengths, their duties, and the distance on the tape."""

    def top_speeds(dead_band: float) -> list[float]:
        return [far / modelled_distance(dt, duty, 1.0, dead_band) for dt, duty, far in runs]

    candidates = np.linspace(0, 0.95 * min(duty.max() for _, duty, _ in runs), 200)
    dead_band = float(min(candidates, key=lambda dead: float(np.ptp(np.log(top_speeds(dead))))))
    speeds = top_speeds(dead_band)
    if max(speeds) > 1.15 * min(speeds):
        raise NotIdentifiable("no motor would drive those two distances; measure them again")
    return float(np.mean(speeds)), dead_band
