"""Drives along the row, keeping its distance, until a gap looks worth stopping for."""

from ..common.kinds import Echo, SlotTest, Task
from ..common.maths import DEGREE, atan, tan
from ..common.sonar_watch import SonarWatch
from ..common.tracking import correction
from ..ev3.car import Car
from ..ev3.driving import halt, roll, turn_wheels
from ..protocol.messages import SCANNING
from ..runtime.host_link import HostLink
from ..runtime.stops import Fault, NoSlot
from .echoes import Sonar
from .gaps import SHORTEST_GAP, Gap, GapFinder
from .parking_messages import pack_situation
from .survey import Survey

SETTLING = 0.22
STEEPEST_APPROACH = 3 * DEGREE
OFF_COURSE = 15 * DEGREE
PROVING_TURN = 16 * DEGREE  # more than a gyro sticks for
ECHOES_PER_TURN = 6


class Scanner:
    def __init__(self, car: Car, link: HostLink) -> None:
        self.car = car
        self.link = link
        profile = car.profile
        self.side = 1 if profile["parking"]["side"] == "left" else -1
        self._front = Sonar(profile["sonars"], "front", self.side)
        self._rear = Sonar(profile["sonars"], "rear", self.side)
        self._finder = GapFinder(self.side)
        self._waiting = []  # type: list[Echo]
        self._released = -1.0

    def next_gap(self, might_fit: SlotTest) -> Task[Survey]:
        """Leaves the car standing beside the front obstacle."""
        car = self.car
        car.phase = SCANNING
        parking = car.profile["parking"]
        car.drive.target = parking["scan_speed"]
        watch = SonarWatch(car.profile)
        while car.pose[0] < parking["search_distance"]:
            self._step()
            if car.ticks % 4 == 0:
                x = round(1000 * car.pose[0])
                self._blame(watch.frozen(x, car.front_range, car.rear_range))
            yield
            gaps = self._finder.gaps
            if gaps and self._has_seen_enough(gaps[0]):
                gap = gaps.pop(0)
                slot = gap.survey(parking["scan_speed"]).slot(self.side)
                if might_fit(slot):
                    self._blame(watch.missed_corner(round(1000 * gap.front[0].x)))
                    return (yield from self._stop_for(gap))
                if slot.length > SHORTEST_GAP:
                    self.link.send("passed", pack_situation(car.pose, slot))
        yield from halt(car)
        if self._finder.row.patches:
            yield from self._prove_gyro()
        raise NoSlot("no gap fits within %.1f m" % parking["search_distance"])

    def _prove_gyro(self) -> Task[None]:
        """On a straight drive a frozen gyro looks like a sound one, yet it may have spoilt a gap.
        So back up, nose away from the row, until it counts or the car finds it frozen."""
        car, count = self.car, self.car.gyro_count
        curvature = tan(car.steering.limit) / car.profile["wheelbase"]
        yield from turn_wheels(car, self.side * curvature)
        for _ in roll(car, -PROVING_TURN / curvature, car.profile["parking"]["speed"]):
            if car.gyro_count != count:
                break
            yield
        yield from halt(car)
        yield from turn_wheels(car, 0.0)

    def _blame(self, source: int | None) -> None:
        if source is not None:
            raise (self.car.rear_sonar if source else self.car.front_sonar).frozen()

    def _has_seen_enough(self, gap: Gap) -> bool:
        return self._released > gap.front[0].x + 0.06

    def _stop_for(self, gap: Gap) -> Task[Survey]:
        for _ in halt(self.car):
            self._step()
            yield
        # The front sonar has seen more of the obstacle than the rear one has come to.
        furthest = max([self._released] + [echo[0] for echo in self._waiting])
        while self._waiting:
            self._release(furthest)
            yield
        return gap.survey(self.car.profile["parking"]["scan_speed"])

    def _step(self) -> None:
        car = self.car
        for source, sonar, distance in (
            (0, self._front, car.front_range),
            (1, self._rear, car.rear_range),
        ):
            point = sonar.echo(distance, car.pose, car.drive.speed)
            if point and point[0] > self._released:
                self._queue((point[0], point[1], source))
        # The slower jobs take turns.
        if car.ticks % 2:
            self._release(car.pose[0] + self._rear.x - 0.03)
        elif car.ticks % 4:
            car.steer(self._lane_curvature())

    def _queue(self, echo: Echo) -> None:
        """Front echoes wait for the rear sonar, so that the finder gets both in order of x."""
        waiting = self._waiting
        place = 0 if echo[2] else len(waiting)
        while place < len(waiting) and waiting[place][0] < echo[0]:
            place += 1
        waiting.insert(place, echo)

    def _release(self, up_to: float) -> None:
        for _ in range(ECHOES_PER_TURN):
            if not self._waiting or self._waiting[0][0] > up_to:
                self._released = max(self._released, up_to)
                return
            x, y, source = self._waiting.pop(0)
            self._finder.add(x, y, source)

    def _lane_curvature(self) -> float:
        """Holds the starting line until there is a row, and then a lane beside the row."""
        x, y, heading = self.car.pose
        row = self._finder.row
        if abs(heading + self.side * atan(row.slope)) > OFF_COURSE:
            raise Fault("the car turns off its course; run brickpilot doctor")
        if not row.patches:
            return correction(y, heading, SETTLING, STEEPEST_APPROACH)
        profile = self.car.profile
        mirror = -self.side
        nearest, furthest = profile["parking"]["lane"]
        clearance = mirror * y - row.level(x) - profile["footprint"]["width"] / 2
        error = min(clearance - nearest, 0.0)
        # Only ever close in on something that has proved to be the row, not the wall behind it.
        if len(row.patches) > 1 and furthest < clearance < furthest + 0.1:
            error = clearance - furthest
        return mirror * correction(
            error, mirror * heading - atan(row.slope), SETTLING, STEEPEST_APPROACH
        )
