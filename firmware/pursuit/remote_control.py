"""The robot's half of pursuit (Radeva 2021): it obeys "v ω" datagrams from one host."""

from ..common.kinds import Settings, Task
from ..rover.hardware import Hardware
from ..rover.rover import Rover
from ..runtime.host_link import HostLink

# With a tick to notice, and one to cut the power, it is off within 0.3 s.
WATCHDOG = 0.23
STALL = 0.15  # s; after so long a tick, what the socket has kept is out of date


class _Commands:
    def __init__(self, settings: Settings, hardware: Hardware) -> None:
        self._datagrams, self._host = hardware.datagrams(settings["port"]), settings["host"]
        self._newest = None  # type: tuple[float, float] | None

    def listen(self) -> None:
        for data, sender in self._datagrams.receive():
            try:
                speed, turning = [float(word) for word in data.split()]
            except ValueError:
                continue
            if sender[0] == self._host and abs(speed) < 1e3 and abs(turning) < 1e3:
                self._newest = (speed, turning)

    def take(self) -> tuple[float, float] | None:
        self.listen()
        newest, self._newest = self._newest, None
        return newest


def obey_datagrams(rover: Rover, link: HostLink, options: list[str]) -> Task[str]:
    commands, heard_at = _Commands(rover.profile["pursuit"], rover.hardware), -1.0
    # A socket that is read only once a tick would keep the oldest command.
    rover.hardware.listener = commands.listen
    while link.order[1:] != ["finish"]:
        command = commands.take()
        if command and rover.dt < STALL:
            rover.move(command[0], command[1])
            heard_at = rover.now
        if rover.now - heard_at > WATCHDOG:
            rover.brake()
        yield
    return "the pursuit has ended"
