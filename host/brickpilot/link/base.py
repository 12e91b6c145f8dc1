"""What every kind of robot looks like to a mission."""

from abc import ABC, abstractmethod
from typing import Self

from brickpilot.runs.folder import RunWriter


class Link(ABC):
    """A byte stream to a running program."""

    is_mute = False  # true where silence is expected, and says nothing about the robot

    @abstractmethod
    def read(self) -> bytes | None:
        """What has arrived, after waiting a moment at most. None once the link has ended."""

    @abstractmethod
    def write(self, data: bytes) -> None:
        """Never blocks for long, and never fails: a dead link shows in `read`."""

    @abstractmethod
    def clock(self) -> float:
        """Seconds, at the pace of the robot's world."""

    @abstractmethod
    def close(self) -> None: ...

    def record(self, run: RunWriter) -> None:  # noqa: B027
        """Adds to a run whatever the link knows besides the stream."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
