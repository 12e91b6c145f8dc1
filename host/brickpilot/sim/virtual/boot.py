"""Starts a bundle on virtual devices, with only what the chosen runtime has.

Usage: boot.py BUNDLE RUNTIME REQUEST_FD REPLY_FD PORT...
Runtime 0 is a plain MicroPython board, whose PORTs together are its wiring as JSON.
CPython is passed no descriptors: see cpython_console.py.
"""

import builtins
import os
import sys

import world_wire

MODULES_GONE_IN_4 = (
    "array binascii collections hashlib heapq machine os re socket time "
    "uarray ubinascii ucollections uhashlib uheapq uos ure usocket utime"
)
BUILTINS_GONE_IN_4 = "filter frozenset memoryview open property"


def _absent(*args: object, **kwargs: object) -> None:
    raise NameError("Pybricks 4 does not have this built-in")


def _strip_to_pybricks_4() -> None:
    original_import = builtins.__import__
    gone = MODULES_GONE_IN_4.split()

    def limited_import(name: str, *args: object) -> object:
        if name in gone:
            raise ImportError("no module named '%s'" % name)
        return original_import(name, *args)  # type: ignore[arg-type]

    builtins.__import__ = limited_import  # type: ignore[assignment]
    for name in BUILTINS_GONE_IN_4.split():
        setattr(builtins, name, _absent)


def main() -> None:
    bundle, runtime, requests, replies = sys.argv[1:5]
    is_micropython = sys.implementation.name == "micropython"
    if is_micropython:
        world_wire.connect(
            int(runtime), open(int(requests), "wb", 0), open(int(replies), "rb", 0), sys.argv[5:]
        )
    else:
        import cpython_console

        wire = cpython_console.install()
        world_wire.connect(int(runtime), wire, wire, sys.argv[5:])
    if runtime == "0":
        from virtual_board.modules import install

        install()
    else:
        import ev3_system

        ev3_system.install()
        if "own_mission.py" in os.listdir(bundle):
            import own_devices

            own_devices.install()
    if runtime == "4":
        import pybricks

        pybricks.version = ("ev3", "4.0.0", "virtual")  # type: ignore[attr-defined]
    if is_micropython and runtime == "4":
        _strip_to_pybricks_4()
    sys.path.insert(0, bundle)
    __import__("main")


main()
