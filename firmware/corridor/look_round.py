"""Decides how far the robot may drive before it must look round, and does the looking.

Three sonars leave wide blind sectors, and a smooth face at a slant gives no echo. Turning 45
degrees each way on the spot points a sonar at everything ahead and beside.
"""

from ..common.kinds import Task
from ..common.maths import DEGREE, cos, pi, sin, wrap
from ..common.ranger import FURTHEST
from ..rover.hardware import FRONT, LEFT, RIGHT
from ..rover.rover import Rover
from ..runtime.stops import Fault
from .moves import pause, range_of, rotate_to
from .surroundings import Surroundings

SWEEP = 52 * DEGREE  # it turns back 10 degrees before that, and overshoots
WIDEST_BEAM = 26 * DEGREE
COMFORTABLE, TIGHT = 0.10, 0.05  # m between the body and a remembered echo
NOTICED_WITHIN = 1.6  # m
LONGEST_TRUST = 1.2  # m driven with no echo from ahead
LEAST_PROGRESS = 0.12  # m between two looks
SIDESTEPS = (0.0, 0.08, -0.08, 0.16, -0.16, 0.24, -0.24)
SECTORS, SECTOR = 36, 10 * DEGREE
NEVER = 1e6


class Lookout:
    """Places along the way are values of `rover.travelled`."""

    def __init__(self, rover: Rover, side: int) -> None:
        self._rover, self._side = rover, side
        self._radius = float(rover.profile["radius"])
        self.stand_off = max(float(rover.profile["corridor"]["distance"]), self._radius + 0.3)
        self.surroundings = Surroundings(rover, self.stand_off + 0.25)
        self._echoes = []  # type: list[tuple[float, float]]
        self._due = []  # type: list[float]
        self._looked_at = self._trusted_until = 0.0
        self._beside = [FURTHEST, FURTHEST]  # at the last look
        self._nearest = [0] * SECTORS  # mm in the last sweep, from straight ahead to the left
        self._remembered_run = NEVER
        self.look_now()

    def look_now(self) -> None:
        """Also forgets what was coming up ahead, as after a turn."""
        self._echoes, self._due, self._looked_at = [], [-NEVER], -NEVER

    def look_soon(self) -> None:
        self._due.append(self._rover.travelled)

    def room(self, hears_slants: bool) -> float:
        """Call it every tick while driving forwards. Gives the metres left until the next look.
        Unless the sonars hear slanted faces, a distant edge may be all that shows of one."""
        rover, sonar = self._rover, self._rover.pinged
        if sonar == FRONT:
            self._hear_ahead(0.0 if hears_slants else NOTICED_WITHIN, 3 if hears_slants else 1)
        else:
            beside = range_of(rover, sonar)
            if beside < self._radius + 0.17 and beside < self._beside[sonar] - 0.04:
                self.look_soon()
                self._beside[sonar] = beside
            if sonar == LEFT:
                self._remembered_run = rover.travelled + self.free_run(rover.pose[2]) - 0.1
        due = min(self._due + [self._trusted_until, self._remembered_run])
        return max(due, self._looked_at + LEAST_PROGRESS) - rover.travelled

    def free_run(self, heading: float) -> float:
        return self.surroundings.free_run(heading, self._radius + TIGHT)

    def is_clear(self, heading: float, metres: float) -> bool:
        return self.surroundings.free_run(heading, self._radius + COMFORTABLE) > metres

    def look(self, heading: float) -> Task[float | None]:
        """Gives how far to the left there is a free lane along `heading`, or None."""
        rover, surroundings = self._rover, self.surroundings
        surroundings.forget(1200)
        for attempt in range(2):
            yield from self._sweep(heading)
            lane = yield from self._free_lane(heading)
            surroundings.free_run(heading, self._radius + COMFORTABLE)
            if lane == 0.0 or attempt or surroundings.in_the_way > 1:
                break
            surroundings.forget(0)  # one echo alone may be a ghost
        self._looked_at, self._remembered_run = rover.travelled, NEVER
        self._due = [place for place in self._due if place > rover.travelled + 0.2]
        if lane == 0.0:
            yield from rotate_to(rover, heading, 3 * DEGREE)
            for _ in pause(rover, 9):
                yield
                if rover.pinged == FRONT:
                    self._hear_ahead(0.0, 1)
            self._beside = [range_of(rover, sonar) for sonar in (LEFT, RIGHT)]
            self._trusted_until = rover.travelled + self._trust()
        return lane

    def _hear_ahead(self, noticed_within: float, agreeing: int) -> None:
        """Something that comes nearer stays due, even when it has slipped out of the beam. The
        edge of a wide beam also hears the wall beside the robot, but that comes no nearer,
        except by chance in a swerve. So `agreeing` earlier echoes must bear this one out."""
        echo, here = self.surroundings.echo(), self._rover.travelled
        if echo is None:
            return
        distance = echo[1]
        is_near = distance < self.stand_off + 0.4
        least_driven = 0.06 if is_near else 0.1
        if distance < self.stand_off + 0.25:
            least_driven, agreeing = -1.0, 1
        for then, earlier in self._echoes:
            if abs(distance + here - earlier - then) < 0.035 and here - then > least_driven:
                agreeing -= 1
        is_real = agreeing <= 0 or (is_near and here - self._looked_at < 0.15)
        if self._echoes and abs(distance - self._echoes[-1][1]) < 0.15:
            self._trusted_until = here + min(distance - self.stand_off, LONGEST_TRUST)
        self._echoes = self._echoes[-6:] + [(here, distance)]
        place = here + distance - self.stand_off
        if is_real and (is_near or distance < noticed_within):
            self._due = [due for due in self._due if abs(due - place) > 0.06][:5] + [place]

    def _sweep(self, heading: float) -> Task[None]:
        """Ends facing the followed wall."""
        rover, silent_for, nearest = self._rover, 0, self._nearest
        for sector in range(SECTORS):
            nearest[sector] = 0
        while abs(rover.speed) > 0.05:
            yield from pause(rover, 1)
        for goal in (heading - self._side * SWEEP, heading + self._side * SWEEP):
            for _ in rotate_to(rover, goal, 10 * DEGREE):
                yield
                echo = self.surroundings.echo()
                if echo:
                    sector = round((echo[0] - heading) / SECTOR) % SECTORS
                    nearest[sector] = min(nearest[sector] or 9999, round(1000 * echo[1]))
                if rover.pinged == FRONT:
                    silent_for = 0 if echo else silent_for + 1
        if silent_for > 3 and rover.hardware.repeats_readings:
            yield from self._try_front_sonar(heading)

    def _try_front_sonar(self, heading: float) -> Task[None]:
        """Silence may be a pulled cable, so it must hear what another sonar has just heard."""
        rover, nearest = self._rover, self._nearest
        # Three sectors together, so that it is no ghost.
        distance, sector = min(
            [(max([nearest[k - j] or 9999 for j in range(3)]), k - 1) for k in range(SECTORS)]
        )
        if distance > 2000:
            return
        for aside in (0, 2, -2):
            for _ in rotate_to(rover, heading + wrap((sector + aside) * SECTOR)):
                yield
                if rover.ranges[FRONT]:
                    return
        raise Fault(
            "%s hears nothing where another sonar hears a wall; check its cable"
            % rover.hardware.sonar_name(FRONT)
        )

    def _free_lane(self, heading: float) -> Task[float | None]:
        free_run, radius = self.surroundings.free_run, self._radius
        for is_tight in (False, True):
            for step in SIDESTEPS:
                yield  # one lane a tick
                aside = -self._side * step
                way = heading + (pi / 2 if aside > 0 else -pi / 2)
                if aside and free_run(way, radius + TIGHT) < abs(aside) + 0.03:
                    continue
                if is_tight:  # a wide beam makes a narrow passage look narrower still
                    is_free = free_run(heading, radius + TIGHT, aside) > 0.25
                    is_free = is_free and free_run(heading, 0.07, aside) > self.stand_off + 0.03
                else:
                    run = free_run(heading, radius + COMFORTABLE, aside)
                    is_free = run + radius + COMFORTABLE > self.stand_off + (0.2 if step else 0.1)
                if is_free:
                    return aside
        return None

    def _trust(self) -> float:
        """Any echo may be the nearest point of a long, slanted face that crosses the way."""
        trust = LONGEST_TRUST
        for sector in range(-7, 8):
            bearing, distance = sector * SECTOR, self._nearest[sector] / 1000
            wall = self._beside[LEFT if bearing > 0 else RIGHT]
            is_wall = (distance + 0.08) * sin(min(abs(bearing) + WIDEST_BEAM, pi / 2)) > wall
            if distance and not is_wall:
                trust = min(trust, (distance - self._radius - TIGHT) / cos(bearing))
        return trust
