"""The parking mission: find a gap, look again if it is tight, get in, and perhaps leave."""

from ..common.kinds import Settings, Task
from ..common.maths import DEGREE, sign
from ..common.poses import Path, travel
from ..ev3.car import Car
from ..ev3.driving import halt, pause, turn_wheels
from ..protocol.messages import LEAVING, MANOEUVRING, PLANNING, SURVEYING
from ..runtime.host_link import HostLink
from ..runtime.stops import Fault, NoSlot
from .echoes import side_sonars
from .gaps import SHORTEST_GAP
from .manoeuvre import PASSING_CLEARANCE, Manoeuvre
from .parking_messages import (
    pack_path,
    pack_situation,
    unpack_path,
    unpack_situation,
)
from .planner import Planner
from .planner_choice import planner_for
from .scanning import Scanner
from .slot import Slot
from .survey import Survey

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .lot_watch import LotWatch

BRICK_REFINEMENTS = 3
ASKS = 5
ASK_PERIOD = 0.4  # s
EASY_SHUFFLES = 2  # a gap that takes no more is not worth a second look
MOST_LOOKS = 3
ROOM_BY_A_KERB = 0.065
NO_ROOM_FOR_A_CAN = 2.0  # car lengths
WORTH_LEARNING = 0.02  # m that a gap may gain once the sonars' beam is known
HOPED_DOUBT = 0.002
HOPED_GAIN = 0.006
SURVEY_SPEED = 0.9  # of the scan's
CLOSEST = 0.5  # of the margin
STRAIGHT_ENOUGH = 1.5 * DEGREE
MOST_STOPS = 40
LOT_ATTEMPTS = 2
EXTRA_DOUBT_IN_A_LOT = 0.002
WIDEST_IN_A_LOT = 0.16  # a wider car cannot stand wholly inside a lot that is 0.20 m deep
STAY = 2.0  # s
PROOF_BY = 0.15  # m along the rear obstacle


def load_lot_watch(profile: Settings) -> "type[LotWatch] | None":
    """Only a car that can use a lot gives that code room in its heap. The first call takes an
    EV3 a second or two, so it is made before the control loop starts."""
    narrow = profile["footprint"]["width"] <= WIDEST_IN_A_LOT
    if not (narrow and profile["parking"]["lot_boards"] and profile["gyro"]):
        return None
    from .lot_watch import LotWatch

    return LotWatch


def park(car: Car, link: HostLink, options: list[str]) -> Task[str]:
    """The options are `bay` and `leave`."""
    if not car.front_sonar:
        raise Fault("parking needs a sonar, and the profile has none")
    return _Parking(car, link, options).run()


def leave(car: Car, link: HostLink, options: list[str]) -> Task[str]:
    """From a cold start. The options end with the pose and the slot that the host remembers."""
    pose, slot = unpack_situation([word for word in options if word != "bay"])
    slot = slot.seen_from(pose)
    link.send("slot", pack_situation(car.pose, slot))
    yield from _Parking(car, link, options).leave(Manoeuvre(car, slot, None))
    return "left a gap of %.2f m" % slot.length


class _Parking:
    def __init__(self, car: Car, link: HostLink, options: list[str]) -> None:
        self.car = car
        self.link = link
        self.options = options
        self.cruise = float(car.profile["parking"]["speed"])
        self._questions = 0
        self._bay = "bay" in options
        self._lots = None  # type: LotWatch | None
        self._in_lot = False
        # The longest gap that it declined, and whether that was a lot.
        self._longest = None  # type: tuple[Slot, bool] | None

    def run(self) -> Task[str]:
        car = self.car
        scanner = Scanner(car, self.link, self._bay)
        lot_watch = load_lot_watch(car.profile)
        if lot_watch and not self._bay:
            self._lots = lot_watch(car, scanner.side)
        moves = None
        while not moves:
            self._in_lot, search = False, scanner.next_gap(self._might_fit)
            try:
                survey = yield from (self._lots.during(search) if self._lots else search)
            except NoSlot as ending:
                reason = str(ending)
                break
            if self._lots and self._lots.lot:
                # The old scanner takes the lot for an ordinary gap, and fills much of the heap.
                scanner = Scanner(car, self.link, self._bay)
                del search
                moves = yield from self._try_lot(self._lots, self._lots.lot)
            if not survey:
                continue
            moves = Manoeuvre(car, survey.slot(scanner.side), scanner.anchor(survey))
            if scanner.may_be_frozen():
                yield from self._prove_sonar(moves)
            path = yield from self._decide(survey, moves)
            survey.forget_echoes()
            if not (path and (yield from self._enter(moves, path))):
                self._decline(moves.slot.with_doubt(moves.doubt()))
                moves = None
        if not moves:
            raise NoSlot(reason + (yield from self._explain()))
        yield from turn_wheels(car, 0.0)
        if self._lots and self._lots.lot:
            reason = "parked " + self._lots.where_parked(self._lots.lot, moves.slot)
        elif survey and survey.open_ended:
            reason = "parked behind the last obstacle, where the row ends"
        else:
            reason = "parked in a gap of %.2f m" % moves.slot.length
        if "leave" not in self.options:
            return reason
        yield from pause(car, STAY)
        yield from self.leave(moves)
        return reason + ", and left it again"

    def _try_lot(self, lots: "LotWatch", rough: Slot) -> Task[Manoeuvre | None]:
        """There is only one lot, so after backing out of it the car measures it again."""
        car = self.car
        for attempt in range(LOT_ATTEMPTS):
            slot = yield from lots.measure(rough)
            if slot is None:
                break
            self._in_lot = True
            self.link.send("lot", pack_situation(car.pose, slot))
            car.phase = PLANNING
            # A touch scores nothing, so room to spare is worth more moves.
            wary = slot.with_doubt(slot.doubt + EXTRA_DOUBT_IN_A_LOT)
            if (yield from self._planner(wary).enter(car.pose, 0)):
                slot = wary
            path = yield from self._planner(slot).enter(car.pose, BRICK_REFINEMENTS)
            moves = Manoeuvre(car, slot, None)
            if path:
                self._report_plan("brick", slot, path)
                if (yield from self._enter(moves, path)):
                    return moves
            if not path or attempt == LOT_ATTEMPTS - 1:
                self._decline(slot)
                break
        return None

    def _decline(self, slot: Slot) -> None:
        self.link.send("passed", pack_situation(self.car.pose, slot))
        self._remember(slot)

    def _remember(self, slot: Slot) -> None:
        if slot.length > (self._longest[0].length if self._longest else SHORTEST_GAP):
            self._longest = (slot, self._in_lot)

    def _explain(self) -> Task[str]:
        """The end of the reason: what was wrong with the longest gap."""
        if not self._longest:
            side = self.car.profile["parking"]["side"]
            return "; the sonars heard no gap in a row on the %s" % side
        from .shortfall import Shortfall

        self.car.phase, self.car.began = PLANNING, self.car.now
        slot, is_lot = self._longest
        shortfall = Shortfall(self.car.profile, slot, self._bay, is_lot)
        yield from shortfall.work_out()
        name = "lot" if is_lot else "longest"
        return "; the %s was %s; %s" % (name, shortfall.finding(), shortfall.advice())

    def _report_plan(self, author: str, slot: Slot, path: Path) -> None:
        self.link.send("slot", pack_situation(self.car.pose, slot))
        self.link.send("plan", "%s %s" % (author, pack_path(path)))

    def leave(self, moves: Manoeuvre) -> Task[None]:
        car, direction = self.car, 0
        car.phase = LEAVING
        for stop in range(MOST_STOPS):
            planner = self._planner(
                moves.slot if car.gyro else moves.slot.with_doubt(moves.doubt())
            )
            path = yield from planner.leave(car.pose, direction)
            if path is None and direction:
                path = yield from planner.leave(car.pose, 0)
            if path is None:
                break
            self.link.send("replan" if stop else "exit", "brick " + pack_path(path))
            first, closest = sign(path.segments[0][1]), CLOSEST * planner.margin
            for start, segment in zip(path.joints(), path.segments):
                if sign(segment[1]) != first:
                    break
                if not (yield from moves.drive(start, segment, closest, self.cruise)):
                    break
            else:
                return
            direction = -first
        raise Fault("the car finds no safe way out of the gap")

    def _planner(self, slot: Slot) -> Planner:
        return planner_for(self.car.profile, slot, self._bay, self._in_lot)

    def _might_fit(self, slot: Slot) -> bool:
        if self._lots and self._lots.may_be_a_lot(slot):
            return False
        fits = self._planner(slot.hopeful(HOPED_GAIN, HOPED_DOUBT)).might_fit()
        if not fits:
            self._remember(slot)
        return fits

    def _decide(self, survey: Survey, moves: Manoeuvre) -> Task[Path | None]:
        car = self.car
        car.phase = PLANNING
        # With no gyro, a second pass would not lie where the first did.
        for look in range(MOST_LOOKS if car.gyro else 0):
            sure = self._planner(moves.slot.with_doubt(moves.doubt()))
            sure.most_shuffles = min(EASY_SHUFFLES * (1 + look), sure.most_shuffles)
            # Only the beam is known better after every look. The rest is known after one.
            if look and moves.slot.unproven < WORTH_LEARNING:
                break
            # A bay that only just fits, or a kerb close behind, leaves no room to mend an error.
            spare = min(moves.slot.length - 2.5 * sure.margin, moves.slot.depth - ROOM_BY_A_KERB)
            # One pass may miss a can against an end, and a short gap leaves no room to avoid one.
            short = moves.slot.length < NO_ROOM_FOR_A_CAN * (sure.car.back + sure.car.front)
            easy = spare > 2 * sure.car.half_width and not (short and survey.long_tails)
            if (look or easy) and (yield from sure.enter(car.pose, 0)):
                break
            hope = yield from self._planner(moves.slot.hopeful(HOPED_GAIN, HOPED_DOUBT)).enter(
                car.pose, 0
            )
            if hope is None:
                return None
            yield from self._look_again(survey, moves, hope)
        planner = self._planner(moves.slot.with_doubt(moves.doubt()))
        author, path = "host", (yield from self._ask_host(planner))
        if path is None:
            author, path = "brick", (yield from planner.enter(car.pose, BRICK_REFINEMENTS))
        if path:
            self._report_plan(author, planner.slot, path)
        return path

    def _prove_sonar(self, moves: Manoeuvre) -> Task[None]:
        """A frozen sonar makes the row seem to end. So the car backs up until the reading changes,
        as a sound one must by the rear obstacle."""
        car, slot = self.car, moves.slot
        car.phase, reading = SURVEYING, car.front_range
        x, y, _ = slot.to_local(car.pose)
        end = -PROOF_BY - car.profile["sonars"]["front"]["position"][0]
        speed = SURVEY_SPEED * car.profile["parking"]["scan_speed"]
        for _ in moves.drive(slot.to_world((x, y, 0.0)), (0.0, end - x), PASSING_CLEARANCE, speed):
            if car.front_range != reading:
                yield from halt(car)
                return
            yield
        raise car.front_sonar.frozen()

    def _look_again(self, survey: Survey, moves: Manoeuvre, hope: Path) -> Task[None]:
        """Back along the gap, and forward to where the plan is likely to turn in."""
        car, slot = self.car, moves.slot
        car.phase = SURVEYING
        speed = SURVEY_SPEED * car.profile["parking"]["scan_speed"]
        sonars = side_sonars(car.profile["sonars"], slot.side)
        front, rear = sonars[0].x, sonars[-1].x
        x, y, _ = slot.to_local(car.pose)
        turn_in = slot.to_local(hope.joints()[1])[0]
        # To learn the beam, both sonars go past both corners, and well along the faces.
        learning = slot.unproven > WORTH_LEARNING
        back_to, past = (-0.1 - front, 0.12) if learning else (-0.05 - rear, 0.05)
        passes = []
        for end in (back_to, max(turn_in, slot.length + past - rear)):
            recording = yield from moves.listen_along(slot.to_world((x, y, 0.0)), end - x, speed)
            changed_at = recording.front_changed_at
            if len(sonars) == 1 and not changed_at:
                raise car.front_sonar.frozen()
            # A lone sonar that froze on the way would put a corner in the wrong place.
            beyond_middle = changed_at and slot.to_local(changed_at)[0] + front > slot.length / 2
            if len(sonars) > 1 or end < x or beyond_middle:
                passes.append((recording, sign(end - x) * speed))
            x = end
        car.phase = PLANNING
        while passes:
            yield from survey.add_recording(*passes.pop(0))
        del recording
        yield from survey.measure()
        moves.slot = survey.slot(slot.side)

    def _ask_host(self, planner: Planner) -> Task[Path | None]:
        """The host's plan, if one comes in time, answers this question, and passes our check."""
        car, link = self.car, self.link
        self._questions += 1
        for _ in range(ASKS):
            if not link.alive:
                break
            link.send("ask", "%d %s" % (self._questions, pack_situation(car.pose, planner.slot)))
            deadline = car.now + ASK_PERIOD
            while car.now < deadline:
                yield
                if link.answer[:1] == [str(self._questions)]:
                    try:
                        path = unpack_path(link.answer[1:])
                    except ValueError:
                        return None
                    return path if (yield from planner.accepts(path, car.pose)) else None
        return None

    def _enter(self, moves: Manoeuvre, path: Path) -> Task[bool]:
        """Plans again at every stop. False if it had to back out into the lane."""
        car = self.car
        car.phase = MANOEUVRING
        moves.forget_track()
        planner = self._planner(moves.slot.with_doubt(moves.doubt()))
        closest = CLOSEST * planner.margin
        for _ in range(MOST_STOPS):
            if len(path.segments) < 2:
                yield from self._settle(moves, planner)
                if planner.is_parked(car.pose):
                    return True
                break
            segment = path.segments[0]
            yield from moves.drive(path.start, segment, closest, self.cruise)
            rest = Path(travel(path.start, segment[0], segment[1]), path.segments[1:])
            revised = yield from planner.resume(car.pose, rest)
            if revised is None:
                break
            if revised is not rest:
                self.link.send("replan", "brick " + pack_path(revised))
            path = revised
        self.link.send("retreat", "")
        yield from moves.back_out(0.5 * closest)
        return False

    def _settle(self, moves: Manoeuvre, planner: Planner) -> Task[None]:
        """Rolls to the goal, and to and fro about it for as long as the car is askew."""
        car, slot, goal = self.car, moves.slot, planner.goal
        closest = CLOSEST * planner.margin
        if goal[2]:
            here = slot.to_local(car.pose)
            start = slot.to_world((goal[0], here[1], goal[2]))
            yield from moves.drive(start, (0.0, goal[1] - here[1]), closest, self.cruise)
            return
        room = min(0.08, slot.length - goal[0] - planner.car.front - 1.2 * planner.margin)
        for target in (0.0, -room, 0.0, room, 0.0):
            if target and not car.steering:
                yield from moves.square_up(closest)
            x, y, heading = slot.to_local(car.pose)
            if target and (abs(heading) < STRAIGHT_ENOUGH or room < 0.015):
                break
            start = slot.to_world((x, y, 0.0))
            yield from moves.drive(start, (0.0, goal[0] + target - x), closest, self.cruise, False)
