"""Holds a mission up while the sonar that faces ahead hears something in the lane.

It wraps the mission, so a car without that sonar runs none of this.
"""

from ..common.kinds import Task
from ..protocol.messages import MANOEUVRING, SCANNING, SURVEYING
from ..runtime.host_link import HostLink
from ..runtime.stops import Abort
from .car import Car
from .devices import RangeFinder
from .driving import halt, roll

# A wide beam hears the row too, but no echo is nearer than the row itself. So only an echo
# within the car's half width and this much more must come from the lane.
BESIDE_THE_SCAN, BESIDE_A_GAP = 0.08, 0.045
# A row further aside than late echoes reach is heard only by the beam's edge, far ahead. Then the
# car can stop sooner, before a narrow beam has lost what stands at the side of the lane.
LATE_ECHO_REACH = 0.16
ROW_HEARD_BEYOND = 1.6  # times its distance aside, for a beam of 25 degrees and a crooked start
STEP_BACK = 0.02
LEAST_ROOM = 0.08  # before the nose, wherever the sonar is mounted
SAME_THING = 0.04
KEPT_READINGS = 4
CLEAR_BEYOND = 0.08  # further than it stops for
CLEAR_FOR = 1.0  # s
PATIENCE = 10.0  # s
REPORT_EVERY = 0.5  # s


class Lookout:
    def __init__(self, car: Car, sonar: RangeFinder, link: HostLink) -> None:
        self._car = car
        self._sonar = sonar
        self._link = link
        body = car.profile["footprint"]
        ahead, aside = car.profile["sonars"]["ahead"]["position"]
        self._to_nose = float(body["front"] - ahead)
        to_side, least = float(body["width"] / 2 - abs(aside)), self._to_nose + LEAST_ROOM
        row = to_side + BESIDE_THE_SCAN
        self._scan_range = max(ROW_HEARD_BEYOND * row if row > LATE_ECHO_REACH else row, least)
        self._gap_range = max(to_side + BESIDE_A_GAP, least)
        self._millimetres = 0
        self._places = []  # type: list[float]
        self._report_at = 0.0
        self._has_turned_in = False

    def guard(self, mission: Task[str]) -> Task[str]:
        car = self._car
        while True:
            if car.phase != MANOEUVRING:
                self._has_turned_in = False
            elif car.drive.target < 0:
                self._has_turned_in = True
            if self._listen() and self._is_blocked():
                yield from self._wait()
            try:
                next(mission)
            except StopIteration as finished:
                return str(finished.args[0] if finished.args else "it has finished")
            yield

    def _listen(self) -> bool:
        """Whether there is a new echo. `_places` has how far along the way the latest ones lay."""
        car, millimetres = self._car, self._sonar.distance()
        if car.now >= self._report_at:
            self._report_at = car.now + REPORT_EVERY
            # Sent as a tick is: it must not crowd out the notes that are repeated.
            self._link.send_tick(b"ahead %d %d" % (car.now * 1000, millimetres))
        if millimetres == self._millimetres:
            return False
        self._millimetres = millimetres
        if millimetres:
            self._places.append(car.drive.travelled + millimetres / 1000)
            del self._places[:-KEPT_READINGS]
        return millimetres > 0

    def _stopping_range(self) -> float:
        return self._scan_range if self._car.phase == SCANNING else self._gap_range

    def _is_blocked(self) -> bool:
        """Inside a gap the car means to come near things, and has measured where they are."""
        car = self._car
        in_lane = car.phase in (SCANNING, SURVEYING, MANOEUVRING) and not self._has_turned_in
        if (
            not in_lane
            or car.drive.target <= 0
            or self._millimetres > 1000 * self._stopping_range()
        ):
            return False
        # Ghosts do not agree with each other.
        return len([p for p in self._places if abs(p - self._places[-1]) < SAME_THING]) >= 3

    def _wait(self) -> Task[None]:
        """The mission stands still meanwhile, and finds its speed as it left it."""
        car = self._car
        speed, began = car.drive.target, car.now
        distance, near = self._millimetres / 1000, 1000 * (self._stopping_range() + CLEAR_BEYOND)
        self._link.send("blocked", "%d %d" % (car.now * 1000, self._millimetres))
        heard_from = car.drive.travelled
        yield from halt(car)
        # While the car braked, the thing may have slipped out of the beam. That is not gone.
        yield from roll(car, heard_from - STEP_BACK - car.drive.travelled, speed)
        heard_at = car.now
        while car.now < heard_at + CLEAR_FOR:
            self._listen()
            if 0 < self._millimetres < near:
                heard_at = car.now
                if car.now > began + PATIENCE:
                    raise Abort(
                        "something stood in the lane, %.2f m ahead, and did not go within %.0f s"
                        % (distance - self._to_nose, PATIENCE)
                    )
            yield
        self._places = []
        car.drive.target = speed
