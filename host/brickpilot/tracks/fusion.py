"""A smoother: the one track that fits all the readings of wheels, IMU and camera best.

It is weighted least squares, solved in rounds. Each round also measures how noisy each sensor
really is (variance component estimation), and gives less weight to readings that do not fit.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from brickpilot.geometry import Array, places_of, resample, track_of_places
from brickpilot.tracks.chain import Chain, Covariances, Equations
from brickpilot.tracks.equations import BIASES, HEADING, Model
from brickpilot.tracks.first_guess import first_guess, fix_noise
from brickpilot.tracks.sensors import Sensors
from brickpilot.tracks.spikes import noise_of
from brickpilot.tracks.steps import cut_into_steps, reading_times

MOST_READINGS = 1_000_000
MOST_ROUNDS, GENTLE_ROUNDS = 14, 3
OBSERVED = 0.7  # a bias is observed if the readings shrink the doubt about it to this share
ELLIPSE_95 = 2.448  # standard deviations
REJECTED = 4.5  # standard deviations
FINEST_FIX, FINEST_FIX_HEADING = 3e-4, 1e-3  # m, rad
UNTOLD_FIX, UNTOLD_FIX_HEADING = 0.01, 0.03  # for so few fixes that their noise cannot be seen
# Equations that share one noise level, and the deviations beyond which a reading counts for less.
GROUPS = {
    ("along",): 3.0,
    ("aside",): 3.0,
    ("turn",): 3.0,
    ("gyro",): 5.0,
    ("gain", "surge"): 5.0,
    ("fix_x", "fix_y"): 3.5,
    ("fix_heading",): 3.0,
}


@dataclass(frozen=True)
class Fused:
    track: Array
    spread: Array  # covariances of x and y, shaped (times, 2, 2)
    rejected: NDArray[np.intp]  # indices of fixes
    biases: dict[str, float]  # only those that the readings show
    fix_noise: float | None  # the standard deviation of a fix along one axis

    @property
    def radii(self) -> Array:
        """The longer half-axis of each ellipse that holds the truth 95% of the time."""
        return np.asarray(ELLIPSE_95 * np.sqrt(np.linalg.eigvalsh(self.spread)[:, 1]))


def fuse(sensors: Sensors) -> Fused:
    """The track is in the fixes' frame, or without fixes in the odometry's."""
    began = float(sensors.odometry[0, 0])
    sensors = sensors.later(-began)
    smoother = _Smoother(sensors)
    covariances = smoother.settle()
    model, free = smoother.model, smoother.states.copy()
    observed = smoother.drop_unobserved_biases(covariances)

    # A bias that is taken as zero is still unknown, so the doubt about it stays in the spread.
    apart = (free - smoother.states)[:, :2]
    spread = covariances.own[:, :2, :2] + apart[:, :, None] * apart[:, None, :]
    # A doubtful heading bends the ellipse into an arc, which only a wider ellipse holds.
    bend = 0.25 * np.minimum(covariances.own[:, HEADING, HEADING], 0.5)
    spread += (bend * np.trace(spread, axis1=1, axis2=2))[:, None, None] * np.eye(2)
    times, nodes = reading_times(sensors), model.steps.times
    spread = resample(np.column_stack([nodes, spread.reshape(-1, 4)]), times)[0][:, 1:]
    track = _filled_in(model.track(smoother.states), sensors.odometry, times)
    track[:, 0] += began

    biases = {name: float(smoother.states[:, model.column[name]].mean()) for name in observed}
    # The equations hold shares of the wheels' readings. Users are told shares of the true motion.
    distances = 1 / (1 - biases.get("wheel_scale_error", 0))
    turns = 1 if len(sensors.imu) else 1 / (1 - biases.get("turn_scale_error", 0))
    factors = {
        "wheel_scale_error": distances,
        "turn_scale_error": turns,
        "turn_per_metre": distances * turns,
    }
    biases = {name: value * factors.get(name, 1) for name, value in biases.items()}
    if "ax_bias" in biases and np.isfinite(sensors.imu[:, 2]).all():
        biases["ay_bias"] = _sideways_bias(sensors.imu, model, smoother.states)
    return Fused(track, spread.reshape(-1, 2, 2), smoother.rejected, biases, smoother.fix_noise)


class _Smoother:
    def __init__(self, sensors: Sensors) -> None:
        steps = cut_into_steps(sensors)
        self.model = model = Model(sensors, steps)
        self.states = np.zeros((len(steps.times), model.width))
        guess, marker_turn = first_guess(steps, sensors.odometry[0], sensors.fixes)
        self.states[:, :3] = guess[:, 1:]
        self.rejected = np.zeros(0, dtype=np.intp)
        self._dropped: list[str] = []

        # What is known of the first state: its expected value and standard deviation, by column.
        # Without fixes, the start defines the frame.
        held = (1e3, 1e3, 3.0) if len(sensors.fixes) else (1e-5, 1e-5, 1e-5)
        self._priors = {column: (self.states[0, column], held[column]) for column in range(3)}
        self._priors |= {model.column[name]: (0.0, BIASES[name].usual) for name in model.biases}
        if "speed" in model.column:
            self._priors[model.column["speed"]] = (0.0, 10.0)
        if model.has_fix_headings and abs(marker_turn) > 3 * BIASES["marker_turn"].usual:
            self._priors[model.column["marker_turn"]] = (marker_turn, BIASES["marker_turn"].usual)
            self.states[:, model.column["marker_turn"]] = marker_turn

        self._expected = {name: each.variances for name, each in steps.measured.items()}
        self._real = {name: each.real for name, each in steps.measured.items()}
        self._trust = {name: np.ones(len(steps.durations)) for name in steps.measured}
        self._levels = dict.fromkeys(steps.measured, 1.0)  # found variance over expected variance
        if len(sensors.fixes):
            self._weigh_fixes_at_first()

    @property
    def fix_noise(self) -> float | None:
        return float(np.sqrt(self._variances("fix_x")[0])) if "fix_x" in self._levels else None

    def settle(self) -> Covariances:
        for number in range(MOST_ROUNDS):
            before = self.states[:, :2].copy()
            covariances = self._solve().covariances()
            change = self._reweigh(covariances, gently=number < GENTLE_ROUNDS)
            moved = np.sum((self.states[:, :2] - before) ** 2, axis=1)
            doubt = covariances.own[:, 0, 0] + covariances.own[:, 1, 1]
            if number > GENTLE_ROUNDS and change < 0.1 and (moved < 0.02 * doubt).all():
                break
        return covariances

    def drop_unobserved_biases(self, covariances: Covariances) -> list[str]:
        """Solves again with those held at zero, and returns the names of the others."""
        covariance = covariances.own[len(self.states) // 2].copy()
        for name in self.model.biases:
            column = self.model.column[name]
            expected, usual = self._priors[column]
            if covariance[column, column] > (OBSERVED * usual) ** 2 and not expected:
                self._dropped.append(name)
                tied = covariance[column].copy()
                covariance -= np.outer(tied, tied) / tied[column]
        self._solve()
        return [name for name in self.model.biases if name not in self._dropped]

    def _weigh_fixes_at_first(self) -> None:
        readings, count = self.model.readings(self.states), len(self.model.fixes)
        misses = readings["fix_x"].residuals + 1j * readings["fix_y"].residuals
        noise = max(fix_noise(misses), FINEST_FIX) if count > 5 else UNTOLD_FIX
        found = [("fix_x", noise, np.abs(misses)), ("fix_y", noise, np.abs(misses))]
        if self.model.has_fix_headings:
            turns = readings["fix_heading"].residuals
            noise = max(noise_of(turns), FINEST_FIX_HEADING) if count > 5 else UNTOLD_FIX_HEADING
            found.append(("fix_heading", noise, np.abs(turns)))
        for name, noise, sizes in found:
            self._expected[name] = np.full(count, noise**2)
            self._real[name] = np.ones(count, dtype=bool)
            self._levels[name] = 1.0
            limit = 3 * max(noise, float(np.median(sizes)))
            self._trust[name] = (limit / np.maximum(sizes, limit)) ** 4

    def _variances(self, name: str) -> Array:
        levels = np.where(self._real[name], self._levels[name], 1)
        if name == "along" and "gain" in self._real:
            # Where no accelerometer picks out the slips, they are part of the wheels' noise.
            levels = np.where(self._real["gain"], levels, np.maximum(levels, 1))
        return self._expected[name] * levels

    def _solve(self) -> Chain:
        """Gauss-Newton steps, until the headings change too little to bend the equations."""
        for _ in range(10):
            states, first = self.states, np.zeros(1, dtype=np.intp)
            weighted = [
                (equations, self._trust[name] / self._variances(name))
                for name, equations in self.model.readings(states).items()
            ]
            weighted += [self.model.wandering(states, name) for name in self.model.biases]
            for column, (expected, deviation) in self._priors.items():
                prior = Equations(first, states[:1, column] - expected, {column: 1.0})
                weighted.append((prior, np.array([deviation**-2])))
            for column in (self.model.column[name] for name in self._dropped):
                zero = Equations(np.arange(len(states)), states[:, column], {column: 1.0})
                weighted.append((zero, np.full(len(states), 1e20)))
            chain = Chain(len(states), self.model.width, weighted)
            self.states = states + chain.step
            if np.abs(chain.step[:, HEADING]).max() < 0.003:
                break
        return chain

    def _reweigh(self, covariances: Covariances, gently: bool) -> float:
        """Returns the largest change of a noise level, as the logarithm of a ratio."""
        readings, change = self.model.readings(self.states), 0.0
        for names, limit in GROUPS.items():
            if names[0] not in readings:
                continue
            first = names[0]
            real, trust, level = self._real[first], self._trust[first], self._levels[first]
            squares, doubts = np.zeros((2, len(real)))
            for name in names:
                squares += readings[name].residuals ** 2 / self._variances(name)
                doubts += covariances.of(readings[name]) / self._variances(name)
            # A reading tells of its noise only as far as other readings check it.
            checked = np.clip(len(names) - trust * doubts, 0, None)
            is_fix = first.startswith("fix")
            # With an accelerometer, a slip can be told from the wheels' noise as a wild fix can.
            picked_out = is_fix or (first in ("along", "gain") and "gain" in readings)
            counted = real * (trust if picked_out else 1)
            # The expected level counts as one more reading, and holds where nothing checks.
            seen, checks = (
                float(np.sum(counted * trust * squares)),
                float(np.sum(counted * checked)),
            )
            found = max((level * seen + 1) / (checks + 1), 0.1 if is_fix else 0.01)
            change = max(change, abs(np.log(found / level)))

            squares = squares * level / found
            if is_fix:
                # A fix that was left out is held against the doubt about the track too.
                squares = squares / (1 + (1 - trust) * doubts / len(names))
            # The motion must go on through a slip, but a wild fix can be left out altogether.
            power = (1 if picked_out and "gain" not in names else 0.5) * (1 if gently else 2)
            trust = np.where(real, (limit**2 / np.maximum(squares, limit**2)) ** power, 1)
            for name in names:
                self._levels[name], self._trust[name] = found, np.maximum(trust, 1e-12)
            if "fix_x" in names:
                self.rejected = np.flatnonzero(squares > REJECTED**2)
        return change


def _filled_in(nodes: Array, odometry: Array, times: Array) -> Array:
    """The track at `times`: between two nodes it has the shape that the wheels measured."""
    rolled, rolled_at_nodes = (resample(odometry, t)[0] for t in (times, nodes[:, 0]))
    straight, rolled_straight = (resample(each, times)[0] for each in (nodes, rolled_at_nodes))
    bulge = places_of(rolled) - places_of(rolled_straight)
    places = places_of(straight) + bulge * np.exp(1j * (straight - rolled_straight)[:, 3])
    return track_of_places(times, places, (straight + rolled - rolled_straight)[:, 3])


def _sideways_bias(imu: Array, model: Model, states: Array) -> float:
    """The sideways reading does not steer the track: a robot's lean spoils it too easily."""
    speeds = np.interp(imu[:, 0], model.steps.times, states[:, model.column["speed"]])
    turning = imu[:, 3] - states[:, model.column["gyro_bias"]].mean()
    return float(np.mean(imu[:, 2] - speeds * turning))
