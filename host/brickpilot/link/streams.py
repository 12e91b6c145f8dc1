"""`serial:PORT` and `tcp://HOST:PORT`: links to a program that starts by itself."""

import select
import socket
import time
from contextlib import suppress

import serial

from brickpilot.config.address import parse_address
from brickpilot.errors import BrickpilotError, describe
from brickpilot.link.base import MOMENT, Link

INTERRUPT, SOFT_RESET = b"\r\x03\x03", b"\x02\x04"
RESTART_PATIENCE = 1.0
BAUD = 115200
CONNECT_PATIENCE = 10.0


class SerialLink(Link):
    def __init__(self, port: str, restart: bool = False) -> None:
        """`restart` is for a MicroPython board, whose program ran when it was switched on."""
        try:
            self._port = serial.serial_for_url(port, BAUD, timeout=MOMENT, write_timeout=MOMENT)
        except (OSError, ValueError) as error:
            raise BrickpilotError(
                f"serial:{port}: {error}. Check the cable, and on Linux that you are in the "
                "group dialout."
            ) from error
        if restart:
            self.write(INTERRUPT)
            deadline = time.monotonic() + RESTART_PATIENCE
            while self._port.read(4096) and time.monotonic() < deadline:
                pass  # the last words of the old run
            self.write(SOFT_RESET)

    def read(self) -> bytes | None:
        data = b""
        try:
            data = self._port.read(1)
            # Some of pyserial's ports only ever say that one byte is waiting.
            while len(data) < 4096 and (waiting := self._port.in_waiting):
                data += self._port.read(waiting)
        except OSError:
            return data or None
        return data

    def write(self, data: bytes) -> None:
        with suppress(OSError):
            self._port.write(data)

    def close(self) -> None:
        self._port.close()


class TcpLink(Link):
    def __init__(self, robot: str, token: str | None = None) -> None:
        address = parse_address(robot, "tcp://HOST:PORT")
        try:
            self._socket = socket.create_connection((address.host, address.port), CONNECT_PATIENCE)
        except OSError as error:
            raise BrickpilotError(f"tcp://{address}: {describe(error)}") from error
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._socket.setblocking(False)
        if token:
            self.write(f"{token}\n".encode())

    def read(self) -> bytes | None:
        if not select.select([self._socket], [], [], MOMENT)[0]:
            return b""
        try:
            return self._socket.recv(65536) or None
        except OSError:
            return None

    def write(self, data: bytes) -> None:
        with suppress(OSError):
            self._socket.send(data)

    def close(self) -> None:
        self._socket.close()
