"""A board's USB serial. A write that overfills its buffer would wait for up to 0.5 s."""

import time

from ..runtime.console import Console
from .unread import Unread

BUFFER = 256  # bytes
SLOW_WRITE = 400  # ms


class UsbConsole(Console):
    """An RP2040's poll says whether one more byte fits. An ESP32's always says yes, so there
    the host's acknowledgements must show that there is room."""

    def __init__(self, board: str) -> None:
        Console.__init__(self)
        self._can_poll = board != "nano_esp32"
        self._unread = Unread(BUFFER, not self._can_poll)
        self._rest = b""

    def read(self) -> bytes:
        data = Console.read(self)
        if self._unread.hear(data):
            self._unread.may_be_lost = not self._can_poll
        self._trickle()
        return data

    def write(self, line: bytes) -> bool:
        unread = self._unread
        self._trickle()
        if self._rest:
            return False
        if unread.has_room_for(line) or not unread.has_host:  # alone, it prints only a few lines
            began = time.ticks_ms()
            if not Console.write(self, line):
                return False
            if time.ticks_diff(time.ticks_ms(), began) > SLOW_WRITE:
                unread.may_be_lost = False  # this host talks, but does not read
        elif self._can_poll:
            self._rest = line
            self._trickle()
        else:
            return False
        unread.add(line)
        return True

    def _trickle(self) -> None:
        rest, count = self._rest, 0
        while count < len(rest) and Console.write(self, rest[count : count + 1]):
            count += 1
        self._rest = rest[count:]
