"""A robot's footprint, and how tightly it can turn."""

from .kinds import Point, Pose, Settings
from .maths import atan, cos, hypot, sin, tan


class Vehicle:
    def __init__(self, profile: Settings) -> None:
        body = profile["footprint"]
        self.back = float(body["back"])
        self.front = float(body["front"])
        self.half_width = float(body["width"]) / 2
        if "steering" in profile:
            self.wheelbase = float(profile["wheelbase"])
            self.max_steering = float(profile["steering"]["max_angle"])
        else:
            # Two driven wheels count as a car whose inner wheel stands at full lock.
            self.wheelbase, self.max_steering = float(profile["track"]), atan(2.0)
        self.max_curvature = tan(self.max_steering) / self.wheelbase

    @staticmethod
    def of(
        back: float, front: float, width: float, wheelbase: float, max_steering: float
    ) -> "Vehicle":
        body = {"back": back, "front": front, "width": width}
        steering = {"max_angle": max_steering}
        return Vehicle({"footprint": body, "wheelbase": wheelbase, "steering": steering})

    def corners(self, pose: Pose) -> list[Point]:
        x, y, heading = pose
        c, s = cos(heading), sin(heading)
        back_x, back_y = x - self.back * c, y - self.back * s
        front_x, front_y = x + self.front * c, y + self.front * s
        left_x, left_y = -self.half_width * s, self.half_width * c
        return [
            (back_x - left_x, back_y - left_y),
            (front_x - left_x, front_y - left_y),
            (front_x + left_x, front_y + left_y),
            (back_x + left_x, back_y + left_y),
        ]

    def distance_to(self, ahead: float, aside: float) -> float:
        return outside_corner(
            max(ahead - self.front, -self.back - ahead), abs(aside) - self.half_width
        )

    def fastest_point(self, curvature: float) -> float:
        """How far any point of the body can move while the rear axle moves a metre."""
        bend = abs(curvature)
        return hypot(1 + bend * self.half_width, bend * max(self.front, self.back))


def outside_corner(dx: float, dy: float) -> float:
    """How far a point is outside a right-angled corner, given how far it is outside each side.
    Negative inside."""
    return hypot(dx, dy) if dx > 0 and dy > 0 else max(dx, dy)
