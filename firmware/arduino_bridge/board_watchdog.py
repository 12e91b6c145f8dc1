"""Stops a board's motors when its loop hangs.

A timer does so first, if the interpreter still runs callbacks. If the loop stays away, the
chip's own watchdog resets the board, which switches every pin off.
"""

import os
import sys

import machine

from ..rover.hardware import Hardware
from ..runtime.stops import Fault
from ..runtime.watchdog import Watchdog

CHECK_EVERY = 100  # ms
MOST_MISSED = 6  # checks; a worn flash chip may take 0.4 s to erase
RESET_AFTER = 1000  # ms
# machine.WDT has no stop, and outlives the soft reset with which every tool begins. But an
# ESP32 takes a new timeout, and a Raspberry Pi chip has an enable bit in a register.
ESP32_LONGEST = 1000000000  # ms; eleven days
RP2040_CONTROL, RP2350_CONTROL, ENABLE_BIT = 0x40058000, 0x400D8000, 30
# An RP2040 reports a watchdog reset after machine.reset() too, and again after each soft
# reset. So one counts only if a run left this file behind.
MARK = "running.mark"


class BoardWatchdog(Watchdog):
    is_fitted = True

    def __init__(self, hardware: Hardware, board: str) -> None:
        self._hardware = hardware
        self._is_esp32 = board == "nano_esp32"
        self._chip = self._timer = None  # type: machine.WDT | machine.Timer
        self._missed = 0
        self._driving = self._stopped = False

    def check_last_run(self) -> None:
        # A full flash could not have taken the mark, so its absence proves nothing there.
        ended_well = MARK not in os.listdir() and _leave_mark()
        if not ended_well and machine.reset_cause() == machine.WDT_RESET:
            raise Fault("the last run hung, and the watchdog reset the board; switch it off and on")

    def start(self) -> None:
        self._timer = machine.Timer(0 if self._is_esp32 else -1)
        self._chip = machine.WDT(timeout=RESET_AFTER)
        self._timer.init(mode=machine.Timer.PERIODIC, period=CHECK_EVERY, callback=self._on_timer)

    def check(self) -> None:
        if self._stopped:
            raise Fault("the control loop stalled, and the watchdog stopped the motors")

    def feed(self, driving: bool) -> None:
        self._missed, self._driving = 0, driving
        if self._chip:
            self._chip.feed()

    def release(self) -> None:
        """The timer runs on, so that not even days at the prompt use up an ESP32's timeout."""
        self._driving = False
        if self._chip and self._is_esp32:
            machine.WDT(timeout=ESP32_LONGEST)
        elif self._chip:
            is_rp2350 = "RP2350" in getattr(sys.implementation, "_machine", "")
            machine.mem32[RP2350_CONTROL if is_rp2350 else RP2040_CONTROL] &= ~(1 << ENABLE_BIT)
        try:
            os.remove(MARK)
        except OSError:
            pass

    def _on_timer(self, timer: object) -> None:
        if not self._driving:
            self._chip.feed()  # a robot that stands may wait, say for a name server
            return
        self._missed += 1
        if self._missed >= MOST_MISSED:
            self._stopped = True
            self._hardware.stop()


def _leave_mark() -> bool:
    try:
        open(MARK, "w").close()
    except OSError:
        return False
    return True
