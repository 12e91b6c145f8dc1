"""Counts an encoder in the best way that the board has. Forwards, A rises while B is low."""

import machine
from machine import Pin


class Counter:
    is_soft = False  # it counts only while Python runs

    def count(self, was_halted: bool) -> int:
        """`was_halted` says that interrupts were off for a while since the last call."""
        raise NotImplementedError


class PulseCounter(Counter):
    """The ESP32's own counter, from MicroPython 1.26."""

    def __init__(self, number: int, a: Pin, b: Pin) -> None:
        self._unit = machine.Encoder(number, a, b, phases=1, filter_ns=1000)

    def count(self, was_halted: bool) -> int:
        return int(self._unit.value())


def open_counter(number: int, pins: list[int]) -> Counter:
    """Only the driver in use is imported, to spare the heap."""
    a, b = Pin(pins[0], Pin.IN, Pin.PULL_UP), Pin(pins[1], Pin.IN, Pin.PULL_UP)
    try:
        if hasattr(machine, "Encoder"):
            return PulseCounter(number, a, b)
        __import__("rp2")
        from .pio_counter import PioCounter

        return PioCounter(number, a, b)
    except (ImportError, OSError, ValueError):  # there is none, or something else has taken it
        from .irq_counter import IrqCounter

        return IrqCounter(a, b)
