"""What each reading says about the robot's poses and the sensors' biases."""

from dataclasses import dataclass

import numpy as np

from brickpilot.geometry import Array, places_of, resample, wrapped
from brickpilot.tracks.chain import Equations, Slopes
from brickpilot.tracks.sensors import Sensors
from brickpilot.tracks.steps import Steps, chords_of

X, Y, HEADING = range(3)


@dataclass(frozen=True)
class Bias:
    usual: float  # its standard deviation before any reading
    wander: float  # per √s
    needs: str  # the measurement that it is a bias of


# Where the readings show only the sum of two, the earlier one is taken to be zero.
BIASES = {
    # The point that the fixes follow need not be the middle of the axle.
    "marker_ahead": Bias(0.05, 1e-5, "fix"),
    "marker_left": Bias(0.05, 1e-5, "fix"),
    "gyro_scale_error": Bias(0.015, 1e-5, "gyro"),
    "wheel_scale_error": Bias(0.03, 3e-4, "along"),
    "turn_per_metre": Bias(0.05, 3e-4, "turn"),
    "turn_scale_error": Bias(0.08, 3e-4, "turn"),
    "gyro_bias": Bias(0.05, 5e-5, "gyro"),
    "ax_bias": Bias(1.0, 5e-3, "gain"),
    "marker_turn": Bias(0.05, 1e-5, "fix_heading"),
}


class Model:
    """A node's state is x, y, heading, the biases, and with an accelerometer also the speed."""

    def __init__(self, sensors: Sensors, steps: Steps) -> None:
        self.steps, self.fixes = steps, sensors.fixes
        self.has_fix_headings = bool(len(self.fixes) and np.isfinite(self.fixes[:, 3]).all())
        present = {*steps.measured, *(["fix_heading"] if self.has_fix_headings else [])}
        present |= {"fix"} if len(self.fixes) else set()
        self.biases = [name for name, bias in BIASES.items() if bias.needs in present]
        names = ["x", "y", "heading", *self.biases, *(["speed"] if "gain" in present else [])]
        self.column = {name: index for index, name in enumerate(names)}
        self.width = len(names)

        # A fix between two nodes belongs to the nearer one, and the wheels bridge the rest.
        times = steps.times
        self.fix_nodes = np.searchsorted((times[1:] + times[:-1]) / 2, self.fixes[:, 0])
        at_node = resample(sensors.odometry, times[self.fix_nodes])[0]
        at_fix = resample(sensors.odometry, self.fixes[:, 0])[0]
        self._reach = (places_of(at_fix) - places_of(at_node)) * np.exp(-1j * at_node[:, 3])
        self._reach_turn = at_fix[:, 3] - at_node[:, 3]

    def track(self, states: Array) -> Array:
        return np.column_stack([self.steps.times, states[:, :3]])

    def readings(self, states: Array) -> dict[str, Equations]:
        return self._motion(states) | (self._sightings(states) if len(self.fixes) else {})

    def wandering(self, states: Array, name: str) -> tuple[Equations, Array]:
        """A bias changes only slowly."""
        column, durations = self.column[name], self.steps.durations
        slopes: Slopes = {column: -1.0, column + self.width: 1.0}
        equations = Equations(np.arange(len(durations)), np.diff(states[:, column]), slopes)
        return equations, 1 / (BIASES[name].wander ** 2 * durations)

    def _motion(self, states: Array) -> dict[str, Equations]:
        measured, durations, ahead = self.steps.measured, self.steps.durations, self.width
        chords, turns = chords_of(self.track(states)), np.diff(states[:, HEADING])
        midway = states[:-1, HEADING] + turns / 2
        cos, sin = np.cos(midway), np.sin(midway)

        def moved(by_x: Array, by_y: Array, by_heading: Array) -> Slopes:
            here = {X: -by_x, Y: -by_y, HEADING: by_heading / 2}
            return {**here, X + ahead: by_x, Y + ahead: by_y, HEADING + ahead: by_heading / 2}

        def equations(
            name: str, value: Array, slopes: Slopes, **biases: Array
        ) -> tuple[str, Equations]:
            """The reading should be `value`, plus each bias times its factor."""
            residuals, slopes = value - measured[name].values, dict(slopes)
            for bias in (bias for bias in biases if bias in self.column):
                slopes[self.column[bias]] = factor = biases[bias] * measured[name].real
                residuals = residuals + factor * states[:-1, self.column[bias]]
            return name, Equations(np.arange(len(durations)), residuals, slopes)

        forward, sideways = moved(cos, sin, chords.imag), moved(-sin, cos, -chords.real)
        turning: Slopes = {HEADING: -1.0, HEADING + ahead: 1.0}
        rolled, clear_turns = measured["along"].values, self.steps.clear_turns
        swing = 2 * np.sin(clear_turns / 2)
        rolling = {"wheel_scale_error": rolled, "marker_left": swing}
        found = [
            equations("along", chords.real, forward, **rolling),
            equations("aside", chords.imag, sideways, marker_ahead=-swing),
            equations("turn", turns, turning, turn_scale_error=clear_turns, turn_per_metre=rolled),
        ]
        if "gyro" in measured:
            # Both scale errors multiply the same turns. Otherwise, shrinking both sensors' readings
            # would shrink their disagreement too, and pass for a better fit.
            found += [
                equations("gyro", turns, turning, gyro_bias=durations, gyro_scale_error=clear_turns)
            ]
        if "gain" in measured:
            speed = self.column["speed"]
            speeds = states[:, speed]
            even = (speeds[1:] + speeds[:-1]) / 2 * durations
            coasting: Slopes = {speed: -durations / 2, speed + ahead: -durations / 2}
            gaining: Slopes = {speed: -1.0, speed + ahead: 1.0}
            found += [
                equations("gain", np.diff(speeds), gaining, ax_bias=durations),
                # The speed is in the wheels' own metres: an accelerometer cannot tell their size.
                equations("surge", chords.real - even, forward | coasting, **rolling),
            ]
        return dict(found)

    def _sightings(self, states: Array) -> dict[str, Equations]:
        nodes, at_nodes = self.fix_nodes, states[self.fix_nodes]
        reach = self._reach * np.exp(1j * at_nodes[:, HEADING])
        misses = at_nodes[:, X] + 1j * at_nodes[:, Y] + reach - places_of(self.fixes)
        found = {
            "fix_x": Equations(nodes, misses.real, {X: 1.0, HEADING: -reach.imag}),
            "fix_y": Equations(nodes, misses.imag, {Y: 1.0, HEADING: reach.real}),
        }
        if self.has_fix_headings:
            marker = self.column["marker_turn"]
            expected = at_nodes[:, HEADING] + self._reach_turn + at_nodes[:, marker]
            residuals = wrapped(expected - self.fixes[:, 3])
            found["fix_heading"] = Equations(nodes, residuals, {HEADING: 1.0, marker: 1.0})
        return found
