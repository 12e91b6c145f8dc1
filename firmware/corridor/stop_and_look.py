"""Follows a wall with one sonar: it stops, sweeps the way ahead, and drives one straight leg.

Places and angles here are as if the wall were on the right, as in sweeper.py.
"""

from ..common.kinds import Task
from ..common.maths import DEGREE, cos, pi, sqrt, wrap
from ..rover.rover import Rover
from ..runtime.stops import Fault
from .boundary import Boundary
from .legs import SHORTEST_LEG, Leg, LegPlanner
from .moves import drive, hold, pause
from .progress import ProgressWatch
from .spot_sorting import Beam
from .spots import SURE, Spot, spot_at
from .sweeper import WIDEST_ARC, Sweeper

QUARTER = pi / 2
LOOK_LEFT = 62 * DEGREE  # of the way that it will drive
FIRST_LOOK = 150 * DEGREE  # each way from straight ahead
FURTHEST_START = 2.0  # m from a wall
DOUBTED_WITHIN, MOST_SECOND_LOOKS = 0.9, 6  # m; a further ghost only makes a leg shorter
LOST_AFTER = 0.22  # m driven past the followed thing's last echo
BRAKING = 0.7  # m/s²
SWERVE = 0.14  # m away from a plain wall, to show that the robot moves


class StopAndLook:
    def __init__(self, rover: Rover) -> None:
        self._rover, self._settings = rover, rover.profile["corridor"]
        self._sweeper = Sweeper(rover)
        self._planner = LegPlanner(rover.profile["radius"], self._settings["distance"])
        self.progress = ProgressWatch(rover, self._sweeper.mirror)
        self._heading = self._way_back = 0.0  # the latest leg's heading and length

    def find_wall(self) -> Task[None]:
        """Turns until the nearer of the walls beside it is on the sonar's side."""
        sweeper = self._sweeper
        yield from sweeper.face(QUARTER - FIRST_LOOK, 10 * DEGREE)
        yield from sweeper.sweep_to(FIRST_LOOK)
        yield from sweeper.sweep_to(-FIRST_LOOK)
        heard = [s for s in sweeper.spots if s.is_sure() and s.distance < FURTHEST_START]
        if not heard:
            raise self._deaf("no wall; start beside one, or check its cable")
        beside = [spot for spot in heard if abs(cos(spot.bearing)) < 0.5]
        wall = min(beside or heard, key=lambda spot: spot.distance)
        sweeper.beam = Beam(wall)
        self._boundary = Boundary(self._rover, sweeper, self._planner.distance, wall)
        self._heading = wall.bearing + QUARTER
        yield from sweeper.face(self._heading)

    def run(self) -> Task[None]:
        sweeper, boundary, progress = self._sweeper, self._boundary, self.progress
        while True:
            yield from self._look_ahead()
            if (yield from progress.has_stood(sweeper.spots + boundary.wall_beside())):
                yield from self._back_off()
                continue
            leg = yield from self._choose_leg()
            if leg is None:
                yield from self._retreat()
                continue
            heard_free = yield from sweeper.range_towards(leg.heading)
            leg.length = min(leg.length, max(heard_free - self._planner.nearest, SHORTEST_LEG))
            progress.begin(leg.heading, sweeper.spots + boundary.wall_beside())
            boundary.begin(leg)
            self._heading = leg.heading
            yield from sweeper.face(leg.heading)
            yield from self._drive(leg)
            yield from boundary.end_leg()

    def _deaf(self, what: str) -> Fault:
        return Fault("%s hears %s" % (self._rover.hardware.sonar_name(self._rover.sonars[0]), what))

    def _look_ahead(self) -> Task[None]:
        """From the followed thing, past straight ahead."""
        sweeper, boundary, abeam = self._sweeper, self._boundary, self._heading - QUARTER
        bearing = boundary.followed.seen_from(sweeper.pose()).bearing
        behind = abeam + min(wrap(bearing - abeam), 0.0) - WIDEST_ARC / 2
        sweeper.forget()
        if not boundary.is_beside_wall():
            yield from sweeper.face(behind + QUARTER - 10 * DEGREE, 12 * DEGREE)
        yield from sweeper.sweep_to(self._heading + LOOK_LEFT)
        if not sweeper.hears_something():
            # Silence may be a pulled cable, so it must hear what it has just passed.
            yield from sweeper.sweep_to(behind)
            yield from sweeper.sweep_to(self._heading + LOOK_LEFT)
            if not sweeper.hears_something():
                raise self._deaf("nothing where there was a wall; check its cable")

    def _choose_leg(self) -> Task[Leg | None]:
        """It sweeps on until it has heard all round the leg, and then sweeps back. Echoes that
        came only once count after that, if a second look confirms them. None if boxed in."""
        sweeper, heading = self._sweeper, self._heading
        leftmost, is_back, second_looks = heading + LOOK_LEFT, False, 0
        is_plain = self.progress.is_in_doubt()
        while True:
            spots, followed = yield from self._boundary.survey(is_back)
            leg = yield from self._planner.plan(spots, followed, heading, SWERVE * is_plain)
            doubtful = self._doubtful(leg.causes() if leg else spots)
            if is_back and doubtful and second_looks < MOST_SECOND_LOOKS:
                second_looks += 1
                yield from sweeper.look_again(doubtful[0])
            elif leg and leg.heading + LOOK_LEFT > leftmost + 12 * DEGREE:
                leftmost, is_back = leg.heading + LOOK_LEFT, False
                yield from sweeper.sweep_to(leftmost)
            elif not is_back:
                is_back = True
                yield from sweeper.sweep_to((leg.heading if leg else heading) - 75 * DEGREE)
            else:
                return leg

    def _doubtful(self, spots: list[Spot]) -> list[Spot]:
        heard = self._sweeper.spots
        return [s for s in spots if s in heard and not s.is_sure() and s.distance < DOUBTED_WITHIN]

    def _drive(self, leg: Leg) -> Task[None]:
        """The leg ends early where the followed thing ends, comes too near or draws away."""
        rover, boundary = self._rover, self._boundary
        began, heading = rover.travelled, self._sweeper.mirror * leg.heading
        goal = began + min(leg.length, boundary.longest_leg())
        ahead = leg.followed.distance * cos(leg.followed.bearing - leg.heading)
        lost_at = began + max(ahead, 0.1) + LOST_AFTER
        too_near = min(self._planner.nearest + 0.05, leg.followed.distance - 0.04)
        too_far = max(self._planner.distance, leg.followed.distance) + 0.2
        while True:
            to_go = (goal if boundary.doorways.is_open else min(goal, lost_at)) - rover.travelled
            if to_go < 0.015:
                break
            hold(rover, min(self._settings["speed"], sqrt(2 * BRAKING * to_go)), heading)
            yield
            if boundary.listen():
                lost_at = max(lost_at, rover.travelled + LOST_AFTER)
                if (
                    rover.travelled > began + 0.1
                    and not too_near < boundary.followed.distance < too_far
                ):
                    break
        while rover.speed > 0.06:
            yield from pause(rover, 1)
        self._way_back = rover.travelled - began

    def _retreat(self) -> Task[None]:
        """Out of a dead end, along the latest leg. The place then counts as an obstacle."""
        rover, sweeper, way_back = self._rover, self._sweeper, self._way_back
        if not way_back:
            raise Fault("the robot is boxed in; it finds no way that is wide enough")
        self._way_back = 0.0
        yield from sweeper.face(self._heading)
        dead_end = spot_at(sweeper.pose(), self._heading, self._planner.nearest, SURE)
        yield from drive(rover, -way_back, sweeper.mirror * self._heading)
        self.progress.begin(self._heading, [])
        self._boundary.follow_unheard(dead_end)

    def _back_off(self) -> Task[None]:
        """From something that is too low for the sonar, which it then goes round."""
        yield from self._sweeper.face(self._heading)
        yield from self.progress.back_off()
        self._way_back = 0.0
        low = spot_at(self._sweeper.pose(), self._heading, self._planner.nearest, SURE)
        self._boundary.follow_unheard(low)
