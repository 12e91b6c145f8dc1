"""The corridor mission for a robot with fewer than three sonars. It uses one that faces sideways.

A bundle for such a robot has this file in place of corridor.py.
"""

from ..common.kinds import Task
from ..common.maths import hypot
from ..common.poses import to_frame
from ..rover.hardware import LEFT, SONAR_NAMES
from ..rover.rover import Rover
from ..runtime.host_link import HostLink
from ..runtime.stops import Fault
from .lap import FURTHEST_LANE, Lap
from .sonar_choice import sonar_for
from .stop_and_look import StopAndLook

FINISH = 0.1  # m past the start
OVERLAP = 0.4  # m that it drives again, so that the map can check itself on the first wall
LEAST_AREA = 0.7  # m² inside a lap
SMALL_LOOP = 12.0  # m; a shorter one that misses the start is among furniture
MOST_SMALL_LOOPS = 4


def corridor(rover: Rover, link: HostLink, options: list[str]) -> Task[str]:
    """The options are the method, and perhaps `left` or `right`."""
    try:
        sonar = SONAR_NAMES.index(sonar_for(rover.profile, options))
    except ValueError as refusal:
        raise Fault(str(refusal))
    has_another = len(rover.sonars) > 1
    rover.sonars, rover.uses_sonars = [sonar], True
    link.send("side", "1" if sonar == LEFT else "-1")
    follower = StopAndLook(rover)
    yield from follower.find_wall()
    counter = _LapCounter(rover)
    for _ in follower.run():
        yield
        if rover.speed > 0.1 and counter.is_finished():
            break
    while not rover.is_still():
        rover.move(0.0, 0.0)
        yield
    ending = counter.ending
    if follower.progress.slips:
        ending += "; times that it got stuck and backed off: %d" % follower.progress.slips
    if has_another:
        ending += "; it used only its %s sonar" % SONAR_NAMES[sonar]
    return "drove %.1f m, %s" % (rover.travelled, ending)


class _LapCounter:
    """A small loop among furniture adds a whole turn to the heading, or takes one off. So it
    is the area inside the path that says whether the robot has been round the room."""

    def __init__(self, rover: Rover) -> None:
        self.ending = "back to where it started"
        self._rover, self._start = rover, rover.pose
        self._laps_left = rover.profile["corridor"]["laps"]
        self._loops, self._small_loops = Lap(), 0
        self._area = self._x = self._y = 0.0
        self._ends_at = 1e6  # a value of `rover.travelled`

    def is_finished(self) -> bool:
        """Call it every tick while driving. Its two checks take turns."""
        if self._rover.ticks % 4 == 0:
            self._check_start()
        elif self._rover.ticks % 4 == 2:
            self._check_loops()
        return bool(self._rover.travelled > self._ends_at)

    def _check_start(self) -> None:
        x, y, _ = to_frame(self._start, self._rover.pose)
        self._area += (self._x * y - self._y * x) / 2
        # Furniture and odometry may put it to one side of its start, more so in a large room.
        lane = min(FURTHEST_LANE, 0.3 + abs(self._area) / 8)
        crosses_line = self._x < FINISH <= x and abs(y) < lane
        # With furniture straight ahead of its start, it may only pass close by.
        has_passed = hypot(self._x, self._y) < lane / 2 <= hypot(x, y) and x > -lane / 4
        self._x, self._y = x, y
        if (crosses_line or has_passed) and abs(self._area) > LEAST_AREA:
            self._count_lap()

    def _count_lap(self) -> None:
        self._laps_left, self._area, self._loops = self._laps_left - 1, 0.0, Lap()
        if not self._laps_left:
            self._ends_at = self._rover.travelled + OVERLAP

    def _check_loops(self) -> None:
        lap = self._loops
        if not lap.is_complete(self._rover.pose, self._rover.travelled):
            return
        if lap.passes_start:
            return
        self._small_loops += 1
        if lap.length > SMALL_LOOP or self._small_loops > MOST_SMALL_LOOPS:
            self._ends_at = 0.0
            self.ending = "and closed a loop of %.1f m that does not pass its start" % lap.length
