"""Under CPython: the robot's console and the wire to the world, on one pair of pipes.

Each line out is a zero byte, then P and printed bytes in hex, or R and a request. The line back
is: how many printed bytes are still unread, new input in hex, and the reply, between commas.
"""

import io
import os
import signal
import sys
from typing import Any

POLLIN, POLLOUT = 1, 4
ROOM = 4096  # unread bytes after which MicroPython's pipe, too, says that a write would wait


class Wire:
    """Stands for both of MicroPython's extra pipes."""

    def __init__(self) -> None:
        self._from_host, self._to_host = open(0, "rb"), open(1, "wb", 0)
        self.typed = bytearray()
        self.unread = 0

    def send(self, line: bytes) -> None:
        while line:
            line = line[self._to_host.write(line) :]

    def write(self, request: bytes) -> None:
        self.send(b"\0R" + request)

    def read(self, size: int) -> bytes:
        line = self._from_host.readline()
        if not line.endswith(b"\n"):
            self.close()  # the host has gone
        unread, typed, reply = line.split(b",", 2)
        self.unread = int(unread)
        self.typed += bytes.fromhex(typed.decode())
        return reply

    def close(self) -> None:
        os._exit(0)


class _Input:
    def __init__(self, wire: Wire) -> None:
        self._typed = wire.typed
        self.buffer = self

    def is_ready(self) -> bool:
        return bool(self._typed)

    def read(self, size: int) -> bytes:
        data = bytes(self._typed[:size])
        del self._typed[:size]
        return data


class _Output(io.RawIOBase):
    def __init__(self, wire: Wire) -> None:
        self._wire = wire

    def is_ready(self) -> bool:
        return self._wire.unread <= ROOM

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        self._wire.send(b"\0P" + data.hex().encode() + b"\n")
        self._wire.unread += len(data)
        return len(data)


class poll:
    """The firmware imports this module as `uselect`."""

    def __init__(self) -> None:
        self._watched: list[tuple[Any, int]] = []

    def register(self, stream: Any, event: int) -> None:
        self._watched.append((stream, event))

    def poll(self, timeout: int) -> list[tuple[Any, int]]:
        return [(stream, event) for stream, event in self._watched if stream.buffer.is_ready()]


def install() -> Wire:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the host
    wire = Wire()
    output: Any = _Output(wire)
    sys.stdin = _Input(wire)
    sys.stdout = sys.stderr = io.TextIOWrapper(
        output, "utf-8", "backslashreplace", newline="\n", write_through=True
    )
    sys.modules["uselect"] = sys.modules[__name__]
    return wire
