"""Heading from a gyro that counts whole degrees, drifts, and sometimes repeats itself."""

from .maths import DEGREE, clamp, sign, tan

REVIEW_EVERY = 0.11  # s, while the count stands; the full update is too dear for every tick
GYRO_VARIANCE = (0.25 * DEGREE) ** 2
HEADING_NOISE_PER_METRE = (0.8 * DEGREE) ** 2
HEADING_NOISE_PER_SECOND = (0.2 * DEGREE) ** 2
OFFSET_NOISE_PER_METRE = 0.025**2
OFFSET_NOISE_PER_STEERED_RADIAN = 0.02**2
OFFSET_NOISE_PER_REVERSAL = 0.025**2  # the tyres push the wheels across the play
LARGEST_OFFSET = 0.15
# In a turn the count can stick and then catch up by 8 degrees (pybricks/support #927).
STICKS_ABOVE_CURVATURE = 0.8
STUCK_AFTER = 0.4 * DEGREE
# A count that stands while the wheels turn the car by more than this has frozen.
FROZEN_AFTER, FROZEN_AFTER_STICKING = 4 * DEGREE, 11 * DEGREE
STEERING_DOUBT = 0.02  # rad; a turn that so small an error explains is forgiven


class DriftMeter:
    """Finds a resting gyro's drift from the moments at which its count changes.

    Timing the changes is far more exact than dividing a few whole degrees by the duration.
    """

    SHORTEST_BASELINE = 2.0  # s

    def __init__(self, count: int) -> None:
        self._first = self._latest = count
        self._arrivals = {}  # type: dict[int, float]

    def observe(self, count: int, now: float) -> None:
        self._latest = count
        if count != self._first and count not in self._arrivals:
            self._arrivals[count] = now

    def rate(self) -> float | None:
        """The drift in rad/s, once two changes far enough apart have been seen."""
        direction = sign(self._latest - self._first)
        counts = [c for c in self._arrivals if (c - self._first) * direction > 0]
        if len(counts) < 2:
            return None
        baseline = self._arrivals[max(counts)] - self._arrivals[min(counts)]
        if abs(baseline) < self.SHORTEST_BASELINE:
            return None
        return (max(counts) - min(counts)) * DEGREE / baseline

    def fastest_possible(self, duration: float) -> float:
        return (abs(self._latest - self._first) + 1) * DEGREE / max(duration, 0.1)


class HeadingFilter:
    """A Kalman filter on heading and steering offset, for a car.

    The steering geometry carries the heading between the gyro's counts. A change of count
    places it exactly on the border of two degrees, and reveals by how much the wheels'
    real angle differs from the believed one (trim, play and slip together).
    """

    def __init__(self, wheelbase: float, count: int, scale: float, drift: float) -> None:
        self.wheelbase = wheelbase
        self.drift = drift
        self.heading = 0.0
        self.steering_offset = 0.0
        self.unconfirmed_turn = 0.0  # how far the heading has run ahead of a stuck count
        self.frozen = False
        self.sticky_way = 1  # the sensor's own counter-clockwise; zero for either way
        self._unseen_turn = self._trusted_offset = 0.0
        self._step = scale * DEGREE
        self._count = count
        self._zero = count * DEGREE
        self._scale = scale
        self._steering = 0.0
        self._direction = 1
        self._distance = self._time = 0.0  # since the last review
        self._heading_variance = (0.3 * DEGREE) ** 2
        self._covariance = 0.0
        self._offset_variance = 0.03**2

    def update(self, distance: float, steering: float, count: int, dt: float) -> float:
        turn = 0.0
        if distance:
            turn = distance * tan(steering + self.steering_offset) / self.wheelbase
            self.heading += turn
            self._distance += distance
        self._time += dt
        if count == self._count and self._time < REVIEW_EVERY:
            return self.heading

        change, self._count = count - self._count, count
        slope = tan(steering + self.steering_offset)
        self._predict(self._distance, slope, steering, self._time)
        if change:
            self._unseen_turn, self._trusted_offset = 0.0, self.steering_offset
        elif self._distance:
            self._watch_count(steering)
        self._zero += self.drift * self._time
        self._distance = self._time = 0.0
        centre = (count * DEGREE - self._zero) * self._scale
        if change:
            self.unconfirmed_turn = 0.0
            into_degree = min(abs(turn), self._step) / 2
            border = centre - change * (self._step / 2 - into_degree)
            self._correct(border if abs(change) == 1 else centre)
            return self.heading

        nearest = centre + clamp(self.heading - centre, self._step / 2)
        overrun = self.heading - nearest
        turning = abs(slope) > STICKS_ABOVE_CURVATURE * self.wheelbase and turn * overrun > 0
        if self.unconfirmed_turn or (turning and abs(overrun) > STUCK_AFTER):
            self.unconfirmed_turn = abs(overrun)
        elif overrun and not turning:
            self._correct(nearest)
        return self.heading

    def correct(self, heading: float, rate: float) -> None:
        """Takes an outside correction of the heading, and of its rate of change."""
        self.heading += heading
        self._zero -= heading / self._scale
        self.drift -= rate / self._scale

    def _watch_count(self, steering: float) -> None:
        """It goes by the offset from when the count last moved: since then, the filter may have
        bent the offset to agree with a frozen count."""
        reach = self._distance / self.wheelbase
        unseen = self._unseen_turn + reach * tan(steering + self._trusted_offset)
        unseen += self.drift * self._time
        self._unseen_turn = unseen = unseen - clamp(unseen, abs(reach) * STEERING_DOUBT)
        sticky = unseen * self.sticky_way >= 0
        self.frozen = abs(unseen) > (FROZEN_AFTER_STICKING if sticky else FROZEN_AFTER)

    def _predict(self, distance: float, slope: float, steering: float, dt: float) -> None:
        if distance * self._direction < 0:
            self._direction = -self._direction
            self._offset_variance += OFFSET_NOISE_PER_REVERSAL
        leverage = distance * (1 + slope * slope) / self.wheelbase
        self._heading_variance += (
            leverage * (2 * self._covariance + leverage * self._offset_variance)
            + HEADING_NOISE_PER_METRE * abs(distance)
            + HEADING_NOISE_PER_SECOND * dt
        )
        self._covariance += leverage * self._offset_variance
        self._offset_variance += OFFSET_NOISE_PER_METRE * abs(distance)
        steered, self._steering = abs(steering - self._steering), steering
        self._offset_variance += OFFSET_NOISE_PER_STEERED_RADIAN * steered

    def _correct(self, measured: float) -> None:
        total = self._heading_variance + GYRO_VARIANCE
        heading_gain, offset_gain = self._heading_variance / total, self._covariance / total
        innovation = measured - self.heading
        self.heading += heading_gain * innovation
        offset = self.steering_offset + offset_gain * innovation
        self.steering_offset = clamp(offset, LARGEST_OFFSET)
        self._offset_variance -= offset_gain * self._covariance
        self._covariance *= 1 - heading_gain
        self._heading_variance *= 1 - heading_gain


class SteeredHeading:
    """For a car with no gyro: the heading that its steering and its wheels imply."""

    def __init__(self, wheelbase: float) -> None:
        self.wheelbase = wheelbase
        self.heading = 0.0
        self.steering_offset = 0.0
        self.frozen = False

    def update(self, distance: float, steering: float, count: int, dt: float) -> float:
        if distance:
            self.heading += distance * tan(steering + self.steering_offset) / self.wheelbase
        return self.heading

    def correct(self, heading: float, rate: float) -> None:
        """Takes an outside correction of the heading, and of its change per metre."""
        self.heading += heading
        self.steering_offset = clamp(self.steering_offset + rate * self.wheelbase, LARGEST_OFFSET)
