"""The queue of poses that the robot ahead has left, and the laws that follow it."""

from ..common.kinds import Pose, Settings
from ..common.maths import atan2, clamp, cos, hypot, sin, wrap
from ..common.poses import to_frame
from ..common.tracking import correction

MOST_CRUMBS = 60
TIME, DISTANCE = 0, 1  # the first two columns of a crumb


class Trail:
    """Each crumb is a time on our own clock, the distance along the trail, and a pose."""

    def __init__(self, now: float, start: Pose) -> None:
        self._crumbs = [(now, 0.0, start[0], start[1], start[2])]
        self.progress = 0.0

    def begin_at(self, pose: Pose, speed: float) -> None:
        """Starts the trail with a straight line from the follower to the first crumb ahead of
        it."""
        crumbs = self._crumbs
        while len(crumbs) > 1 and to_frame(crumbs[0][2:], pose)[0] > -speed:
            del crumbs[0]
        time, along, x, y, heading = crumbs[0]
        step = hypot(x - pose[0], y - pose[1])
        towards = heading + wrap(atan2(y - pose[1], x - pose[0]) - heading)
        self.progress = along - step
        crumbs.insert(0, (time - step / speed, self.progress, pose[0], pose[1], towards))

    def end(self) -> float:
        return self._crumbs[-1][1]

    def add(self, time: float, pose: Pose, spacing: float) -> None:
        """While the robot ahead stands still, only the time of its latest crumb is renewed."""
        crumbs = self._crumbs
        _, along, x, y, heading = crumbs[-1]
        step = hypot(pose[0] - x, pose[1] - y)
        if len(crumbs) > 1 and (step < spacing or to_frame((x, y, heading), pose)[0] < 0):
            if step < spacing / 4:
                crumbs[-1] = (time, along, x, y, heading)
            return
        crumbs.append((time, along + step, pose[0], pose[1], heading + wrap(pose[2] - heading)))
        if len(crumbs) > MOST_CRUMBS:
            # The follower is far behind. Keep the whole trail, with fewer crumbs.
            self._crumbs = [crumbs[index] for index in range(0, len(crumbs), 2)]

    def at(self, column: int, value: float) -> list[float]:
        """The crumb at a given TIME or DISTANCE, and the speed there."""
        crumbs, index = self._crumbs, 1
        while index < len(crumbs) - 1 and crumbs[index][column] < value:
            index += 1
        a, b = crumbs[index - 1], crumbs[min(index, len(crumbs) - 1)]
        share = (value - a[column]) / max(b[column] - a[column], 1e-6)
        speed = (b[1] - a[1]) / max(b[0] - a[0], 1e-3) if 0 <= share <= 1 else 0.0
        share = min(max(share, 0.0), 1.0)
        return [p + share * (q - p) for p, q in zip(a, b)] + [speed]

    def forget(self, before_time: float, behind: float) -> None:
        crumbs = self._crumbs
        while (
            len(crumbs) > 2 and crumbs[1][0] < before_time and crumbs[1][1] < self.progress - behind
        ):
            del crumbs[0]


def time_delay_law(trail: Trail, pose: Pose, now: float, convoy: Settings) -> tuple[float, float]:
    """Eq. 4 of Zenkevich, Zhu and Huo, with its angle wrapped. Sideways error goes uncorrected."""
    _, trail.progress, x, y, heading, _ = trail.at(TIME, now - convoy["delay"])
    ahead = (x - pose[0]) * cos(pose[2]) + (y - pose[1]) * sin(pose[2])
    return convoy["k1"] * ahead, convoy["k2"] * wrap(heading - pose[2])


def trail_law(
    trail: Trail, pose: Pose, now: float, convoy: Settings, aside: float
) -> tuple[float, float, float]:
    """Speed with feed-forward; curvature with feed-forward and sideways feedback; and how far
    it is to the left of the trail, which should be `aside`."""
    _, _, x, y, heading, _ = trail.at(DISTANCE, trail.progress)
    ahead, sideways, slant = to_frame((x, y, heading), pose)
    trail.progress = min(trail.progress + max(ahead, 0.0), trail.end())
    settling = convoy["settling"]
    bend = (trail.at(DISTANCE, trail.progress + settling / 2)[4] - heading) / (settling / 2)
    _, due, _, _, _, speed = trail.at(TIME, now - convoy["delay"])
    speed += clamp(convoy["k1"] * (due - trail.progress), max(0.3 * speed, convoy["catch_up"]))
    bend /= max(1 - bend * sideways, 0.3)  # the inside of a bend is tighter
    return speed, bend + correction(sideways - aside, slant, settling, 0.7), sideways
