"""What every robot has: a clock, a pose, a time limit and a battery that is watched."""

from ..common.kinds import Settings
from ..protocol.messages import MILLI, STARTING
from .computer import Computer
from .host_link import HostLink
from .stops import Fault

CHECK_EVERY = 5  # ticks; reading the battery is slow on ev3dev
FLAT_AFTER = 0.5  # s; a motor's inrush must not count as a flat battery
# A longer tick is a stall. It brings one reading like any other, so it counts for no more than
# this towards a fault, a ramp or an integral.
LONGEST_TICK = 0.1


class BaseRobot:
    """Each tick, the loop calls `sense`, the mission, `act` and `report`."""

    duties = (0.0, 0.0)  # for a watchdog: whether the motors have power

    def __init__(self, profile: Settings, computer: Computer) -> None:
        self.profile = profile
        self.phase = STARTING
        self.milliseconds = self.ticks = 0
        self.now = self.dt = 0.0
        self.began = 0.0  # the time limit counts from here
        self.pose = (0.0, 0.0, 0.0)
        self.battery = computer.battery()  # smoothed
        self.millivolts = round(self.battery * MILLI)
        self._computer = computer
        self._flat_for = 0.0
        if 0 < self.battery < profile["safety"]["low_battery"]:
            raise _flat(self.battery)

    def advance_clock(self, elapsed: int) -> None:
        """Every `sense` begins with this. `elapsed` is in milliseconds."""
        self.milliseconds = now = self.milliseconds + elapsed
        self.now, self.dt = now / 1000, (elapsed or 1) / 1000
        self.ticks = ticks = self.ticks + 1
        if ticks % CHECK_EVERY == 0 or self._flat_for:
            self._watch_limits()

    def sense(self, elapsed: int) -> None:
        raise NotImplementedError

    def act(self) -> None:
        raise NotImplementedError

    def report(self, link: HostLink, busy: int, elapsed: int) -> None:
        """Of the last tick's `elapsed` milliseconds, the program was `busy` for so many."""
        raise NotImplementedError

    def _watch_limits(self) -> None:
        volts, safety = self._computer.battery(), self.profile["safety"]
        self.battery += 0.3 * (volts - self.battery)
        self.millivolts = round(self.battery * MILLI)
        if 0 < volts < safety["low_battery"]:
            self._flat_for += min(self.dt, LONGEST_TICK)
            if self._flat_for > FLAT_AFTER:
                raise _flat(volts)
        else:
            self._flat_for = 0.0
        if self.now - self.began > safety["time_limit"]:
            raise Fault("the mission took longer than safety.time_limit")


def _flat(volts: float) -> Fault:
    return Fault("the battery is low (%.1f V); charge it" % volts)
