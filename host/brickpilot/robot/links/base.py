"""What every kind of robot looks like to a mission."""

import time
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Protocol, Self

from brickpilot.config.ev3_parts import Part
from brickpilot.robot.own.mission_file import MissionFile
from brickpilot.runs.folder import RunWriter

MOMENT = 0.05  # s that a read may wait


class Person(Protocol):
    """Whoever stands beside the robot, with hands and a tape measure."""

    @property
    def is_there(self) -> bool:
        """Whether anybody will answer."""

    def port_of(self, part: Part, ports: list[str], may_lack: bool) -> str | None:
        """Which of the ports a part's cable leads to, or NOTHING if the robot has no such part."""

    def hold_hand(self, sonar: Part) -> bool:
        """Whether a hand is now just in front of that sonar."""

    def take_hand_away(self) -> None: ...

    def make_room(self, what_for: str) -> None: ...

    def mark_position(self) -> None: ...

    def mark_heading(self) -> None: ...

    def distance_from_mark(self, expected: float) -> float: ...

    def line_up(self) -> None: ...

    def turn_clockwise(self, turns: int) -> None: ...

    def stand_box(self, side: str, aside: float, ahead: float) -> float:
        """Stands a box so far from a car's side and from its nose, and gives its length."""

    def saw_forward_and_left(self) -> tuple[bool, bool] | None:
        """Whether the car has left the mark forwards, and with its wheels to the left."""

    def saw_side_drive(self) -> tuple[str, bool] | None:
        """Which side of a rover drove (left, right or neither), and whether forwards."""

    def angle_from_mark(self, expected: float) -> float:
        """How far a rover has spun, whichever way."""


@dataclass(frozen=True)
class RobotLog:
    path: str
    size: int

    @property
    def name(self) -> str:
        return self.path.rpartition("/")[2]


class Link(ABC):
    """A byte stream to a running program."""

    is_mute = False  # true where silence is expected, and says nothing about the robot
    is_lockstep = False  # true if the robot's time passes only as it is read
    has_logs = False  # whether `logs pull` can fetch what the stream lost
    person: Person | None = None  # a simulated robot brings its own
    own_mission: MissionFile | None = None  # the user's file that the program runs

    @abstractmethod
    def read(self) -> bytes | None:
        """What has arrived, after waiting a moment at most. None once the link has ended."""

    @abstractmethod
    def write(self, data: bytes) -> None:
        """Never blocks for long, and never fails: a dead link shows in `read`."""

    @abstractmethod
    def close(self) -> None: ...

    def halt(self) -> None:  # noqa: B027
        """Ends a program that does not listen, if this link has a way to. It never fails."""

    def advice(self) -> str:
        """What to do about a link that has ended early, if it knows."""
        return ""

    def clock(self) -> float:
        """Seconds, at the pace of the robot's world."""
        return time.monotonic()

    def next_event(self) -> float:
        """In lockstep, the time that the next read will bring it to."""
        return self.clock()

    def record(self, run: RunWriter) -> None:  # noqa: B027
        """Adds to a run whatever the link knows besides the stream."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
