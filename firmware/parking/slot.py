"""A measured gap, and how near a car's whole footprint comes to its three sides."""

from ..common.kinds import Point, Pose
from ..common.maths import cos, sin
from ..common.poses import from_frame, to_frame
from ..common.vehicle import Vehicle, outside_corner

OPEN = 9.0  # the depth of a gap with nothing behind it


class Slot:
    """In its own frame the rear corner is the origin, x runs along the row, and y points to
    the lane on whichever `side` of the car (1 left, -1 right) the row stands."""

    def __init__(
        self,
        frame: Pose,
        length: float,
        front_face: float,
        depth: float,
        side: int,
        doubt: float,
        unproven: float = 0.0,
    ) -> None:
        self.frame = frame
        self.length = length
        self.front_face = front_face
        self.depth = depth
        self.side = side
        self.doubt = doubt  # the standard deviation of each corner
        self.unproven = unproven  # how much longer it may be, as the sonars' beam is unknown

    def with_doubt(self, doubt: float) -> "Slot":
        return Slot(
            self.frame, self.length, self.front_face, self.depth, self.side, doubt, self.unproven
        )

    def hopeful(self, gain: float, doubt: float) -> "Slot":
        """As a closer look might show it."""
        length = self.length + gain + self.unproven
        return Slot(self.frame, length, self.front_face, self.depth, self.side, doubt)

    def seen_from(self, pose: Pose) -> "Slot":
        frame = to_frame(pose, self.frame)
        return Slot(frame, self.length, self.front_face, self.depth, self.side, self.doubt)

    def to_local(self, pose: Pose) -> Pose:
        x, y, heading = to_frame(self.frame, pose)
        return x, -self.side * y, -self.side * heading

    def to_world(self, local: Pose) -> Pose:
        return from_frame(self.frame, (local[0], -self.side * local[1], -self.side * local[2]))

    def ends(self) -> tuple[Point, Point]:
        return self.frame[:2], self.to_world((self.length, self.front_face, 0.0))[:2]

    def clearances(self, car: Vehicle, local: Pose) -> tuple[float, float, float]:
        """The footprint's distances to the rear obstacle, the front one and the back of the gap.

        The sonars cannot see how deep or long an obstacle is, so each fills its quadrant.
        """
        length, face = self.length, self.front_face
        x, y, heading = local
        c, s = cos(heading), sin(heading)
        rear = car.distance_to(-c * x - s * y, s * x - c * y)
        x, y = length - x, face - y
        front = car.distance_to(c * x + s * y, c * y - s * x)
        lowest = OPEN
        for x, y in car.corners(local):
            if x < rear and y < rear:
                rear = min(rear, outside_corner(x, y))
            if length - x < front and y - face < front:
                front = min(front, outside_corner(length - x, y - face))
            if y < lowest:
                lowest = y
        return rear, front, lowest + self.depth
