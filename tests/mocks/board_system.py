"""Runs in MicroPython: what a board does around main.py, on the virtual devices.

It shares a folder with repl_board.py, in which files stand for the state of the chip.
"""
# ruff: noqa: PTH109, PTH123, PTH208

import io
import os
import select
import sys
import time

from virtual_board import edges, flash, modules, radio
from virtual_board.resets import chip
from world_wire import MOTORS, brick

RAW_PROMPT = b"raw REPL; CTRL-B to exit\r\n>"
WINDOW = 128  # bytes of a raw paste between two acknowledgements
JOINING = 8000000  # µs from power-on until Wi-Fi is there
STATE, FLASH = os.getcwd(), os.getcwd() + "/../flash"
say = sys.stdout.buffer.write
waiting = select.poll()
waiting.register(sys.stdin, select.POLLIN)


def take(name):
    """The text of a file of state, which is then gone."""
    try:
        with open(STATE + "/" + name) as file:
            text = file.read()
    except OSError:
        return None
    flash.os.remove(STATE + "/" + name)  # past the virtual flash, where time would pass
    return text


def put(name, text):
    with open(STATE + "/" + name, "w") as file:
        file.write(str(text))


def mishaps():
    if hang := take("hang"):
        kind, seconds = hang.split()
        chip.runs_callbacks = kind == "python"
        for _ in range(int(float(seconds) * 100)):
            brick().sleep(10000)
        chip.runs_callbacks = True
    if take("interrupt") is not None:
        while waiting.poll(0):  # Ctrl-C also empties the input buffer
            sys.stdin.buffer.read(1)
        brick().sleep(1000)  # what the host sent next arrives before any handler is done
        raise KeyboardInterrupt


def read():
    while not waiting.poll(0):
        time.sleep_ms(5)
    return sys.stdin.buffer.read(1)


def execute(code, names):
    """The traceback, if any. Only while code runs is Ctrl-C more than a byte."""
    put("running", "")
    try:
        exec(code, names)
    except BaseException as error:
        text = io.StringIO()
        sys.print_exception(error, text)
        return text.getvalue().encode()
    finally:
        take("running")
    return b""


def paste():
    say(b"R\x01" + bytes([WINDOW, 0]) + b"\x01")
    code = bytearray()
    while (byte := read()) not in b"\x03\x04":
        code.extend(byte)
        if len(code) % WINDOW == 0:
            say(b"\x01")
    say(b"\x04")
    return bytes(code) if byte == b"\x04" else b"raise KeyboardInterrupt"


def repl(raw, names):
    """Returns at a soft reset, with whether the REPL is raw. The friendly one only echoes."""
    say(RAW_PROMPT if raw else b'Type "help()" for more information.\r\n>>> ')
    line = b""
    while True:
        byte = read()
        if byte == b"\x01" and raw and line == b"\x05A":
            code = paste()
        elif byte == b"\x04" and raw and line:
            code = line
            say(b"OK")
        elif byte == b"\x04" and not line:
            say(b"OK\r\n" if raw else b"\r\n")
            return raw
        elif byte == b"\x03" or (byte == b"\r" and not raw):
            line = b""
            say(b"" if raw else b"\r\n>>> ")
            continue
        elif byte in b"\x01\x02" and (raw or not line):
            raw, line = byte == b"\x01", b""
            say(b"\r\n" + (RAW_PROMPT if raw else b">>> "))
            continue
        else:
            if raw or byte >= b" ":
                line += byte
                say(b"" if raw else byte)
            continue
        error, line = execute(code, names), b""
        say(b"\x04" + error + b"\x04>")


class System:
    """`sys` with the chip's name in it."""

    class implementation:
        name, version = sys.implementation.name, sys.implementation.version
        _machine = "a board with " + ("ESP32S3" if chip.is_esp32 else "RP2040")

    def __getattr__(self, name):
        return getattr(sys, name)


def fit_radio(sockets):
    """Joining takes a while, and `sockets` gathers what a soft reset has to close."""
    open_socket, has_joined, joined_at = radio.socket, radio.WLAN.isconnected, brick().now + JOINING

    def socket(*kind):
        sockets.append(open_socket(*kind))
        return sockets[-1]

    radio.socket = socket
    radio.WLAN.isconnected = lambda station: has_joined(station) and brick().now > joined_at


def main():
    sockets = []
    fit_radio(sockets)
    modules._ballast.clear()  # this REPL is in Python, and a real one takes no heap
    edges._quarters[:] = [brick().readings[MOTORS + 2 * side] for side in (0, 1)]  # after a reset
    chip.cause = int(take("cause") or chip.cause)
    chip.on_hard_reset = lambda: put("cause", chip.cause)
    brick().on_wake.append(mishaps)
    sys.path.insert(0, FLASH)
    sys.modules["sys"] = System()
    own_modules, own_hooks, raw = set(sys.modules), brick().on_wake[:], False
    while True:
        os.chdir(FLASH)
        names = {"__name__": "__main__"}
        if not raw and "main.py" in os.listdir():
            with open("main.py") as file:
                say(execute(file.read(), names))
        raw = repl(raw, names)
        say(b"MPY: soft reboot\r\n")
        chip.soft_reset()
        while sockets:
            sockets.pop().close()
        brick().on_wake[:] = own_hooks
        for side in (0, 1):
            brick().set_duty(side, 0)
        for name in set(sys.modules) - own_modules:
            del sys.modules[name]


main()
