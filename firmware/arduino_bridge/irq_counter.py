"""Counts an encoder by interrupts, for an ESP32 before MicroPython 1.26."""

import time

from machine import Pin

from .encoders import Counter

STEADY = 3  # edges in a tick; a wheel so fast does not turn round before the next
SMOOTHING = 30  # ms


class IrqCounter(Counter):
    def __init__(self, a: Pin, b: Pin) -> None:
        self._b = b
        self._edges = self._net = self._edges_then = self._net_then = self._seen = 0
        self._count = self._unseen_for = 0
        self._rate = 0.0  # edges a millisecond
        self._then = time.ticks_ms()
        try:
            a.irq(self._edge, Pin.IRQ_RISING, hard=True)
        except TypeError:
            a.irq(self._edge, Pin.IRQ_RISING)
            self.is_soft = True

    def _edge(self, pin: Pin) -> None:
        self._edges += 1
        self._net += -1 if self._b.value() else 1

    def count(self, was_halted: bool) -> int:
        now = time.ticks_ms()
        all_edges, net = self._edges, self._net
        edges, seen = all_edges - self._edges_then, net - self._net_then
        elapsed, step = time.ticks_diff(now, self._then), seen
        if edges >= STEADY and abs(self._seen) >= STEADY:
            # A handler that runs late may find B changed, and take the wrong direction.
            step = edges if self._seen + 1.1 * seen > 0 else -edges
        if was_halted:
            # Edges went unseen. Their rate lay between the one before, and the one after.
            self._unseen_for += elapsed
            self._count += round(self._rate * elapsed)
        else:
            surprise = step - self._rate * elapsed
            self._count += step + round(0.6 * surprise * self._unseen_for / max(elapsed, SMOOTHING))
            self._rate += surprise / (elapsed + SMOOTHING)
            self._unseen_for = 0
        self._edges_then, self._net_then, self._seen, self._then = all_edges, net, seen, now
        return int(self._count)
