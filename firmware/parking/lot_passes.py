"""Drives to and fro, close and slowly, along what may be a lot."""

from ..common.kinds import Task
from ..common.maths import acos, sin
from ..common.poses import travel
from ..common.vehicle import Vehicle
from ..ev3.car import Car
from ..ev3.driving import halt
from ..protocol.messages import SURVEYING
from .echoes import side_sonars
from .lot_survey import LotSurvey
from .manoeuvre import Manoeuvre
from .slot import Slot

CLEARANCE = 0.06  # from the car's side to the tips; the nearer, the narrower a board's echo
NEAR_ENOUGH = 0.02
CLOSEST = 0.015
OVERRUN = 0.13  # how far past a board the rear sonar goes
GENTLE = 0.6  # of the tightest curvature, for moving over
SPACING = 0.003  # between readings
# On long passes the gyro's drift would carry the car into a board. So of a lot longer than this,
# only the last stretch is measured and used.
LONG_LOT, LAST_STRETCH = 0.72, 0.53


def survey_lot(car: Car, rough: Slot) -> Task[tuple[Slot | None, bool]]:
    """The lot if there is one, and whether its boards' thickness is the profile's.
    Leaves the car standing past the second board."""
    yield from halt(car)
    car.phase = SURVEYING
    boards = (0, 1)  # type: tuple[int, ...]
    if rough.length > LONG_LOT:
        frame = rough.to_world((rough.length - LAST_STRETCH, 0.0, 0.0))
        rough, boards = Slot(frame, LAST_STRETCH, 0.0, rough.depth, rough.side, 0.0), (1,)
    profile, moves = car.profile, Manoeuvre(car, rough, None)
    speed = profile["parking"]["speed"]
    rear_sonar = side_sonars(profile["sonars"], rough.side)[-1].x
    first, last = -OVERRUN - rear_sonar, rough.length + OVERRUN - rear_sonar
    lane = yield from _back_up(car, moves, first)
    survey, began = LotSurvey(profile, rough, lane, boards), car.now
    for end in (last, first, last):
        x = rough.to_local(car.pose)[0]
        log, set_off = [], car.now
        logged_at = car.drive.travelled - SPACING
        for _ in moves.drive(rough.to_world((x, lane, 0.0)), (0.0, end - x), CLOSEST, speed):
            if abs(car.drive.travelled - logged_at) >= SPACING:
                logged_at = car.drive.travelled
                log.append((car.pose, car.front_range, car.rear_range))
            yield
        yield from survey.add_pass(log, set_off - began, car.now - began)
    slot = yield from survey.slot()
    if slot:
        car.correct(0.0, 0.0, rough.side * survey.drift)
    return slot, survey.boards_assumed


def _back_up(car: Car, moves: Manoeuvre, end: float) -> Task[float]:
    """To `end`, moving over on the way: in reverse, the nose swings away from the boards.
    Gives the y of the line that it ends on."""
    rough, profile = moves.slot, car.profile
    speed = profile["parking"]["scan_speed"]
    x, y, _ = rough.to_local(car.pose)
    lane = CLEARANCE + float(profile["footprint"]["width"]) / 2
    if abs(y - lane) < NEAR_ENOUGH or y < lane:
        lane = max(y, lane - NEAR_ENOUGH)
        segments, y = [], lane
    else:
        vehicle = Vehicle(profile)
        radius = vehicle.wheelbase / (GENTLE * vehicle.max_steering)
        turn = acos(max(1 - (y - lane) / (2 * radius), 0.5))
        straight = max(y - lane - radius, 0.0) / sin(turn)
        bend = rough.side / radius
        segments = [(bend, -radius * turn), (0.0, -straight), (-bend, -radius * turn)]
        # It may have to go on a little first, so as to end no further back than it has to.
        run_up = end + 2 * radius * sin(turn) + straight / 2 - x
        segments.insert(0, (0.0, max(run_up, 0.0)))
    start = rough.to_world((x, y, 0.0))
    for curvature, length in segments:
        yield from moves.drive(start, (curvature, length), CLOSEST, speed)
        start = travel(start, curvature, length)
    x = rough.to_local(car.pose)[0]
    if x > end:
        yield from moves.drive(rough.to_world((x, lane, 0.0)), (0.0, end - x), CLOSEST, speed)
    return lane
