"""What the system under Pybricks does to a program: the back button, and ev3dev's delays."""

import builtins
import gc
import os

from world_wire import BACK_BUTTON, BUTTON, brick

SYNC_MICROSECONDS = 100000  # our estimate for an SD card
# MicroPython 1.11 sweeps the whole heap, however little is used: 0.2 s for 8 MB.
BYTES_SWEPT_PER_MICROSECOND = 40
NOTICEABLE = 256 * 1024  # bytes freed
SMALL_HEAP = 1024 * 1024  # collecting this is part of what each tick is charged

_open = builtins.open


class CardFile:
    """A write goes to Linux at once, and `flush` waits until it is on the card."""

    def __init__(self, name: str) -> None:
        self._file = _open(name, "wb", 0)
        self.write = self._file.write
        self.close = self._file.close

    def flush(self) -> None:
        brick().sleep(SYNC_MICROSECONDS)


def _open_on_card(name: str, mode: str = "r", buffering: int = -1) -> object:
    return CardFile(name) if mode == "wb" else _open(name, mode, buffering)


class Collections:
    """Charges each collection of the heap, whoever began it. After one, new objects get low
    addresses again. So does one that fills a hole, which the slow `mem_alloc` tells apart."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._bottom = self._top = id(object())

    def charge(self) -> None:
        address = id(object())
        if address > self._top:
            self._top = address
        elif address < self._top - NOTICEABLE:
            used = gc.mem_alloc()  # type: ignore[attr-defined]
            if used < self._top - self._bottom - NOTICEABLE:
                self._top = address
                brick().now += self._size // BYTES_SWEPT_PER_MICROSECOND


def _watch_back_button() -> None:
    if brick().readings[BUTTON] != BACK_BUTTON:
        return
    if brick().runtime == 2:
        # brickrun kills the program, so none of its code runs any more.
        if hasattr(os, "_exit"):
            os._exit(1)
        os.system("kill -KILL $PPID")  # MicroPython's only way; the shell's parent is this process
    brick().on_wake.remove(_watch_back_button)
    raise SystemExit


def install() -> None:
    brick().on_wake.append(_watch_back_button)
    if brick().runtime == 2:
        builtins.open = _open_on_card  # type: ignore[assignment]
        size = gc.mem_free() + gc.mem_alloc() if hasattr(gc, "mem_alloc") else 0  # type: ignore[attr-defined]
        if size > SMALL_HEAP:
            brick().on_sleep.append(Collections(size).charge)
