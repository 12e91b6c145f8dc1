"""Puts the virtual board's modules in the place of the interpreter's own."""

import sys

from virtual_board import clock, pins, radio


def install() -> None:
    sys.modules.update({"time": clock, "machine": pins, "network": radio, "socket": radio})
