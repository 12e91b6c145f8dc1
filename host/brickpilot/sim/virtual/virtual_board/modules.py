"""Puts the virtual board's modules in the place of the interpreter's own."""

import builtins
import gc
import sys

from world_wire import brick

from virtual_board import clock, pins, radio

_ballast = []  # type: list[bytearray]


class _OtherVersion:
    """`sys`, and its `implementation`, as an older MicroPython has them."""

    def __init__(self, version: list[int]) -> None:
        self.implementation, self.name, self.version = self, "micropython", tuple(version) + (0,)

    def __getattr__(self, name: str) -> object:
        return getattr(sys, name)


def _leave_free(size: int) -> None:
    """These modules live in the firmware's heap. It gets the same room however they grow."""
    gc.collect()
    for _ in range((gc.mem_free() - size) // 1024):  # type: ignore[attr-defined]
        _ballast.append(bytearray(1024 - 40))  # the rest is the object, and its place in the list


def install() -> None:
    wiring = brick().wiring
    if sys.implementation.name != "micropython":
        from virtual_board import on_cpython  # while `socket` is still the real one

        on_cpython.socket.socket = on_cpython.Socket  # type: ignore[attr-defined]
    sys.modules.update({"time": clock, "machine": pins, "network": radio, "socket": radio})
    if wiring["board"] != "nano_esp32":
        from virtual_board import pio

        sys.modules["rp2"] = pio
    if sys.implementation.name == "micropython":
        from virtual_board import flash

        sys.modules["os"], builtins.open = flash.Os(), flash.open_file  # type: ignore[assignment]
        _leave_free(wiring["heap"])
    else:
        sys.modules["os"] = on_cpython.Os()  # type: ignore[assignment]
    if wiring["micropython"]:
        sys.modules["sys"] = _OtherVersion(wiring["micropython"])  # type: ignore[assignment]
