"""Drives along the row, keeping its distance, until a gap looks worth stopping for."""

from ..common.kinds import Echo, SlotTest, Task
from ..common.maths import DEGREE, tan
from ..common.sonar_watch import LoneSonarWatch, SonarWatch
from ..common.vehicle import Vehicle
from ..ev3.car import Car
from ..ev3.driving import SLOW_TICK, halt, roll, turn_wheels
from ..protocol.messages import PLANNING, SCANNING
from ..runtime.heap import keep_room
from ..runtime.host_link import HostLink
from ..runtime.stops import NoSlot
from .anchor import Anchor
from .beam import Beam
from .echoes import side_sonars
from .gaps import SHORTEST_GAP, Gap, GapFinder
from .lane import LaneKeeper
from .parking_messages import pack_situation
from .slot import OPEN, Slot
from .survey import Survey

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .bent_row import BentRow

PROVING_TURN = 16 * DEGREE  # more than a gyro sticks for
ECHOES_PER_TURN = 6
ECHO_SCATTER = 0.03  # m along the street
FRONT_FACE_SEEN = 0.06  # m that the rear sonar must hear of it, beyond the corner
# What a front sonar hears of it meanwhile. A lone sonar drives on until it has heard as much,
# and so does a car with no gyro, which takes its heading from that face.
MORE_FACE = 0.17
VEER_FROM_ECHO, VEER_FROM_SILENCE = 5 * DEGREE, 3 * DEGREE
LIVELY = 100  # mm; a lone sonar whose reading has changed within this has heard the whole gap
LONGEST_BLIND_DRIVE = 1.5  # m with no gyro and no face
USUAL_STANDOFF = 0.19
FLAT_ENDS_EARLY = 0.02  # m; the last cell that is flat lies this far before the knee
GLANCE_ERROR = 0.025
# In car lengths: a row has ended when this much is free, and this much of it is parked in.
ROW_ENDS_AFTER, BEHIND_LAST = 4.0, 2.6


def _overhang(beam: float) -> float:
    """How far past a corner the sonars hear it."""
    return USUAL_STANDOFF * tan(beam)


class Scanner:
    def __init__(self, car: Car, link: HostLink, bay: bool = False) -> None:
        self.car = car
        self._bay = bay
        self.link = link
        profile = car.profile
        self.side = 1 if profile["parking"]["side"] == "left" else -1
        self.may_park_at_end = True
        self._sonars = sonars = side_sonars(profile["sonars"], self.side)
        self._front, self._rear = sonars[0], sonars[-1]  # the same, if there is only one
        self._beam = Beam(profile["sonars"].get("beam"))
        self._bent_row = None  # type: BentRow | None
        if not car.gyro:
            from .bent_row import BentRow  # other cars need not give it room in their heap

            self._bent_row = BentRow(Vehicle(profile).wheelbase)
        self._finder = GapFinder(row=self._bent_row)
        self._lane = LaneKeeper(profile, self._finder)
        self._lone = None  # type: LoneSonarWatch | None
        self._watch = self._new_watch()
        self._length = profile["footprint"]["back"] + profile["footprint"]["front"]
        self._waiting = []  # type: list[Echo]
        self._released = self._heard_to = -1.0
        self._release_behind = self._rear.x - 0.03
        self._tried_behind = -1.0  # where the obstacle ends, behind which it has looked already

    def next_gap(self, might_fit: SlotTest) -> Task[Survey]:
        """Leaves the car standing beside the front obstacle, or beyond the row's end."""
        car, parking = self.car, self.car.profile["parking"]
        search_distance = parking["search_distance"]
        self._watch = self._new_watch()
        face_seen = FRONT_FACE_SEEN + (MORE_FACE if self._lone or self._bent_row else 0.0)
        while True:
            car.phase = SCANNING
            car.drive.target = parking["scan_speed"]
            gap, beyond = None, _overhang(self._beam.most) + face_seen
            while gap is None and car.pose[0] < search_distance:
                self._step()
                yield
                if car.ticks % 8 == 0 or car.dt > SLOW_TICK:
                    gap = self._gap_seen_past(beyond, ROW_ENDS_AFTER)
                    if self._bent_row and not gap and self._is_lost():
                        break
            gap = gap or self._gap_seen_past(FRONT_FACE_SEEN, BEHIND_LAST + 0.2)
            if gap is None:
                break
            slot = self._at_a_glance(gap)
            if might_fit(slot):
                survey = yield from self._stop_for(gap)
                slot = survey.slot(self.side)
                if might_fit(slot):
                    corner, _ = gap.front or gap.rear
                    self._blame(self._watch.missed_corner(round(1000 * corner)))
                    return survey
            if slot.length > SHORTEST_GAP and gap.front:
                self.link.send("passed", pack_situation(car.pose, slot))
        yield from halt(car)
        if self._finder.row.patches and car.gyro:
            yield from self._prove_gyro()
        raise NoSlot(self._why_it_ended())

    def anchor(self, survey: Survey) -> Anchor:
        row = self._bent_row
        if not row:
            return Anchor(survey.faces)
        from .steered_anchor import SteeredAnchor

        return SteeredAnchor(survey.faces, row.bend_doubt)

    def may_be_frozen(self) -> bool:
        """Whether a lone sonar has yet to show that it was sound all along the latest gap."""
        return bool(self._lone and self._lone.steady_for > LIVELY)

    def _new_watch(self) -> SonarWatch | LoneSonarWatch:
        if len(self._sonars) > 1:
            return SonarWatch(self.car.profile)
        self._lone = LoneSonarWatch()
        return self._lone

    def _is_lost(self) -> bool:
        last = self._finder.obstacle
        return self._released > (last.end if last else 0.0) + LONGEST_BLIND_DRIVE

    def _why_it_ended(self) -> str:
        car, lone = self.car, self._lone
        searched = min(car.pose[0], car.profile["parking"]["search_distance"])
        reason = "no gap fits within %.1f m" % searched
        if self._bent_row and self._is_lost():
            text = ", and with no gyro the car drives only %.1f m without a row to steer by"
            reason += text % LONGEST_BLIND_DRIVE
        if lone and lone.suspect:
            text = " (the only sonar read the same for the last %.1f m; is its cable in?)"
            reason += text % (lone.steady_for / 1000)
        return reason

    def _gap_seen_past(self, beyond: float, free_lengths: float) -> Gap | None:
        """The next gap, once both sonars have heard enough of what comes after it."""
        finder, last = self._finder, self._finder.obstacle
        if finder.gaps:
            return finder.gaps.pop(0) if self._released > finder.gaps[0].end + beyond else None
        if not last or last.end == self._tried_behind or not self.may_park_at_end:
            return None
        if self._released < last.end + free_lengths * self._length:
            return None
        self._tried_behind = last.end
        return finder.behind_last(last, BEHIND_LAST * self._length)

    def _at_a_glance(self, gap: Gap) -> Slot:
        """To about 2 cm, if the beam is known. A survey is too slow to make on the move."""
        (x, y), slope = gap.rear, self._finder.row.slope
        inward = _overhang(self._beam.likely) - FLAT_ENDS_EARLY
        length = gap.end - x + 2 * inward
        unproven = 2 * (_overhang(self._beam.most) - _overhang(self._beam.likely) + GLANCE_ERROR)
        frame = (x - inward, -self.side * y, -self.side * slope)
        return Slot(frame, length, 0.0, OPEN, self.side, GLANCE_ERROR / 2, unproven)

    def _stop_for(self, gap: Gap) -> Task[Survey]:
        car = self.car
        for _ in halt(car):
            self._step()
            yield
        car.phase = PLANNING
        if self._bent_row:
            keep_room()  # redrawing and measuring the gap takes much of what is still free
        # The front sonar has heard more of the obstacle than the rear one has come to.
        echoes, gap.echoes = gap.echoes + self._waiting, []
        # A second look may end further back, and the finder must not get a stretch twice.
        self._heard_to = car.pose[0] + self._front.x - ECHO_SCATTER
        if self._bent_row:
            self._straighten(self._bent_row)
            gap = yield from self._bent_row.redraw(
                gap, echoes, self._sonars, -self.side * car.pose[1]
            )
        survey = Survey(gap, self._beam, car.profile, self._bay)
        yield from survey.add_pass(echoes, car.profile["parking"]["scan_speed"])
        del echoes
        gap.echoes = []
        yield from survey.measure()
        self._beam = survey.beam
        return survey

    def _straighten(self, row: "BentRow") -> None:
        self.car.correct(0.0, 0.0, -self.side * row.straighten(self.car.pose[0]))

    def _prove_gyro(self) -> Task[None]:
        """On a straight drive a frozen gyro looks like a sound one, yet it may have spoilt a gap.
        So back up, nose away from the row, until it counts or the car finds it frozen."""
        car, count = self.car, self.car.gyro_count
        curvature = car.tightest_curvature()
        yield from turn_wheels(car, self.side * curvature)
        for _ in roll(car, -PROVING_TURN / curvature, car.profile["parking"]["speed"]):
            if car.gyro_count != count:
                break
            yield
        yield from halt(car)
        yield from turn_wheels(car, 0.0)

    def _blame(self, source: int | None) -> None:
        if source is not None:
            car = self.car
            raise (car.rear_sonar if source and car.rear_sonar else car.front_sonar).frozen()

    def _step(self) -> None:
        car = self.car
        pose, speed = car.pose, car.drive.speed
        if car.front_range:
            echo = self._front.mirrored_echo(car.front_range, pose, speed, 0)
            if echo and echo[0] > self._heard_to:
                self._waiting.append(echo)
        if car.rear_range:
            echo = self._rear.mirrored_echo(car.rear_range, pose, speed, 1)
            if echo and echo[0] > self._released:
                self._queue(echo)
        # The slower jobs take turns.
        turn, hurry = car.ticks % 4, car.dt > SLOW_TICK
        if hurry or turn % 2:
            self._release(pose[0] + self._release_behind)
        if hurry or turn == 2:
            if self.side > 0:
                pose = (pose[0], -pose[1], -pose[2])
            if self._lone and self._lone.suspect:
                angle = VEER_FROM_ECHO if car.front_range else VEER_FROM_SILENCE
                car.steer(-self.side * self._lane.veer_away(pose[2], angle))
            else:
                car.steer(-self.side * self._lane.curvature(pose, car.front_range))
        if hurry or turn == 0:
            self._blame(self._watch.frozen(round(1000 * pose[0]), car.front_range, car.rear_range))
            if self._lone and not self._lone.steady_for:
                self._lane.trusted_slope = self._finder.row.slope
            if self._bent_row and self._bent_row.has_news:
                self._straighten(self._bent_row)

    def _queue(self, echo: Echo) -> None:
        """Front echoes wait for the rear sonar, so that the finder gets both in order of x."""
        waiting = self._waiting
        place, x = 0, echo[0]
        for other in waiting:
            if other[0] >= x:
                break
            place += 1
        waiting.insert(place, echo)

    def _release(self, up_to: float) -> None:
        waiting = self._waiting
        for _ in range(ECHOES_PER_TURN):
            if not waiting or waiting[0][0] > up_to:
                if up_to > self._released:
                    self._released = up_to
                return
            self._finder.add(waiting.pop(0))
