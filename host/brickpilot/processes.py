"""Starts other programs and talks to them, in ways that Windows has too.

Windows cannot ask whether a pipe is ready, so a thread does the waiting.
"""

import os
import queue
import re
import shlex
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from typing import BinaryIO

PIECE = 65536
MOST_WAITING = 16  # pieces that have been read; after them the pipe fills, and its writer waits
_WINDOWS_WORD = re.compile(r"""'([^']*)'(?!\S)|((?:\\\\|\\"|"(?:\\.|[^"\\])*"|[^\s"])+)|(")""")


def split_command(command: str, on_windows: bool = sys.platform == "win32") -> list[str]:
    """On Windows a backslash belongs to a path, unless a double quote follows it."""
    if not on_windows:
        return shlex.split(command)
    words = []
    for in_single_quotes, word, stray_quote in _WINDOWS_WORD.findall(command):
        if stray_quote:
            raise ValueError("No closing quotation")
        words.append(in_single_quotes or re.sub(r'(\\*)"', _unquote, word))
    return words


def _unquote(match: re.Match[str]) -> str:
    pairs, odd = divmod(len(match[1]), 2)
    return "\\" * pairs + '"' * odd


def start(
    words: list[str], folder: os.PathLike[str] | None = None, passed: tuple[int, ...] = ()
) -> subprocess.Popen[bytes]:
    """Ctrl-C does not reach the program: it is for the host, which stops a robot properly."""
    return subprocess.Popen(
        words,
        cwd=folder,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        bufsize=0,
        pass_fds=passed,
        start_new_session=hasattr(os, "killpg"),
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )


def interrupt(process: subprocess.Popen[bytes]) -> None:
    """Asks a program, and those that it has started, to end."""
    if process.poll() is None:
        with suppress(OSError):
            if hasattr(os, "killpg"):
                os.killpg(process.pid, signal.SIGINT)
            else:
                process.send_signal(getattr(signal, "CTRL_BREAK_EVENT", signal.SIGTERM))


def kill(process: subprocess.Popen[bytes]) -> None:
    if process.poll() is None:
        with suppress(OSError):
            if hasattr(os, "killpg"):
                os.killpg(process.pid, signal.SIGKILL)
            else:
                process.kill()


def _own_copy(descriptor: int, mode: str) -> BinaryIO:
    """A thread closes its own copy, as closing a file that another thread waits on may hang."""
    return os.fdopen(os.dup(descriptor), mode, buffering=0)  # type: ignore[return-value]


class Incoming:
    """What arrives through a pipe, a terminal or a file."""

    def __init__(self, descriptor: int) -> None:
        self._pieces: queue.Queue[bytes] = queue.Queue(MOST_WAITING)
        self._has_ended = self._is_discarding = False
        source = _own_copy(descriptor, "rb")
        threading.Thread(target=self._fetch, args=[source], daemon=True).start()

    def read(self, patience: float = 0.0) -> bytes | None:
        """Waits at most `patience` seconds. None once the other side has closed."""
        if self._has_ended:
            return None
        try:
            piece = self._pieces.get(timeout=patience)
        except queue.Empty:
            return b""
        self._has_ended = not piece
        return piece or None

    def discard(self) -> None:
        """From now on the writer never has to wait."""
        self._is_discarding = True
        while self.read():
            pass

    def _fetch(self, source: BinaryIO) -> None:
        with source, suppress(OSError):
            while piece := source.read(PIECE):
                if not self._is_discarding:
                    self._pieces.put(piece)
        self._pieces.put(b"")


class Outgoing:
    """Writes to a pipe without ever waiting. Once nobody is there to read, bytes are dropped."""

    def __init__(self, descriptor: int) -> None:
        self._pieces: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._given = self._sent = 0
        target = _own_copy(descriptor, "wb")
        self._thread = threading.Thread(target=self._send, args=[target], daemon=True)
        self._thread.start()

    @property
    def unsent(self) -> int:
        return self._given - self._sent

    def write(self, data: bytes) -> None:
        if data:
            self._given += len(data)
            self._pieces.put(data)

    def close(self, patience: float = 0.0) -> None:
        """Waits at most `patience` seconds for the rest to be taken."""
        self._pieces.put(b"")
        self._thread.join(patience)

    def _send(self, target: BinaryIO) -> None:
        with target:
            while piece := self._pieces.get():
                rest = piece
                with suppress(OSError):
                    while rest:
                        rest = rest[target.write(rest) :]
                self._sent += len(piece)
