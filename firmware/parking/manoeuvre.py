"""Drives in and around one slot, correcting the pose against the row as it goes."""

from ..common.kinds import Pose, Robot, Segment, Task  # noqa: F401
from ..common.maths import DEGREE, hypot
from ..common.poses import from_frame, travel
from ..common.tracking import SegmentTracker
from ..common.vehicle import Vehicle
from ..ev3.car import Car
from ..ev3.driving import SLOW_TICK, approach, braking_distance, halt, turn_wheels
from ..runtime.stops import Fault
from .anchor import Anchor
from .echoes import Recording, side_sonars
from .slot import Slot

STEEPEST_APPROACH = 10 * DEGREE
MOST_TO_SQUARE = 10 * DEGREE
STRAYED = 0.04
NEGLIGIBLE = 0.003
PASSING_CLEARANCE = 0.02
WATCH_WITHIN = 0.01
CATCH_UP_EVERY = 0.28  # s; doubt grows slowly, and reckoning it is dear
MOST_REPEATS = 2  # of one range; more say nothing new, and may come from a frozen sonar
TURNS = 5  # ticks from one of the slow jobs to its next turn
LOOK_AHEAD = 0.17  # s; until the next check, and then to a stop


class Manoeuvre:
    def __init__(self, car: Car, slot: Slot, anchor: Anchor | None) -> None:
        self.car = car
        self.slot = slot
        self._recording = None  # type: Recording | None
        self._anchor = anchor
        self._vehicle = Vehicle(car.profile)
        self._sonars = side_sonars(car.profile["sonars"], slot.side)
        self._driven = []  # type: list[tuple[Pose, Segment]]
        self._last = (car.now, car.drive.travelled, car.pose[2])
        self._watch_from = 0.0
        self._bearings = [0, 0]  # each sonar's last range, and how often it has come again
        self._repeats = [0, 0]
        self._bearing_from = 0  # the sonars take turns
        self._clearances = (0.0, 0.0, 0.0)

    def doubt(self) -> float:
        """About where the corners are, as seen from the car. A wrong heading moves its nose
        by the car's length, and as much again on the way in."""
        own = self._anchor.doubt(2 * self._vehicle.front) if self._anchor else 0.0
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
        direction, drive = tracker.direction, car.drive
        goal = drive.travelled + direction * tracker.remaining
        cruising, far_off = False, braking_distance(car, cruise) + cruise * LOOK_AHEAD
        while safe:
            if not cruising:
                remaining = direction * (goal - drive.travelled)
                if not approach(car, direction, remaining, cruise):
                    break
                cruising = remaining > far_off
            yield
            if self._recording is not None:
                self._recording.add(car.front_range, car.rear_range, car.pose, drive.speed)
            # One slow job a tick, in turn.
            job, hurry = car.ticks % TURNS, car.dt > SLOW_TICK
            if hurry or job == 0:
                tracker.update(car.pose)
                goal, cruising = drive.travelled + direction * tracker.remaining, False
                if abs(tracker.sideways) > STRAYED and sideways:
                    raise Fault(
                        "the car strayed %.0f cm from its plan" % abs(tracker.sideways * 100)
                    )
                car.steer(tracker.steer(settling, steepest))
            if hurry or job == 2:
                safe = self._is_safe(tracker, closest)
            if (hurry or job == 3) and self._anchor is not None:
                self._bearing_from = (self._bearing_from + 1) % len(self._sonars)
                self._take_bearing(self._anchor, self._bearing_from)
        yield from halt(car)
        if self._anchor:
            self._catch_up(self._anchor)
        tracker.update(car.pose)
        covered = segment[1] - tracker.direction * tracker.remaining
        self._driven.append((travel(start, segment[0], covered), (segment[0], -covered)))
        return safe

    def square_up(self, closest: float) -> Task[None]:
        """For a base that can turn on the spot: along the row, if there is room for that."""
        base, slot = self.car, self.slot  # type: Robot, Slot
        x, y, askew = slot.to_local(base.pose)
        if (
            min(slot.clearances(self._vehicle, (x, y, 0.0))) > closest
            and abs(askew) < MOST_TO_SQUARE
        ):
            speed = base.profile["parking"]["speed"]
            yield from base.turn_on_the_spot(base.pose[2] + slot.side * askew, speed)

    def listen_along(self, start: Pose, length: float, cruise: float) -> Task[Recording]:
        """Drives straight, and returns what the sonars read."""
        self._recording = recording = Recording(self._sonars)
        yield from self.drive(start, (0.0, length), PASSING_CLEARANCE, cruise)
        self._recording = None
        return recording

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
        soon = travel(car.pose, tracker.curvature, LOOK_AHEAD * car.drive.speed)
        self._clearances = now = self.slot.clearances(self._vehicle, self.slot.to_local(soon))
        nearest = min(now)
        self._watch_from = tracker.remaining - (nearest - closest - WATCH_WITHIN) / 2
        if nearest >= closest:
            return True
        return not any([a < closest and a < b - 1e-4 for a, b in zip(now, before)])

    def _take_bearing(self, anchor: Anchor, source: int) -> None:
        car, repeats = self.car, self._repeats
        reading = car.rear_range if source else car.front_range
        repeats[source] = repeats[source] + 1 if reading == self._bearings[source] else 0
        self._bearings[source] = reading
        if not reading or repeats[source] > MOST_REPEATS:
            return
        mirror, sonar = -self.slot.side, self._sonars[source]
        x, y, heading = car.pose
        if not anchor.may_see(x + sonar.x, mirror * heading):
            return
        if car.now - self._last[0] > CATCH_UP_EVERY:
            self._catch_up(anchor)
        late = car.drive.speed * sonar.delay
        heading -= late * car.curvature()
        x, y, _ = from_frame((x, y, heading), (sonar.x - late, sonar.y, 0.0))
        fix = anchor.observe((x, mirror * y, mirror * heading), sonar.x, source, reading / 1000)
        if fix:
            car.correct(mirror * fix[0], mirror * fix[1], mirror * fix[2])

    def _catch_up(self, anchor: Anchor) -> None:
        car, (then, travelled, heading) = self.car, self._last
        self._last = (car.now, car.drive.travelled, car.pose[2])
        anchor.advance(car.drive.travelled - travelled, car.pose[2] - heading, car.now - then)
