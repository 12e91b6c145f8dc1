"""`tcp://HOST:PORT`: a link to a board on Wi-Fi."""

import select
import socket
from contextlib import suppress

from brickpilot.addresses import parse_address
from brickpilot.errors import BrickpilotError, describe
from brickpilot.robot.links.base import MOMENT, Link

CONNECT_PATIENCE = 10.0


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
