"""A board's log. Erasing a block of flash halts the chip for 45 ms, so the log is written
in small steps between ticks, and no step erases more than one block."""

import os
import time

import machine

from ..runtime.logbook import Logbook

BLOCK = 4096
SLACK = 1024  # bytes that may gather while a full block waits for its turn
RESERVE = 4  # blocks, for the last lines and for the file system's own needs
SPARE_TIME = 10  # ms; a step waits for a tick with so much left over
SOONEST, LATEST = 40, 300  # ms that a step waits once it is due; so a tick never has two
# A power cut while FAT rewrites its tables can ruin every file, so that is done seldom.
FAT_COMMIT = 8 * BLOCK  # bytes
USB_FRAME = 0x50110048  # an RP2040's register; a computer counts it up each millisecond
FULL = "the flash is full, so the log is not whole; make room with logs pull --delete"
SHARED = "no log was kept while a computer on USB had the board's drive"
_BUFFER = memoryview(bytearray(BLOCK + SLACK))  # now, while the heap is in one piece


def _is_fat() -> bool:
    """FAT ignores the case of a name, and littlefs does not."""
    try:
        return bool(os.stat("MAIN.PY"))
    except OSError:
        return False


class FlashLog(Logbook):
    """A log that cannot be written never stops the mission; `trouble` then says why."""

    def __init__(self, is_a_drive: bool) -> None:
        """`is_a_drive` says that a computer on USB sees the flash as a drive."""
        self.trouble = ""
        self.halts = 0  # steps that were long enough to hide an encoder's edges
        self._is_a_drive = is_a_drive
        self._buffer = _BUFFER
        self._used = self._blocks = 0
        self._block = self._left = BLOCK  # a block of the file, and what is left of its last
        self._dropped = b""
        self._output = None
        self._steps = [self._open, self._commit]
        self._calm_at = time.ticks_ms()
        self._is_fat, self._is_erased = _is_fat(), False
        try:
            names, number = os.listdir(), 1
            while "run-%04d.log" % number in names:
                number += 1
            self._name = "run-%04d.log" % number
            disk = os.statvfs("/")
            if self._is_fat:  # each cluster costs an erase, and a Nano ESP32's are half a block
                self._block = self._left = min(disk[0], BLOCK)
            self._room = disk[0] * disk[3] // self._block - RESERVE
            self.trouble = "" if self._room > 0 else FULL
        except OSError as error:
            self._give_up(error)

    def write(self, line: bytes) -> None:
        while self._used + len(line) > len(self._buffer) and self._step():
            pass  # lines come faster than the ticks can write them
        if self._used + len(line) > len(self._buffer):
            self._dropped = line  # the last line says how the run ended
            return
        self._buffer[self._used : self._used + len(line)] = line
        self._used, self._dropped = self._used + len(line), b""

    def use(self, spare: int) -> None:
        """Takes a step if one is due. The tick has `spare` milliseconds left."""
        waited = time.ticks_diff(time.ticks_ms(), self._calm_at)
        if self._used < self._left and not (self._steps and self._output):
            self._calm_at = time.ticks_ms()
        elif waited >= (SOONEST if spare >= SPARE_TIME else LATEST):
            self._step()

    def flush(self) -> None:
        """Slow, so only with the motors off."""
        if self._room < (-RESERVE if self._output else -1) or self._is_shared():
            return
        try:
            if not self._output:
                self._open()
            self._put(self._buffer[: self._used])
            self._put(self._dropped)
            self._used, self._dropped, self._steps = 0, b"", []
            self._commit()
        except OSError as error:
            self._give_up(error)

    def _step(self) -> bool:
        """False if nothing can be written."""
        self._calm_at = began = time.ticks_ms()
        if self._room <= 0 and not (self._steps and self._output):
            self.trouble = self.trouble or FULL
            return False
        if self._is_shared():
            self.trouble = SHARED
            return False
        if not self._steps and self._used < self._left:
            return False
        try:
            (self._steps.pop(0) if self._steps else self._write_block)()
        except OSError as error:
            self._give_up(error)
        self._calm_at = time.ticks_ms()
        self.halts += time.ticks_diff(self._calm_at, began) > 10
        return True

    def _is_shared(self) -> bool:
        """Whether a computer has the flash as a drive. If both write, each ruins the other's
        files."""
        if not (self._is_a_drive and hasattr(machine, "mem32")):
            return False
        frame = machine.mem32[USB_FRAME]
        time.sleep_ms(2)
        return bool(machine.mem32[USB_FRAME] != frame)

    def _open(self) -> None:
        self._output = open(self._name, "wb")  # type: ignore[assignment]

    def _write_block(self) -> None:
        """Writes exactly to a block's end. After a commit in mid-block, littlefs would copy it."""
        # A first byte makes littlefs erase the block, which is enough for one step.
        self._is_erased = not (self._is_fat or self._is_erased)
        size = 1 if self._is_erased else self._left
        self._put(self._buffer[:size])
        self._used -= size
        self._buffer[: self._used] = self._buffer[size : size + self._used]
        if not self._is_fat:
            self._steps = [] if self._is_erased else [self._commit]
        elif self._blocks % (FAT_COMMIT // self._block) == 1:
            self._steps = [self._write_table, self._commit]

    def _put(self, data: bytes | memoryview) -> None:
        self._output.write(data)
        self._left -= len(data)
        while self._left <= 0:
            self._blocks, self._room = self._blocks + 1, self._room - 1
            self._left += self._block
            # A littlefs block begins with a pointer for each power of two that divides its number.
            power = 1
            while not self._is_fat and self._blocks % power == 0:
                self._left, power = self._left - 4, 2 * power

    def _write_table(self) -> None:
        """A commit on FAT erases two blocks. Looking at the folder makes it do the first now."""
        os.stat(self._name)

    def _commit(self) -> None:
        self._output.flush()

    def _give_up(self, error: OSError) -> None:
        self._output, self._steps, self._room = None, [], -2 * RESERVE
        self.trouble = FULL if error.args[0] == 28 else "the log could not be written (%s)" % error
