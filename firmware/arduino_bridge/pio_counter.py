"""Counts an encoder in the RP2040's PIO, which goes on while the processor is halted."""

# The assembler supplies the names in `_count`.
# ruff: noqa: F821
# mypy: disable-error-code="name-defined, import-not-found, untyped-decorator"

import rp2
from machine import Pin

from .encoders import Counter

READ_X = rp2.asm_pio_encode("mov(isr, x)", 0)
READ_Y = rp2.asm_pio_encode("mov(isr, y)", 0)
PUSH = rp2.asm_pio_encode("push()", 0)


@rp2.asm_pio()
def _count() -> None:
    # While B is low, A rises going forwards and falls going backwards, so a wheel that rocks
    # gains nothing. The PIO can only count down: x has the one direction, and y the other.
    label("low")
    wait(1, pin, 0)
    jmp(pin, "high")
    jmp(x_dec, "high")
    label("high")
    wait(0, pin, 0)
    jmp(pin, "low")
    jmp(y_dec, "low")


class PioCounter(Counter):
    def __init__(self, number: int, a: Pin, b: Pin) -> None:
        self._machine = rp2.StateMachine(number, _count, in_base=a, jmp_pin=b)
        self._machine.active(1)
        self._zero = self._read(READ_Y) - self._read(READ_X)

    def count(self, was_halted: bool) -> int:
        count = self._read(READ_Y) - self._read(READ_X) - self._zero
        return (count + 0x8000000) % 0x10000000 - 0x8000000  # the registers wrap round

    def _read(self, instruction: int) -> int:
        self._machine.exec(instruction)
        self._machine.exec(PUSH)
        return int(self._machine.get())
