"""The firmware in CPython, where MicroPython has no wheel. It needs nothing that Windows lacks.

The link and the world share standard input and output; virtual/cpython_console.py is the other
end, and gives the format. The two sides take turns, so a plain read that waits will do.
"""

import io
import threading
import time
from contextlib import suppress
from math import inf
from pathlib import Path
from typing import cast

from brickpilot import processes

PRINTED, REQUEST = b"\0P", b"\0R"


class CPythonProcess:
    def __init__(self, command: list[str], wiring: list[str], folder: Path, patience: float):
        self.process = processes.start([*command, "-", "-", *wiring], folder)
        assert self.process.stdin and self.process.stdout
        self._stdin = self.process.stdin
        self._stdout = io.BufferedReader(cast(io.RawIOBase, self.process.stdout))
        self._unread = b""
        self._waiting_since = inf
        self._is_closed = threading.Event()
        self.has_hung = False
        threading.Thread(target=self._end_if_hung, args=[patience], daemon=True).start()

    def unread_output(self) -> int:
        return len(self._unread)

    def resume(self, reply: bytes, typed: bytes) -> None:
        message = b"%d,%b,%b" % (len(self._unread), typed.hex().encode(), reply)
        with suppress(OSError):  # it has ended, which the next read shows
            while message:
                message = message[self._stdin.write(message) :]

    def await_request(self, drain: bool) -> tuple[bytes, bytes]:
        self._waiting_since = time.monotonic()
        request, printed = b"", [self._unread]
        while not request and (line := self._stdout.readline()):
            # What has no mark comes from the interpreter itself, such as a failure to start.
            plain, mark, rest = line.partition(b"\0")
            printed.append(plain)
            if (mark + rest).startswith(REQUEST):
                request = rest[1:]
            elif (mark + rest).startswith(PRINTED) and line.endswith(b"\n"):
                printed.append(bytes.fromhex(rest[1:].decode()))
        self._waiting_since = inf
        output = b"".join(printed)
        self._unread = b"" if drain else output
        return request, output if drain else b""

    def close(self) -> None:
        self._is_closed.set()
        self._stdin.close()
        self._stdout.close()

    def _end_if_hung(self, patience: float) -> None:
        while not self._is_closed.wait(patience / 10):
            if time.monotonic() - self._waiting_since > patience:
                self.has_hung = True
                self.process.kill()
