"""Parking from wherever a mission has brought the car.

The parking code takes the row to run along x, from the origin. So it works in a frame of its
own, and all that it reports is moved back into the run's frame.
"""

from ..common.kinds import Pose, Robot, Task
from ..common.poses import Path, from_frame
from ..parking.park import park
from ..parking.parking_messages import pack_path, pack_situation, unpack_path, unpack_situation
from ..protocol.messages import DRIVING
from ..runtime.host_link import HostLink


class _MovedLink:
    """A question to the host and its answer stay in the parking's frame."""

    def __init__(self, link: HostLink, origin: Pose) -> None:
        self._link = link
        self._origin = origin

    def __getattr__(self, name: str) -> object:
        return getattr(self._link, name)

    def send(self, kind: str, payload: str) -> None:
        words, origin = payload.split(), self._origin
        if kind in ("slot", "passed", "lot"):
            pose, slot = unpack_situation(words)
            slot.frame = from_frame(origin, slot.frame)
            payload = pack_situation(from_frame(origin, pose), slot)
        elif kind in ("plan", "replan", "exit"):
            path = unpack_path(words[1:])
            moved = Path(from_frame(origin, path.start), path.segments)
            payload = "%s %s" % (words[0], pack_path(moved))
        self._link.send(kind, payload)


def _set_pose(car: Robot, pose: Pose) -> None:
    car.correct(0.0, pose[2] - car.pose[2], 0.0)
    car.pose = pose


def park_from_here(car: Robot, link: HostLink, options: list[str]) -> Task[str]:
    origin, plain_tick = car.pose, car.tick
    moved_link = _MovedLink(link, origin)  # type: Robot

    def moved_tick(now: int, busy: int) -> object:
        pose, car.pose = car.pose, from_frame(origin, car.pose)
        record = plain_tick(now, busy)
        car.pose = pose
        return record

    _set_pose(car, (0.0, 0.0, 0.0))
    car.tick = moved_tick
    try:
        return (yield from park(car, moved_link, options))
    finally:
        _set_pose(car, from_frame(origin, car.pose))
        car.tick, car.phase = plain_tick, DRIVING
