"""Drives in and around one slot, correcting the pose against the row as it goes."""

from firmware.common.anchor import Anchor
from firmware.common.echoes import Sonar
from firmware.common.kinds import Pose, Segment, Task
from firmware.common.maths import DEGREE, hypot, tan
from firmware.common.poses import from_frame, travel
from firmware.common.slot import Slot, Vehicle
from firmware.common.tracking import SegmentTracker
from firmware.ev3.car import Car
from firmware.ev3.driving import COASTING, approach, halt, turn_wheels
from firmware.ev3.stops import Fault

STEEPEST_APPROACH = 10 * DEGREE
STRAYED = 0.04
NEGLIGIBLE = 0.003
WATCH_WITHIN = 0.03


class Manoeuvre:
    def __init__(self, car: Car, slot: Slot, anchor: Anchor | None) -> None:
        self.car = car
        self.slot = slot
        self.echoes = None  # type: list[tuple[float, float, int]] | None
        self._anchor = anchor
        self._vehicle = Vehicle(car.profile)
        self._sonars = [Sonar(car.profile["sonars"], n, slot.side) for n in ("front", "rear")]
        self._driven = []  # type: list[tuple[Pose, Segment]]
        self._last = (car.now, car.drive.travelled, car.pose[2])
        self._watch_from = 0.0
        self._clearances = (0.0, 0.0, 0.0)

    def doubt(self) -> float:
        """About where the corners are, as seen from the car."""
        own = self._anchor.doubt(self._vehicle.front) if self._anchor else 0.0
        return hypot(self.slot.doubt, own)

    def drive(
        self, start: Pose, segment: Segment, closest: float, cruise: float, sideways: bool = True
    ) -> Task[bool]:
        """False if it stopped early, so as not to come nearer than `closest` to anything.
        Without `sideways`, ending straight matters and ending on the line does not."""
        car, settling = self.car, self.car.profile["parking"]["settling"]
        steepest = STEEPEST_APPROACH if sideways else 0.0
        tracker = SegmentTracker(start, segment)
        tracker.update(car.pose)
        if tracker.remaining < NEGLIGIBLE:
            return True
        yield from turn_wheels(car, tracker.steer(settling, steepest))
        self._watch_from, safe = tracker.remaining, True
        self._clearances = self.slot.clearances(self._vehicle, self.slot.to_local(car.pose))
        while safe and approach(car, tracker.direction, tracker.remaining, cruise):
            if abs(tracker.sideways) > STRAYED and sideways:
                raise Fault("the car strayed %.0f cm from its plan" % abs(tracker.sideways * 100))
            car.steer(tracker.steer(settling, steepest))
            yield
            self._listen()
            tracker.update(car.pose)
            safe = self._is_safe(tracker, closest)
        yield from halt(car)
        tracker.update(car.pose)
        covered = segment[1] - tracker.direction * tracker.remaining
        self._driven.append((travel(start, segment[0], covered), (segment[0], -covered)))
        return safe

    def forget_track(self) -> None:
        self._driven = []

    def back_out(self, closest: float) -> Task[None]:
        """The way that it came in was free."""
        driven, cruise = self._driven, self.car.profile["parking"]["speed"]
        self._driven = []
        for start, segment in driven[::-1]:
            if not (yield from self.drive(start, segment, closest, cruise)):
                raise Fault("the car cannot finish parking or back out safely; lift it out")

    def _is_safe(self, tracker: SegmentTracker, closest: float) -> bool:
        """The check is slow, so it waits while nothing is near."""
        if tracker.remaining > self._watch_from:
            return True
        car, before = self.car, self._clearances
        soon = travel(car.pose, tracker.curvature, 2 * COASTING * car.drive.speed)
        self._clearances = now = self.slot.clearances(self._vehicle, self.slot.to_local(soon))
        self._watch_from = tracker.remaining - (min(now) - closest - WATCH_WITHIN) / 2
        return not any([a < closest and a < b - 1e-4 for a, b in zip(now, before)])

    def _listen(self) -> None:
        car, anchor, mirror = self.car, self._anchor, -self.slot.side
        if anchor is None:
            return
        source = car.ticks % 2  # in turn, to spread the work
        then, travelled, heading = self._last
        self._last = (car.now, car.drive.travelled, car.pose[2])
        anchor.advance(self._last[1] - travelled, car.pose[2] - heading, car.now - then)
        for index, distance in enumerate((car.front_range, car.rear_range)):
            sonar = self._sonars[index]
            point = sonar.echo(distance, car.pose, car.drive.speed)
            if point is None:
                continue
            if self.echoes is not None:
                self.echoes.append((point[0], mirror * point[1], index))
            if index != source:
                continue
            bend = tan(car.steering.angle) / self._vehicle.wheelbase
            heard_at = travel(car.pose, bend, -car.drive.speed * sonar.delay)
            x, y, heading = from_frame(heard_at, (sonar.x, sonar.y, 0.0))
            fix = anchor.observe((x, mirror * y, mirror * heading), sonar.x, index, distance)
            if fix:
                car.correct(mirror * fix[0], mirror * fix[1], mirror * fix[2])
