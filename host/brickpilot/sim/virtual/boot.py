"""Starts a bundle on virtual devices, with only what the chosen runtime has.

Usage: boot.py BUNDLE RUNTIME REQUEST_FD REPLY_FD PORT...
Runtime 0 is a plain MicroPython board, whose PORTs together are its wiring as JSON.
"""

import builtins
import select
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
    world_wire.connect(int(runtime), int(requests), int(replies), sys.argv[5:])
    if runtime == "0":
        from virtual_board.modules import install

        install()
    else:
        import ev3_system

        ev3_system.install()
    if runtime == "4":
        import pybricks

        pybricks.version = ("ev3", "4.0.0", "virtual")  # type: ignore[attr-defined]
    if sys.implementation.name != "micropython":
        sys.modules["uselect"] = select
        sys.stdin = open(0, "rb", 0)
        sys.stdin.buffer = sys.stdin  # type: ignore[attr-defined]
    elif runtime == "4":
        _strip_to_pybricks_4()
    sys.path.insert(0, bundle)
    __import__("main")


main()
