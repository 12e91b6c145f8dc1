"""The firmware in a real MicroPython, on Linux or macOS.

Standard input and output are the robot's link, as on a brick. Two more pipes carry what a
brick has in silicon.
"""

import fcntl
import os
import select
import sys
import termios
from contextlib import suppress
from pathlib import Path

from brickpilot import processes

PIPE_BYTES = 8192  # small, so that a link that is not read soon pushes back


class MicroPythonProcess:
    def __init__(self, command: list[str], wiring: list[str], folder: Path, patience: float):
        requests, their_requests = os.pipe()
        their_replies, replies = os.pipe()
        theirs = (their_requests, their_replies)
        self.process = processes.start([*command, *map(str, theirs), *wiring], folder, theirs)
        os.close(their_requests)
        os.close(their_replies)
        assert self.process.stdin and self.process.stdout
        self._stdin, self._stdout = self.process.stdin, self.process.stdout
        os.set_blocking(self._stdin.fileno(), False)
        os.set_blocking(self._stdout.fileno(), False)
        self._requests = os.fdopen(requests, "rb", buffering=0)
        self._replies = os.fdopen(replies, "wb", buffering=0)
        self._patience = patience
        self._input = b""
        self._is_behind = self.has_hung = False
        if hasattr(fcntl, "F_SETPIPE_SZ"):
            fcntl.fcntl(self._stdout, fcntl.F_SETPIPE_SZ, PIPE_BYTES)

    def unread_output(self) -> int:
        count = fcntl.ioctl(self._stdout, termios.FIONREAD, bytes(4))
        return int.from_bytes(count, sys.byteorder)

    def resume(self, reply: bytes, typed: bytes) -> None:
        self._input += typed
        with suppress(BrokenPipeError):
            if self._input:
                self._input = self._input[self._stdin.write(self._input) or 0 :]
            self._replies.write(reply)

    def await_request(self, drain: bool) -> tuple[bytes, bytes]:
        output = b""
        # A backlog is read only after this tick, or chance would decide when the link is free.
        watched = [self._requests] + [self._stdout] * (drain and not self._is_behind)
        self._is_behind = not drain
        while ready := select.select(watched, [], [], self._patience)[0]:
            if self._requests in ready:
                request = self._requests.read(256)
                return request, output + ((self._stdout.read() or b"") if drain else b"")
            printed = self._stdout.read()
            output += printed or b""
            if printed == b"":
                watched = [self._requests]
        self.has_hung = True
        return b"", output

    def close(self) -> None:
        for file in (self._stdin, self._stdout, self._requests, self._replies):
            file.close()
