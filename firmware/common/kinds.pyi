from collections.abc import Callable, Generator, Mapping
from typing import Any, Protocol, TypeAlias, TypeVar

from ..parking.slot import Slot

_Result = TypeVar("_Result")

Point: TypeAlias = tuple[float, float]
Pose: TypeAlias = tuple[float, float, float]  # x, y, heading
# x, y, which sonar heard it, its range, and the car's heading
Echo: TypeAlias = tuple[float, float, int, float, float]
Segment: TypeAlias = tuple[float, float]  # curvature, length (negative in reverse)
Settings: TypeAlias = dict[str, Any]  # a validated profile, or one of its tables
SlotTest: TypeAlias = Callable[[Slot], bool]
Checksum: TypeAlias = Callable[[bytes], int]
Writer: TypeAlias = Callable[[bytes], bool]
Listener: TypeAlias = Callable[[], None]
Task: TypeAlias = Generator[None, None, _Result]  # yields to let one control tick pass
Mission: TypeAlias = Callable[[Any, Any, list[str]], Task[str]]  # of a robot, a link and options
Robot: TypeAlias = Any  # a car or a rover
RobotKind: TypeAlias = Callable[[Settings, Any], Robot]  # of a profile and a computer
Preparation: TypeAlias = Callable[[Robot, Any], Task[None]]  # of a robot and a link
Orders: TypeAlias = Mapping[str, Callable[[Robot, list[float]], Task[None]]]
Missions: TypeAlias = Callable[[str], Mission | None]

class Socket(Protocol):
    """For datagrams. A place is an IP address and a port."""

    def send(self, data: bytes, place: tuple[str, int]) -> None: ...
    def receive(self) -> list[tuple[bytes, tuple[str, int]]]: ...
