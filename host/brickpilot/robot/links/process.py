"""`exec:COMMAND`: a program whose standard input and output are the link."""

import subprocess
from contextlib import suppress

from brickpilot import processes
from brickpilot.errors import BrickpilotError, describe
from brickpilot.robot.links.base import MOMENT, Link

GRACE = 2.0  # s for the program to end by itself
MOST_UNSENT = 4096  # bytes; a program that does not read loses what comes after them


class ProcessLink(Link):
    def __init__(self, command: str) -> None:
        try:
            words = processes.split_command(command)
            if not words:
                raise ValueError("the command is missing")
            self._process = processes.start(words)
        except ValueError as error:
            raise BrickpilotError(f"exec: {error}") from error
        except OSError as error:
            error.filename = words[0]  # Windows does not say
            raise BrickpilotError(f"exec: cannot start {describe(error)}") from error
        assert self._process.stdin and self._process.stdout
        with self._process.stdin as stdin, self._process.stdout as stdout:
            self._input = processes.Outgoing(stdin.fileno())
            self._output = processes.Incoming(stdout.fileno())

    def read(self) -> bytes | None:
        return self._output.read(MOMENT)

    def write(self, data: bytes) -> None:
        if self._input.unsent < MOST_UNSENT:
            self._input.write(data)

    def halt(self) -> None:
        processes.interrupt(self._process)

    def close(self) -> None:
        self._input.close()
        self._output.discard()
        for end in (processes.interrupt, processes.kill):
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(GRACE)
            end(self._process)
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(GRACE)
