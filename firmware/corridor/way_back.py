"""The last few metres that the robot drove, so that it can get out of a tight place."""

from ..common.kinds import Task
from ..common.maths import atan2, hypot, pi, wrap
from ..rover.rover import Rover
from .moves import drive, rotate_to

SPACING = 120  # mm
MOST_PLACES = 24


class WayBack:
    """It has no loops: coming back to a place forgets all that was driven since."""

    def __init__(self, rover: Rover) -> None:
        self._rover = rover
        self._places = []  # type: list[tuple[int, int, float]]

    def extend(self, course: float) -> None:
        """`course` is the way that the robot means to go here."""
        x, y, places = (
            round(1000 * self._rover.pose[0]),
            round(1000 * self._rover.pose[1]),
            self._places,
        )
        if places and abs(x - places[-1][0]) + abs(y - places[-1][1]) < SPACING:
            return
        for index in range(len(places) - 1):
            if abs(x - places[index][0]) + abs(y - places[index][1]) < SPACING:
                self._places = places[: index + 1]
                return
        self._places = places[1 - MOST_PLACES :] + [(x, y, course)]

    def retrace(self, metres: float, course: float) -> Task[float]:
        """Ends facing the course that it had at that place, and gives it."""
        rover = self._rover
        while self._places and metres > 0:
            x, y, course = self._places.pop()
            east, north, heading = x / 1000 - rover.pose[0], y / 1000 - rover.pose[1], rover.pose[2]
            if hypot(east, north) > 0.05:
                way = heading + wrap(atan2(north, east) - heading)
                yield from rotate_to(rover, way, 0.1)
                yield from drive(rover, hypot(east, north), way)
                metres -= hypot(east, north)
        # Turns that it made in there do not count towards a lap.
        turns = round((course - rover.pose[2]) / (2 * pi))
        rover.pose = (rover.pose[0], rover.pose[1], rover.pose[2] + 2 * pi * turns)
        yield from rotate_to(rover, course)
        return course
