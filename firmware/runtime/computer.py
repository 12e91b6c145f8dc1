"""What the program and its loop ask of the brick or the board that they run on."""

from .console import Console
from .host_link import HostLink
from .logbook import Logbook


class Computer:
    runtime = 0  # a Pybricks version, or zero for plain MicroPython
    period = 33  # ms; times stay integers, which single precision cannot wear down
    shortest_period = 33  # of the tick that makes up for a late one
    record_every = 3  # ticks
    has_files = True
    # The parts that `connect` did not find.
    missing = []  # type: list[str]  # noqa: RUF012

    def console(self) -> Console:
        return Console()

    def logbook(self) -> Logbook:
        return Logbook(self.has_files)

    def connect(self) -> None:
        """Opens the devices, and raises a Fault for what is missing."""

    def tidy_heap(self) -> None:
        """Once the mission has been compiled."""

    def milliseconds(self) -> int:
        """Since the program started."""
        raise NotImplementedError

    def wait(self, milliseconds: int) -> None:
        raise NotImplementedError

    def rest(self, milliseconds: int) -> None:
        """Waits between two ticks, and may use the time."""
        raise NotImplementedError

    def stop(self) -> None:
        """Brakes every motor. Must not fail."""
        raise NotImplementedError

    def button_pressed(self) -> bool:
        return False

    def battery(self) -> float:
        """Volts, or zero if unknown."""
        return 0.0

    def report_ports(self, link: HostLink) -> None:
        """Says what is plugged in where, if it can tell. The motors are off."""

    def remark(self) -> str:
        """What the user should know besides the outcome, or nothing."""
        return ""

    def show(self, outcome: str, reason: str) -> None:
        """With the motors off."""

    def linger(self) -> None:
        """Last of all: gives the user time to read what is shown."""
