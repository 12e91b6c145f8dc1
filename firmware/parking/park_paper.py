"""The parking mission with the methods of Antonov and Artemov (2017), for comparison."""

from ..common.kinds import Pose, Task
from ..common.maths import sign
from ..common.poses import Path, travel
from ..ev3.car import Car
from ..ev3.driving import halt
from ..protocol.messages import MANOEUVRING, SCANNING
from ..runtime.host_link import HostLink
from ..runtime.stops import NoSlot
from .echoes import side_sonars
from .paper_parking import (
    FURTHEST_ECHO,
    FeedbackLinearization,
    line_arc_line_arc,
    mean_filter_gaps,
)
from .parking_messages import pack_path, pack_situation
from .slot import Slot

MAP_EVERY = 0.2  # m; the paper maps once, after the drive, but does not say when that ends


def park_as_published(car: Car, link: HostLink, options: list[str]) -> Task[str]:
    tracker = FeedbackLinearization(car.profile)
    slot = yield from _scan(car, tracker)
    yield from halt(car)
    path = line_arc_line_arc(car.profile, slot, car.pose)
    if path is None:
        raise NoSlot("the paper's path does not exist for this gap from where the car stopped")
    link.send("slot", pack_situation(car.pose, slot))
    link.send("plan", "brick " + pack_path(path))
    car.phase = MANOEUVRING
    tracker.xi = 0.0
    yield from _follow(car, tracker, path)
    yield from halt(car)
    return "reached the end of the path into a gap of %.2f m" % slot.length


def _scan(car: Car, tracker: FeedbackLinearization) -> Task[Slot]:
    car.phase = SCANNING
    profile = car.profile
    parking = profile["parking"]
    side = 1 if parking["side"] == "left" else -1
    sonars = side_sonars(profile["sonars"], side)
    points = []  # type: list[tuple[float, float]]
    began, next_map = car.now, MAP_EVERY
    while car.pose[0] < parking["search_distance"]:
        reference = (parking["scan_speed"] * (car.now - began), 0.0, 0.0)
        _track(car, tracker, reference, parking["scan_speed"], 0.0)
        for sonar, distance in zip(sonars, (car.front_range, car.rear_range)):
            point = sonar.echo(distance, car.pose, 0.0)
            if point and distance <= 1000 * FURTHEST_ECHO:
                points.append(point)
        if car.pose[0] > next_map:
            next_map += MAP_EVERY
            points = [point for point in points if point[0] > car.pose[0] - 2.0]
            for slot in mean_filter_gaps(points, profile["paper"]["shortest_gap"], side):
                if line_arc_line_arc(profile, slot, car.pose):
                    return slot
        yield
    yield from halt(car)
    raise NoSlot("no gap fits within %.1f m" % parking["search_distance"])


def _follow(car: Car, tracker: FeedbackLinearization, path: Path) -> Task[None]:
    """Appendix B: the reference runs through each segment at constant speed."""
    cruise = car.profile["parking"]["speed"]
    began = car.now
    for start, (curvature, length) in zip(path.joints(), path.segments):
        speed, duration = sign(length) * cruise, abs(length) / cruise
        while car.now < began + duration:
            reference = travel(start, curvature, speed * (car.now - began))
            _track(car, tracker, reference, speed, curvature)
            yield
        began += duration


def _track(
    car: Car, tracker: FeedbackLinearization, reference: Pose, speed: float, curvature: float
) -> None:
    car.drive.target, steering = tracker.update(
        reference, speed, curvature, car.pose, car.drive.speed, car.dt
    )
    car.steering.aim(steering)
