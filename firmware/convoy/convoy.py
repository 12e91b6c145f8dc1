"""One robot of a convoy (Zenkevich, Zhu and Huo). It leads or follows, as it is ordered."""

from ..common.kinds import Task
from ..common.maths import cos, sin
from ..common.poses import from_frame, to_frame
from ..common.tracking import stopping_speed
from ..protocol.messages import DRIVING, FINE, SURVEYING
from ..rover.rover import Rover
from ..runtime.host_link import HostLink
from ..runtime.stops import Fault
from .convoy_messages import NOBODY
from .following import Follower, moment_ago
from .peers import Peers

WATCHDOG = 0.3  # s without a host's command, for a leader
TRUST = 0.2  # in one fix
SIGHTING_MEMORY = 0.5
BRAKING = 0.3  # of the profile's acceleration; the robot can do ten times that


def convoy(rover: Rover, link: HostLink, options: list[str]) -> Task[str]:
    """The options are the method, and perhaps the robot's number, and `aside` to wait."""
    return (yield from _Member(rover, link, options).run())


class _Member:
    def __init__(self, rover: Rover, link: HostLink, options: list[str]) -> None:
        self._rover, self._link, self._method = rover, link, options[0]
        self._settings = settings = rover.profile["convoy"]
        self._number = number = int(options[1]) if options[1:] else settings["number"]
        if not settings["key"] or number >= len(settings["members"]):
            raise Fault("convoy.key or convoy.members is not set for robot %d" % number)
        self._peers = Peers(settings, number, rover.hardware)
        self._follower = None  # type: Follower | None
        self._frame = 0  # names the frame that its pose is in; zero is none worth sharing
        self._instead = NOBODY
        self._commanded_at = -1.0
        self._command = (0.0, 0.0)
        self._seen = {}  # type: dict[int, tuple[float, float, float]]
        if "aside" not in options:
            self._obey(["follow", str(number - 1)] if number else ["lead"])

    def run(self) -> Task[str]:
        rover, link, peers, obeyed = self._rover, self._link, self._peers, 0
        while True:
            if link.order:
                order, link.order = link.order, []
                if order[1] == "finish":
                    return "the convoy has ended"
                if int(order[0]) > obeyed:
                    obeyed = int(order[0])
                    self._obey(order[1:])
                link.send("result", str(obeyed))
            sightings, news = rover.hardware.sightings(), peers.listen(rover.milliseconds)
            for number, distance, bearing in sightings:
                self._seen[number] = (rover.now, distance, bearing)
            error, follower = 0.0, self._follower
            if follower:
                follower.update(news, sightings)
                speed, turning, error = follower.command(self._safe_speed())
                self._frame = follower.frame
                rover.phase = DRIVING if follower.frame else SURVEYING
                if follower.aside and error / follower.aside > 0.9:
                    self._follower = None
                    peers.follow(NOBODY)
            elif self._instead != NOBODY:
                speed = turning = 0.0
            else:
                speed, turning = self._lead()
            rover.move(min(speed, self._safe_speed()), turning)
            peers.tell(
                rover.milliseconds, self._frame, self._instead, rover.pose, rover.speed, error
            )
            yield

    def _obey(self, order: list[str]) -> None:
        rover, peers = self._rover, self._peers
        if order[0] == "leave":
            # Whoever follows us learns from our poses whom to follow instead.
            if self._follower:
                self._instead, self._follower.aside = peers.ahead, -1.6 * self._clear_distance()
            return
        self._follower = None
        self._instead = NOBODY
        peers.follow(int(order[1]) if order[0] == "follow" else NOBODY)
        if order[0] == "follow":
            self._follower = Follower(rover, peers, self._method == "paper")
        elif not self._frame:
            self._frame = 1 + self._number

    def _lead(self) -> tuple[float, float]:
        rover, link, fix = self._rover, self._link, self._peers.fix
        if fix:
            # The followers take their poses from the camera, so the leader must too.
            x, y, heading = to_frame(moment_ago(rover), fix)
            rover.pose = from_frame(rover.pose, (TRUST * x, TRUST * y, TRUST * heading))
            self._peers.fix = None
        if link.drive:
            self._command = (int(link.drive[0]) / FINE, int(link.drive[1]) / FINE)
            self._commanded_at, link.drive = rover.now, []
        return self._command if rover.now - self._commanded_at < WATCHDOG else (0.0, 0.0)

    def _clear_distance(self) -> float:
        """The least safe distance between two robots' middles."""
        return float(2 * self._rover.profile["radius"] + self._settings["safe_distance"])

    def _safe_speed(self) -> float:
        """The top speed from which it could still stop if a robot in its way stopped dead."""
        rover, clear, fastest = self._rover, 1.15 * self._clear_distance(), 1e3
        nearby = [seen for seen in self._seen.values() if rover.now - seen[0] < SIGHTING_MEMORY]
        if self._follower:
            nearby += self._follower.reckoned()
        for when, distance, bearing in nearby:
            if cos(bearing) > 0 and abs(distance * sin(bearing)) < clear:
                room = distance - clear - abs(rover.speed) * (rover.now - when + 0.15)
                fastest = min(
                    fastest, stopping_speed(room, BRAKING * rover.profile["motors"]["acceleration"])
                )
        return fastest
