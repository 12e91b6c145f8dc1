"""Follows the trail of the robot ahead, in that robot's frame."""

from ..common.kinds import Pose
from ..common.maths import atan2, hypot, wrap
from ..common.poses import from_frame, to_frame, travel
from ..rover.rover import Rover
from .convoy_messages import NOBODY
from .localizer import Aligner, Localizer, sighted
from .peers import News, Peers
from .trail import Trail, time_delay_law, trail_law

SILENCE = 0.7  # s, after which it stops


def moment_ago(rover: Rover) -> Pose:
    """Where the robot was when the latest sighting was made: sightings and fixes come late."""
    curvature = rover.turning / rover.speed if abs(rover.speed) > 0.02 else 0.0
    return travel(rover.pose, curvature, -rover.speed * rover.profile["convoy"]["sighting_delay"])


class Follower:
    def __init__(self, rover: Rover, peers: Peers, as_published: bool) -> None:
        self._rover, self._peers, self._as_published = rover, peers, as_published
        self._settings = rover.profile["convoy"]
        self._spacing = self._settings["speed"] * self._settings["delay"]
        self._latest = None  # type: News | None
        self._heard_at = -SILENCE
        self._bend = 0.0
        self.aside = 0.0  # how far to the left of the trail it should drive
        self._start_over()

    def _start_over(self) -> None:
        self.frame = 0
        self._aligner = Aligner(self._spacing / 2)
        self._localizer = Localizer(self._spacing)
        self._trail = None  # type: Trail | None
        self._reckoned_from = (self._rover.now, self._rover.pose)

    def update(self, news: list[News], sightings: list[tuple[int, float, float]]) -> None:
        for item in news:
            self._hear(item)
        rover, latest, fix = self._rover, self._latest, self._peers.fix
        late, then = self._settings["sighting_delay"], moment_ago(rover)
        self._peers.fix = None
        if latest is None or not latest.frame or rover.now - self._heard_at > SILENCE:
            return
        if fix and not self.frame:
            self._adopt(from_frame(fix, to_frame(then, (0.0, 0.0, 0.0))), latest)
        elif fix:
            self._catch_up()
            self._localizer.fix(then, fix)
        for number, distance, bearing in sightings:
            if number == self._peers.ahead:
                other = travel(
                    latest.pose, self._bend, latest.speed * (rover.now - late - latest.time)
                )
                if self.frame:
                    self._catch_up()
                    self._localizer.see(then, other[:2], distance, bearing)
                else:
                    frame = self._aligner.add(sighted(then, distance, bearing), other[:2])
                    if frame:
                        self._adopt(frame, latest)
                        return
        if self.frame and (fix or sightings):
            rover.pose = self._localizer.corrected(rover.pose)
            self._reckoned_from = (self._reckoned_from[0], rover.pose)

    def command(self, fastest: float) -> tuple[float, float, float]:
        """Speed, rate of turn, and how far it is off the trail."""
        rover, trail = self._rover, self._trail
        if trail is None or not self.frame or rover.now - self._heard_at > SILENCE:
            return 0.0, 0.0, 0.0
        trail.forget(rover.now - self._settings["delay"], self._spacing / 4)
        if self._as_published and not self.aside:
            return time_delay_law(trail, rover.pose, rover.now, self._settings) + (0.0,)
        speed, curvature, error = trail_law(
            trail, rover.pose, rover.now, self._settings, self.aside
        )
        speed = max(0.0, min(speed, fastest))
        return speed, speed * curvature, error

    def reckoned(self) -> list[tuple[float, float, float]]:
        """Where the robot ahead last said it was, in the form of a sighting."""
        if not self.frame or self._latest is None:
            return []
        x, y, _ = to_frame(self._rover.pose, self._latest.pose)
        return [(self._rover.now, hypot(x, y), atan2(y, x))]

    def _hear(self, news: News) -> None:
        if news.instead != NOBODY:
            self._peers.follow(news.instead)
            return
        previous, self._latest, self._heard_at = self._latest, news, self._rover.now
        if self.frame and news.frame != self.frame:
            self._start_over()
        if not news.frame:
            return
        if previous and previous.frame == news.frame:
            step = hypot(news.pose[0] - previous.pose[0], news.pose[1] - previous.pose[1])
            self._bend = wrap(news.pose[2] - previous.pose[2]) / step if step > 0.01 else 0.0
        # Aim for where it should have been, so that small errors do not add up along the line.
        pose = from_frame(news.pose, (0.0, -news.sideways, 0.0))
        if self._trail is None:
            self._trail = Trail(news.time, pose)
        self._trail.add(news.time, pose, self._spacing / 16)

    def _adopt(self, frame: Pose, latest: News) -> None:
        rover = self._rover
        rover.pose = from_frame(frame, rover.pose)
        self.frame, self._reckoned_from = latest.frame, (rover.now, rover.pose)
        if self._trail:
            self._trail.begin_at(rover.pose, self._settings["speed"])

    def _catch_up(self) -> None:
        rover, (then, (x, y, heading)) = self._rover, self._reckoned_from
        self._localizer.advance(
            rover.pose[0] - x, rover.pose[1] - y, rover.pose[2] - heading, rover.now - then
        )
        self._reckoned_from = (rover.now, rover.pose)
