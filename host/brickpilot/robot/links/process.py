"""`exec:COMMAND`: a program whose standard input and output are the link."""

import os
import select
import shlex
import signal
import subprocess
from contextlib import suppress

from brickpilot.errors import BrickpilotError, describe
from brickpilot.robot.links.base import MOMENT, Link

GRACE = 2.0  # s for the program to end by itself


class ProcessLink(Link):
    def __init__(self, command: str) -> None:
        try:
            words = shlex.split(command)
            if not words:
                raise ValueError("the command is missing")
            self._process = subprocess.Popen(
                words,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                bufsize=0,
                start_new_session=True,  # Ctrl-C is for the host, which then stops the robot
            )
        except ValueError as error:
            raise BrickpilotError(f"exec: {error}") from error
        except OSError as error:
            raise BrickpilotError(f"exec: cannot start {describe(error)}") from error
        assert self._process.stdin and self._process.stdout
        self._stdin, self._stdout = self._process.stdin, self._process.stdout
        os.set_blocking(self._stdin.fileno(), False)

    def read(self) -> bytes | None:
        if not select.select([self._stdout], [], [], MOMENT)[0]:
            return b""
        return self._stdout.read(65536) or None

    def write(self, data: bytes) -> None:
        with suppress(OSError):
            self._stdin.write(data)

    def halt(self) -> None:
        if self._process.poll() is None:
            with suppress(ProcessLookupError):
                os.killpg(self._process.pid, signal.SIGINT)

    def close(self) -> None:
        with suppress(subprocess.TimeoutExpired):
            self._process.communicate(timeout=GRACE)
        for request in (signal.SIGINT, signal.SIGKILL):
            if self._process.poll() is None:
                with suppress(ProcessLookupError, subprocess.TimeoutExpired):
                    os.killpg(self._process.pid, request)
                    self._process.wait(GRACE)
        self._stdout.close()
