"""`serial:PORT`: a link to a program that starts by itself."""

import time
from contextlib import suppress
from math import inf

import serial
from brickpilot_firmware.protocol.wire import Decoder
from serial.tools import list_ports

from brickpilot.errors import BrickpilotError
from brickpilot.robot.links import repl
from brickpilot.robot.links.base import MOMENT, Link

BAUD = 115200
RETURN_PATIENCE = 3.0  # s for a board's USB to come back after a reset
REPORT_PATIENCE = 12.0  # s for it to start, and say why it was reset
BOARD_MAKERS = (0x2E8A, 0x2341, 0xF055, 0x303A)  # Raspberry Pi, Arduino, MicroPython, Espressif


def find_port(port: str) -> str:
    """With none named, the first board on USB: a laser scanner is a serial port too."""
    if port:
        return port
    on_usb = sorted(found for found in list_ports.comports() if found.vid is not None)
    boards = [found for found in on_usb if found.vid in BOARD_MAKERS] or on_usb
    if not boards:
        raise cannot_open("", "no board is on USB")
    return str(boards[0].device)


def cannot_open(port: str, cause: object) -> BrickpilotError:
    return BrickpilotError(
        f"serial:{port}: {cause}. Check the cable, that no other program has the port, and on "
        "Linux that you are in the group dialout."
    )


class SerialLink(Link):
    def __init__(self, port: str, restart: bool = False) -> None:
        """`restart` is for a MicroPython board, whose program ran when it was switched on."""
        self._name = find_port(port)
        self._is_board = self.has_logs = restart
        self._lost_at: float | None = None
        self._after_reset = Decoder()
        try:
            self._port = self._open()
        except (OSError, ValueError) as error:
            raise cannot_open(self._name, error) from error
        if restart:
            with suppress(OSError):  # a dead link shows in `read`
                repl.restart(self._port)

    def read(self) -> bytes | None:
        if self._lost_at is not None:
            return self._word_after_reset()
        data = b""
        try:
            data = self._port.read(1)
            # Some of pyserial's ports only ever say that one byte is waiting.
            while len(data) < 4096 and (waiting := self._port.in_waiting):
                data += self._port.read(waiting)
        except OSError:
            return data or self._word_after_reset()
        return data

    def write(self, data: bytes) -> None:
        with suppress(OSError):
            self._port.write(data)

    def close(self) -> None:
        self._port.close()

    def _open(self) -> serial.Serial:
        # pyserial raises DTR and RTS together, which resets no board. The lock keeps a second
        # command from taking half of the bytes.
        return serial.serial_for_url(
            self._name, BAUD, timeout=MOMENT, write_timeout=MOMENT, exclusive=True
        )

    def _word_after_reset(self) -> bytes | None:
        """A watchdog's reset takes USB away for a moment. The board then says why it stopped,
        in a run of its own, so its reason is passed on as plain text."""
        if not self._is_board:
            return None
        if self._lost_at is None:
            self._lost_at = self.clock()
            self._port.close()  # while it is open, the board would come back under another name
        patience = REPORT_PATIENCE if self._port.is_open else RETURN_PATIENCE
        if self.clock() - self._lost_at > patience:
            return None
        try:
            if not self._port.is_open:
                self._port = self._open()
            frames = self._after_reset.feed(self._port.read(256))
        except OSError:
            self._port.close()
            time.sleep(MOMENT)
            return b""
        for frame in frames:
            if frame.kind == b"end":
                self._lost_at = -inf
                return b"\n" + b" ".join(frame.words[1:]) + b"\n"
        return b""
