"""Reads an MJPEG stream over HTTP.

Small servers bend the multipart format (that of Radeva's Unity scene does), and OpenCV's reader
buffers seconds of video. So this one looks only for the JPEG pictures themselves.
"""

import socket
from base64 import b64encode
from urllib.parse import quote, urlsplit

from brickpilot.addresses import parse_address, without_password
from brickpilot.errors import BrickpilotError, describe

PATIENCE = 10.0
LARGEST_FRAME = 32 * 2**20
START = b"\xff\xd8\xff"


class MjpegStream:
    def __init__(self, url: str) -> None:
        self.name = without_password(url)
        try:
            parts = urlsplit(url)
        except ValueError as error:
            raise BrickpilotError(f"{self.name}: not a valid address") from error
        address = parse_address(f"http://{parts.netloc}", "http://HOST[:PORT]/PATH", 80)
        target = quote(
            f"{parts.path or '/'}{'?' * bool(parts.query)}{parts.query}", safe="/?=&%:+,"
        )
        request = f"GET {target} HTTP/1.0\r\nHost: {str(address).encode('idna').decode()}\r\n"
        if address.user:
            secret = b64encode(f"{address.user}:{address.password or ''}".encode()).decode()
            request += f"Authorization: Basic {secret}\r\n"
        try:
            self._socket = socket.create_connection((address.host, address.port), PATIENCE)
            self._socket.sendall(f"{request}\r\n".encode())
        except OSError as error:
            raise BrickpilotError(f"{self.name}: {describe(error)}") from error
        self._buffer = bytearray()
        self._answered = False

    def read(self, patience: float = PATIENCE) -> bytes | None:
        """The newest whole picture; empty if none came in time, and None at the stream's end."""
        newest = b""
        while True:
            while picture := self._take():
                newest = picture
            self._socket.settimeout(0.0 if newest else patience)
            try:
                data = self._socket.recv(2**20)
            except (TimeoutError, BlockingIOError):
                return newest
            except OSError:
                data = b""
            if not data:
                return newest or None
            self._buffer += data
            self._check()

    def close(self) -> None:
        self._socket.close()

    def _check(self) -> None:
        if not self._answered and b"\n" in self._buffer:
            self._answered = True
            status = self._buffer.partition(b"\n")[0].decode(errors="replace").strip()
            if status.split()[1:2] != ["200"]:
                raise BrickpilotError(f"{self.name}: the server answers {status[:80]}")
        if len(self._buffer) > LARGEST_FRAME:
            raise BrickpilotError(
                f"{self.name}: {LARGEST_FRAME >> 20} MB came with no JPEG picture"
            )

    def _take(self) -> bytes:
        buffer = self._buffer
        start = buffer.find(START)
        # Step over the header's segments, as a thumbnail among them has an end of its own.
        place = start + 2
        while (
            start >= 0
            and place + 4 <= len(buffer)
            and buffer[place] == 0xFF
            and buffer[place + 1] != 0xDA
        ):
            place += 2 + int.from_bytes(buffer[place + 2 : place + 4], "big")
        end = buffer.find(b"\xff\xd9", place) if start >= 0 else -1
        if end < 0:
            return b""
        picture = bytes(buffer[start : end + 2])
        del buffer[: end + 2]
        return picture
