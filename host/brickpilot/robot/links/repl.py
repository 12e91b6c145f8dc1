"""Brings a MicroPython board to its prompt, whatever it is running."""

import time

import serial

INTERRUPT, RAW_REPL, FRIENDLY_REPL, SOFT_RESET = b"\x03", b"\r\x01", b"\x02", b"\x04"
RAW_PROMPT = b"raw REPL; CTRL-B to exit\r\n>"
ASK_EVERY = 0.2  # s
TIDYING = 2.0  # s in which an interrupted program may save its log undisturbed
PATIENCE = 10.0  # s; while its radio starts, a board heeds nothing


def take_over(port: serial.Serial) -> bool:
    """True once the board is at its raw prompt, with nothing left to read.

    One try is not enough: a Ctrl-C is lost while the board starts or in a callback, and a
    program that is ending may read the Ctrl-A that was meant for the prompt.
    """
    began = time.monotonic()
    port.write(INTERRUPT)
    while (waited := time.monotonic() - began) < PATIENCE:
        port.write(INTERRUPT + RAW_REPL if waited > TIDYING else RAW_REPL)
        if skip_to(port, RAW_PROMPT, ASK_EVERY):
            while skip_to(port, RAW_PROMPT, ASK_EVERY):
                pass  # the answers to earlier tries
            return True
    return False


def restart(port: serial.Serial) -> None:
    """Starts main.py afresh, and drops what the old run printed."""
    if take_over(port):
        port.write(FRIENDLY_REPL + SOFT_RESET)
        skip_to(port, b"soft reboot\r\n", TIDYING)


def skip_to(port: serial.Serial, ending: bytes, patience: float) -> bool:
    """Reads no further than `ending`. The port's own timeout must be short."""
    tail, deadline = b"", time.monotonic() + patience
    while tail != ending and time.monotonic() < deadline:
        tail = (tail + port.read(1))[-len(ending) :]
    return tail == ending
