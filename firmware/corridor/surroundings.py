"""Remembers where the sonars heard something, after it has left their beams."""

from ..common.maths import cos, pi, sin, sqrt
from ..rover.hardware import FRONT
from ..rover.rover import Rover
from ..runtime.heap import roomy_list

FACING = (pi / 2, -pi / 2, 0.0)  # left, right, front
MOST_POINTS = 120
APART = 30  # mm between two points from one sonar
WELL_PLACED = 0.45  # m; from further off, a wide beam puts an echo far from its cause
ONE = 1024  # sines are scaled by this, as whole numbers cost no memory


class Surroundings:
    """Each echo is put on its sonar's axis. While the robot turns, the axis passes over
    whatever echoes, so the points cover every obstacle, and make it somewhat too wide.
    Places are in millimetres, and x is odd for a point that was heard from close by."""

    def __init__(self, rover: Rover, reach: float) -> None:
        self.in_the_way = 0  # points, in the latest `free_run`
        self._rover = rover
        self._reach = reach
        self._xs, self._ys = roomy_list(MOST_POINTS + 1), roomy_list(MOST_POINTS + 1)
        self._latest = [(0, 0)] * 3

    def echo(self) -> tuple[float, float] | None:
        """This tick's echo: its direction, and its distance from the robot's middle."""
        rover, sonar = self._rover, self._rover.pinged
        if not rover.ranges[sonar]:
            return None
        mount = rover.profile["sonar_ahead" if sonar == FRONT else "sonar_aside"]
        return rover.pose[2] + FACING[sonar], rover.ranges[sonar] / 1000 + mount

    def listen(self, is_turning: bool) -> None:
        echo, sonar = self.echo(), self._rover.pinged
        if echo is None or echo[1] > self._reach:
            return
        direction, distance = echo
        if not is_turning:
            surprise = abs(self._rover.rangers[sonar].distance - self._rover.ranges[sonar] / 1000)
            if sonar == FRONT or distance > WELL_PLACED or surprise > 0.05:
                return
        (x, y), (last_x, last_y) = self._place(direction, distance), self._latest[sonar]
        if abs(x - last_x) + abs(y - last_y) > APART:
            self._latest[sonar] = (x, y)
            self._mark(direction, distance)

    def _mark(self, direction: float, distance: float) -> None:
        x, y = self._place(direction, distance)
        self._xs.append(x - x % 2 + (distance < WELL_PLACED))
        self._ys.append(y)
        if len(self._xs) > MOST_POINTS:
            del self._xs[:1], self._ys[:1]

    def forget(self, beyond: int) -> None:
        """Keeps only what was heard from close by, and is within so many millimetres."""
        (here_x, here_y), xs, ys = self._place(0.0, 0.0), self._xs, self._ys
        for index in range(len(xs) - 1, -1, -1):
            if xs[index] % 2 == 0 or abs(xs[index] - here_x) + abs(ys[index] - here_y) >= beyond:
                del xs[index : index + 1], ys[index : index + 1]

    def free_run(self, heading: float, radius: float, aside: float = 0.0) -> float:
        """How far a circle can go that way, if it starts `aside` to the left of the robot."""
        from_x, from_y = self._place(heading + pi / 2, aside)
        forward_x, forward_y = round(ONE * cos(heading)), round(ONE * sin(heading))
        width, run, self.in_the_way = round(1000 * radius), 9000.0, 0
        for x, y in zip(self._xs, self._ys):
            across = ((y - from_y) * forward_x - (x - from_x) * forward_y) // ONE
            if -width < across < width:
                along = ((x - from_x) * forward_x + (y - from_y) * forward_y) // ONE
                if 3 * along > abs(across):  # what is abeam is being left behind
                    self.in_the_way += 1
                    run = min(run, along - sqrt(width * width - across * across))
        return run / 1000

    def _place(self, direction: float, distance: float) -> tuple[int, int]:
        x, y, _ = self._rover.pose
        return (
            round(1000 * (x + distance * cos(direction))),
            round(1000 * (y + distance * sin(direction))),
        )
