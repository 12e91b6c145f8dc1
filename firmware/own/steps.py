"""The steps of a user's mission. Each is used with `yield from`, and ends at a standstill.

Units are metres, seconds and radians. Places are in the frame of the robot's starting pose.
"""

from ..common.kinds import Point, Pose, Robot, Segment, Task
from ..common.maths import DEGREE, atan2, clamp, hypot, pi, sign, wrap
from ..common.poses import to_frame, travel
from ..common.tracking import SegmentTracker
from ..ev3.car import Car
from ..ev3.driving import approach, halt, pause, turn_wheels
from .dubins import way_to
from .output import Mistake
from .own_parking import park_from_here
from .polyline import PolylineTracker
from .supervisor import supervisor

__all__ = ["DEGREE", "drive", "follow", "go_to", "halt", "log", "park", "pause", "turn"]

SPEED, SLOWEST, FASTEST = 0.15, 0.025, 1.0  # m/s
FURTHEST = 50.0  # m; more is surely meant as centimetres or millimetres
MOST_TURN = 4 * pi + 0.01  # more is surely meant as degrees
STEEPEST_APPROACH = 15 * DEGREE
NEGLIGIBLE = 0.003  # m
NEAR, ALIGNED = 0.02, 5 * DEGREE
LOOK_AHEAD = 0.7  # turning radii
LEAST_LOOK_AHEAD = 0.1  # m
SPINNING = 0.6  # of the speed, at the wheels
WORTH_A_SPIN = 30 * DEGREE
STEER_EVERY = 3  # ticks

_meant = [(0.0, 0.0, 0.0)]  # where the last step meant to end


def log(name: str, value: float) -> None:
    """Adds a value to a chart in the report. It takes no time, so it needs no `yield from`."""
    supervisor.output.log(name, value)


def drive(robot: Car, distance: float, speed: float = SPEED) -> Task[None]:
    """Straight on, or in reverse if `distance` is negative."""
    _check_length("distance", distance)
    yield from _along(robot, _start(robot), [(0.0, distance)], speed)


def turn(robot: Car, angle: float, radius: float | None = None, speed: float = SPEED) -> Task[None]:
    """To the left, or to the right if `angle` is negative; as tightly as the robot can, or on a
    circle of that `radius`. A two-wheeled base can turn on the spot."""
    _check_angle("angle", angle)
    if not robot.steering and not radius:
        x, y, heading = _start(robot)
        yield from _spin(robot, (x, y, heading + angle), speed)
        return
    tightest = _tightest_radius(robot)
    if radius is None:
        radius = tightest
    _check_length("radius", radius)
    if radius < tightest - 0.005:
        other = "" if robot.steering else "; with no radius, it turns on the spot"
        raise Mistake("this robot's tightest curve has a radius of %.2f m%s" % (tightest, other))
    yield from _along(robot, _start(robot), [(sign(angle) / radius, abs(angle) * radius)], speed)


def go_to(
    robot: Car, x: float, y: float, heading: float | None = None, speed: float = SPEED
) -> Task[None]:
    """By a short way, forwards or in reverse. It does not look for obstacles."""
    _check_length("x", x)
    _check_length("y", y)
    if heading is not None:
        _check_angle("heading", heading)
    yield from halt(robot)  # working out the way takes an EV3 several ticks
    if not robot.steering:
        yield from _spin_and_drive(robot, (x, y), heading, speed)
        return
    ahead, aside, askew = to_frame(robot.pose, (x, y, heading or 0.0))
    start = robot.pose
    if abs(aside) < NEAR and (heading is None or abs(askew) < ALIGNED):
        # So small an error is not worth a manoeuvre.
        start = travel((x, y, start[2] if heading is None else start[2] + askew), 0.0, -ahead)
        way = [(0.0, ahead)]
    else:
        way = way_to(start, (x, y), heading, _tightest_radius(robot))
    yield from _along(robot, start, way, speed)


def follow(robot: Car, points: list[Point], speed: float = SPEED) -> Task[None]:
    """Along the lines from here through the points, rounding the corners, to the last one."""
    _check_speed(speed)
    corners = [robot.pose[:2]]
    for point in points:
        if not isinstance(point, (tuple, list)) or len(point) != 2:
            raise Mistake("a path is a list of points (x, y), and %r is not one" % (point,))
        x, y = point
        _check_length("x", x)
        _check_length("y", y)
        if hypot(x - corners[-1][0], y - corners[-1][1]) > NEGLIGIBLE:
            corners.append((x, y))
    if len(corners) < 2:
        return
    radius = _tightest_radius(robot)
    bearing = _bearing(robot.pose, corners[1])
    if not robot.steering and abs(bearing) > WORTH_A_SPIN:
        yield from turn(robot, bearing, None, speed)
    path = PolylineTracker(corners, max(LOOK_AHEAD * radius, LEAST_LOOK_AHEAD))
    yield from turn_wheels(robot, clamp(path.curvature(robot.pose), 1 / radius))
    while approach(robot, 1, path.remaining, speed):
        yield
        if robot.ticks % STEER_EVERY == 0 or path.remaining < radius:
            robot.steer(path.curvature(robot.pose))
    yield from halt(robot)
    x, y = corners[-1]
    yield from go_to(robot, x, y, None, speed)  # a corner near the end may have carried it wide


def park(robot: Car, bay: bool = False) -> Task[str]:
    """Looks for a gap in the row beside it, from here straight on, and parks there."""
    assert supervisor.link
    yield from halt(robot)
    yield from turn_wheels(robot, 0.0)
    return (yield from park_from_here(robot, supervisor.link, ["bay"] if bay else []))


def _start(robot: Car) -> Pose:
    """A step goes on from where the last one meant to end, so small errors do not add up."""
    ahead, aside, askew = to_frame(_meant[0], robot.pose)
    return _meant[0] if hypot(ahead, aside) < NEAR and abs(askew) < ALIGNED else robot.pose


def _tightest_radius(robot: Car) -> float:
    """Some of the steering is kept for correcting errors."""
    return float(1 / robot.tightest_curvature() / robot.profile["parking"]["lock"])


def _bearing(pose: Pose, point: Point) -> float:
    ahead, aside, _ = to_frame(pose, (point[0], point[1], 0.0))
    return atan2(aside, ahead)


def _spin(base: Robot, pose: Pose, speed: float) -> Task[None]:
    _check_speed(speed)
    yield from base.turn_on_the_spot(pose[2], SPINNING * speed)
    _meant[0] = pose


def _spin_and_drive(base: Robot, goal: Point, heading: float | None, speed: float) -> Task[None]:
    """It faces the goal, or backs to it if that takes much less turning in all."""
    x, y, facing = base.pose
    distance = hypot(goal[0] - x, goal[1] - y)
    if distance > NEAR:
        forwards = _bearing(base.pose, goal)
        backwards = wrap(forwards + pi)
        turning = [
            abs(first) + (0.0 if heading is None else abs(wrap(heading - facing - first)))
            for first in (forwards, backwards)
        ]
        reverses = turning[1] + pi / 2 < turning[0]
        facing += backwards if reverses else forwards
        yield from _spin(base, (x, y, facing), speed)
        yield from _along(base, (x, y, facing), [(0.0, -distance if reverses else distance)], speed)
    if heading is not None:
        yield from _spin(base, (goal[0], goal[1], facing + wrap(heading - facing)), speed)


def _along(robot: Car, start: Pose, way: list[Segment], speed: float) -> Task[None]:
    _check_speed(speed)
    settling = robot.profile["parking"]["settling"]
    for curvature, length in way:
        tracker = SegmentTracker(start, (curvature, length))
        tracker.update(robot.pose)
        if abs(length) > NEGLIGIBLE and tracker.remaining > NEGLIGIBLE:
            yield from turn_wheels(robot, tracker.steer(settling, STEEPEST_APPROACH))
            while approach(robot, tracker.direction, tracker.remaining, speed):
                yield
                if robot.ticks % STEER_EVERY == 0 or tracker.remaining < 0.4 * speed:
                    tracker.update(robot.pose)
                    robot.steer(tracker.steer(settling, STEEPEST_APPROACH))
        yield from halt(robot)
        _meant[0] = start = travel(start, curvature, length)


def _check_number(name: str, value: float) -> None:
    if not isinstance(value, (int, float)) or value != value:
        raise Mistake("%s must be a number, not %r" % (name, value))


def _check_length(name: str, value: float) -> None:
    _check_number(name, value)
    if abs(value) >= FURTHEST:
        raise Mistake("%s is in metres, and %g m is too far" % (name, value))


def _check_angle(name: str, value: float) -> None:
    _check_number(name, value)
    if abs(value) > MOST_TURN:
        raise Mistake("%s is in radians; for degrees, write %g * DEGREE" % (name, value))


def _check_speed(speed: float) -> None:
    _check_number("speed", speed)
    if not SLOWEST <= speed <= FASTEST:
        raise Mistake("speed is in m/s, from %g to %g, and not %g" % (SLOWEST, FASTEST, speed))
