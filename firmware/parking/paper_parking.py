"""The parking method of Antonov and Artemov (2017) as published: the baseline for ours."""

from ..common.kinds import Point, Pose, Settings
from ..common.maths import acos, atan, atan2, clamp, cos, hypot, pi, sin, sqrt
from ..common.poses import Path
from ..common.vehicle import Vehicle
from .slot import OPEN, Slot

FURTHEST_ECHO = 0.5


def mean_filter_gaps(points: list[Point], shortest: float, side: int) -> list[Slot]:
    """Section 3: keep the points nearer than the mean, and look for long breaks among them."""
    if not points:
        return []
    mean = sum([side * y for _, y in points]) / len(points)
    near = [point for point in points if side * point[1] < mean]
    if not near:
        return []
    row = sum([y for _, y in near]) / len(near)
    xs = sorted([x for x, _ in near])
    breaks = [(start, end) for start, end in zip(xs, xs[1:]) if end - start > shortest]
    return [Slot((start, row, 0.0), end - start, 0.0, OPEN, side, 0.0) for start, end in breaks]


def line_arc_line_arc(profile: Settings, slot: Slot, pose: Pose) -> Path | None:
    """Section 4 and figure 18. The car is a point, and the radius twice its least."""
    car = Vehicle(profile)
    delta1, delta2 = profile["paper"]["delta1"], profile["paper"]["delta2"]
    radius = 2 / car.max_curvature
    car_x, lane, _ = slot.to_local(pose)
    x7, y7 = delta1, radius - car.half_width
    x4, y4 = slot.length - delta2, slot.front_face + delta2
    distance = hypot(x4 - x7, y4 - y7)
    if distance <= radius:
        return None
    # Eq. 12: the straight is the tangent from P4 to the last arc.
    entry = atan2(y4 - y7, x4 - x7) + pi / 2 - acos(radius / distance)
    rise = lane + car.half_width - 2 * radius * (1 - cos(entry))
    if entry <= 0 or rise < 0:
        return None
    straight = rise / sin(entry)
    leaves_lane_at = x7 + 2 * radius * sin(entry) + sqrt(straight**2 - rise**2)
    bend = slot.side / radius
    segments = [
        (0.0, leaves_lane_at - car_x),
        (bend, -radius * entry),
        (0.0, -straight),
        (-bend, -radius * entry),
    ]
    return Path(slot.to_world((car_x, lane, 0.0)), segments)


class FeedbackLinearization:
    """Eq. 7 and 8: tracks a point that moves along the path on a timetable."""

    def __init__(self, profile: Settings) -> None:
        self.kp, self.kd = profile["paper"]["kp"], profile["paper"]["kd"]
        self.wheelbase = float(profile["wheelbase"])
        self.top_speed = 1.5 * profile["parking"]["scan_speed"]
        self.xi = 0.0

    def update(
        self, reference: Pose, speed: float, curvature: float, pose: Pose, own: float, dt: float
    ) -> tuple[float, float]:
        """Speed and steering angle, given the reference's motion and the car's `own` speed."""
        x, y, heading = pose
        c, s = cos(reference[2]), sin(reference[2])
        inward = speed * speed * curvature
        u1 = -inward * s + self.kp * (reference[0] - x) + self.kd * (speed * c - own * cos(heading))
        u2 = inward * c + self.kp * (reference[1] - y) + self.kd * (speed * s - own * sin(heading))
        self.xi = clamp(self.xi + (u1 * cos(heading) + u2 * sin(heading)) * dt, self.top_speed)
        if self.xi == 0:
            return 0.0, 0.0
        omega = (u2 * cos(heading) - u1 * sin(heading)) / self.xi
        return self.xi, atan(self.wheelbase * omega / self.xi)
