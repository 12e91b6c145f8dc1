"""The EV3 itself: its clock, buttons, battery, screen and heap."""

import pybricks
from pybricks.hubs import EV3Brick
from pybricks.tools import StopWatch, wait

from ..common.kinds import Robot, Settings
from ..protocol.workshop_messages import MOTOR_PORTS, SENSOR_PORTS
from ..rover.hardware import Hardware
from ..runtime.console import Console
from ..runtime.heap import LargeHeap
from ..runtime.host_link import HostLink
from ..runtime.stops import BUTTON_STOP, Abort, Fault
from .ports import device_on

RUNTIME = 4 if hasattr(pybricks, "version") else 2
# The menu comes back as soon as the program ends, so a reason has to be held on the screen.
READING_TIME = {"done": 0, "aborted": 1000, "no_slot": 3000, "fault": 5000}  # ms
RELEASE = 1000  # ms for letting go of the button that started the program
POLL = 20  # ms
COLUMNS = 16


class Brick(Hardware):
    """A subclass opens its robot's devices."""

    runtime = RUNTIME
    has_files = RUNTIME == 2
    repeats_readings = RUNTIME == 4

    def __init__(self, profile: Settings) -> None:
        self.profile = profile
        self.heap = LargeHeap(RUNTIME == 2)
        self.missing = []
        self._brick = EV3Brick()
        self._shown_until = 0
        self._faults = []  # type: list[str]
        # Pybricks' own functions serve as they are, which spares each tick some dear calls.
        self.milliseconds = StopWatch().time  # type: ignore[method-assign]
        self.wait = wait  # type: ignore[assignment]
        self.button_pressed = self._brick.buttons.pressed  # type: ignore[assignment]

    def console(self) -> Console:
        return Console(RUNTIME == 4)

    def connect(self) -> None:
        """Tries every port before complaining, so that one message names all that is wrong."""
        self._await_release()
        self.open_devices()
        if self._faults:
            raise Fault("; ".join(self._faults))

    def open_devices(self) -> None:
        raise NotImplementedError

    def try_to_open(self, key: str, kind: Robot, *arguments: object) -> Robot:
        """The device, or None if it is missing."""
        try:
            return kind(*arguments)
        except Fault as fault:
            self.missing.append(key)
            self._faults.append(str(fault))
        return None

    def battery(self) -> float:
        return self._brick.battery.voltage() / 1000

    def report_ports(self, link: HostLink) -> None:
        """Each is told at once. On ev3dev, a port that another program has set up for an NXT
        sensor takes 15 s, and the host must not give up meanwhile."""
        for port in MOTOR_PORTS + SENSOR_PORTS:
            link.announce("port", "%s %s" % (port, device_on(port)))

    def show(self, outcome: str, reason: str) -> None:
        """Drawing takes many ticks."""
        lines = [""]
        for word in reason.split():
            if lines[-1] and len(lines[-1]) + len(word) >= COLUMNS:
                lines.append("")
            lines[-1] += word + " "
        self._brick.screen.clear()
        for line in lines[:6]:
            self._brick.screen.print(line)
        self._shown_until = self.milliseconds() + READING_TIME[outcome]

    def linger(self) -> None:
        while self.milliseconds() < self._shown_until:
            wait(POLL)

    def _await_release(self) -> None:
        for _ in range(RELEASE // POLL):
            if not self.button_pressed():
                return
            wait(POLL)
        raise Abort(BUTTON_STOP)
