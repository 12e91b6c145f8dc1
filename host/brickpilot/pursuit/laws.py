"""Laws for chasing a target that a camera shows, each giving a speed and a rate of turn."""

from collections import deque
from dataclasses import dataclass
from math import atan2, cos, hypot

import numpy as np
from brickpilot_firmware.common.kinds import Point, Pose
from brickpilot_firmware.common.maths import clamp
from brickpilot_firmware.common.odometry import reckon
from brickpilot_firmware.common.poses import to_frame

from brickpilot.geometry import Array

Command = tuple[float, float]


@dataclass(frozen=True)
class Tuning:
    top_speed: float
    top_turning: float
    standoff: float
    delay: float
    kv: float
    kh: float


class Proportional:
    """Eq. 6 to 8 of Radeva (2021), with atan2 and a wrapped angle."""

    def __init__(self, tuning: Tuning) -> None:
        self._tuning = tuning

    def command(self, t: float, robot: Pose, target: Point) -> Command:
        x, y, _ = to_frame(robot, (*target, 0.0))
        return self._limited(self._tuning.kv * hypot(x, y), self._tuning.kh * atan2(y, x))

    def _limited(self, speed: float, turning: float) -> Command:
        return clamp(speed, self._tuning.top_speed), clamp(turning, self._tuning.top_turning)


class StateFeedback(Proportional):
    """Eq. 9, with her best gains. It gives a force and a moment, which are shared between the
    wheels; her fitted eq. 5 then turns those torques into the speeds that our robot takes."""

    DAMPING, STIFFNESS = 40.0, 45.0
    KV, A, KW, B = -0.362, 0.0562, -0.417, -0.117

    def __init__(self, tuning: Tuning) -> None:
        super().__init__(tuning)
        self._then: float | None = None
        self._command = (0.0, 0.0)

    def command(self, t: float, robot: Pose, target: Point) -> Command:
        x, y, _ = to_frame(robot, (*target, 0.0))
        (speed, turning), dt = self._command, min(t - (self._then or t), 0.1)
        force = self.STIFFNESS * x - self.DAMPING * speed
        moment = self.STIFFNESS * atan2(y, x) - self.DAMPING * turning
        left, right = (force - moment) / 2, (force + moment) / 2
        speed += dt * (self.KV * speed + self.A * (left + right))
        turning += dt * (self.KW * turning + self.B * (left - right))
        self._then, self._command = t, self._limited(speed, turning)
        return self._command


class Predictive(Proportional):
    """Our law. It predicts where the robot and the target will be after the loop's delay, and feeds
    the target's motion forward."""

    MEMORY = 0.6  # s of the target's track that give its velocity
    CLOSING = 3.0

    def __init__(self, tuning: Tuning) -> None:
        super().__init__(tuning)
        self._sent: deque[tuple[float, float, float]] = deque()
        self._seen: deque[tuple[float, float, float]] = deque()

    def command(self, t: float, robot: Pose, target: Point) -> Command:
        tuning = self._tuning
        self._seen.append((t, *target))
        for history, span in ((self._seen, self.MEMORY), (self._sent, tuning.delay)):
            while history and history[0][0] < t - span:
                history.popleft()
        ends = [when for when, _, _ in self._sent][1:] + [t] * bool(self._sent)
        for (when, speed, turning), until in zip(self._sent, ends, strict=True):
            robot = reckon(robot, speed * (until - when), robot[2] + turning * (until - when))

        place, velocity = self._predict_target(np.array(self._seen), t + tuning.delay)
        x, y, _ = to_frame(robot, (*place, 0.0))
        distance, bearing = max(hypot(x, y), 1e-6), atan2(y, x)
        receding, crossing, _ = to_frame((0.0, 0.0, robot[2] + bearing), (*velocity, 0.0))
        speed = (receding + self.CLOSING * (distance - tuning.standoff)) * max(cos(bearing), 0.0)
        turning = crossing / max(distance, tuning.standoff, 0.05) + tuning.kh * bearing
        self._sent.append((t, *self._limited(speed, turning)))
        return self._sent[-1][1:]

    def _predict_target(self, seen: Array, when: float) -> tuple[Point, Point]:
        """Extends the target's track as a parabola, because a straight line would leave a bend. The
        penalties keep a short track from giving wild answers."""
        ages, lead = seen[:, 0] - seen[-1, 0], when - seen[-1, 0]
        terms = np.vander(ages, 3, increasing=True)
        fit = np.linalg.solve(terms.T @ terms + np.diag([0, 1e-4, 1e-4]), terms.T @ seen[:, 1:])
        (x, y), (vx, vy) = (np.array([(1, lead, lead**2), (0, 1, 2 * lead)]) @ fit).tolist()
        return (x, y), (vx, vy)


LAWS = {"default": Predictive, "paper": Proportional, "state": StateFeedback}


def tracking_metric(robot: Array, target: Array) -> float:
    """Chapter 6 of the paper: the RMS distance, over the root of two. Rows are x y."""
    return float(np.sqrt(np.mean((robot - target) ** 2)))
