"""Runs a bundle in its own MicroPython process, in step with a simulated world.

Standard input and output are the robot's link, as on a brick. Two more pipes carry what a
brick has in silicon. The firmware only runs while the world waits, and the other way round,
so a seed gives the same run however busy the computer is.
"""

import fcntl
import os
import select
import subprocess
import sys
import termios
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Protocol

HEAP, BOARD_HEAP = "512K", "192K"
BOARD_PROCESS_HEAP = "256K"  # the virtual board lives in it too, and takes up the surplus
MENU_HEAP = "8M"  # ev3dev's menu passes no options, which leaves MicroPython's default
PATIENCE = 30.0  # wall-clock seconds for one tick, before the firmware counts as hung
COASTING = 0.3
PIPE_BYTES = 8192  # small, so that a link that is not read soon pushes back
_VIRTUAL = Path(__file__).parent / "virtual"


class World(Protocol):
    @property
    def time(self) -> float: ...

    def arguments(self) -> list[str]: ...

    def power(self, duties: list[float | None]) -> None: ...

    def run_until(self, time: float) -> None: ...

    def oversleep(self, duration: float) -> float: ...

    def readings(self) -> list[int]: ...


def has_micropython() -> bool:
    return find_spec("micropython_run") is not None


def interpreter_command(heap: str = HEAP) -> list[str]:
    if has_micropython():
        start = "import sys, micropython_run; sys.exit(micropython_run.run_main(sys.argv))"
        return [sys.executable, "-c", start, "-X", f"heapsize={heap}"]
    return [sys.executable, "-S", "-u", "-B"]


class SimulatedBrick:
    def __init__(self, world: World, bundle: Path, from_menu: bool = False) -> None:
        self.world = world
        self.running = True
        requests, their_requests = os.pipe()
        their_replies, replies = os.pipe()
        runtime, *wiring = world.arguments()
        heaps = {"0": BOARD_PROCESS_HEAP, "2": MENU_HEAP if from_menu else HEAP, "4": HEAP}
        interpreter = interpreter_command(heaps[runtime])
        arguments = [str(bundle), runtime, str(their_requests), str(their_replies)]
        self._process = subprocess.Popen(
            [*interpreter, str(_VIRTUAL / "boot.py"), *arguments, *wiring],
            cwd=bundle,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            bufsize=0,
            pass_fds=(their_requests, their_replies),
            start_new_session=True,  # Ctrl-C is for the host, which then stops the robot properly
        )
        os.close(their_requests)
        os.close(their_replies)
        assert self._process.stdin and self._process.stdout
        self._stdin, self._stdout = self._process.stdin, self._process.stdout
        os.set_blocking(self._stdin.fileno(), False)
        os.set_blocking(self._stdout.fileno(), False)
        self._requests = open(requests, "rb", buffering=0)  # noqa: SIM115, PTH123
        self._replies = open(replies, "wb", buffering=0)  # noqa: SIM115, PTH123
        self._request = b""
        self._input = b""
        if hasattr(fcntl, "F_SETPIPE_SZ"):
            fcntl.fcntl(self._stdout, fcntl.F_SETPIPE_SZ, PIPE_BYTES)

    @property
    def wakes_at(self) -> float:
        return int(self._request.split()[1]) / 1e6 if self._request else 0.0

    def unread_output(self) -> int:
        count = fcntl.ioctl(self._stdout, termios.FIONREAD, bytes(4))
        return int.from_bytes(count, sys.byteorder)

    def write(self, data: bytes) -> None:
        self._input += data

    def step(self, drain: bool = True) -> bytes:
        """Lets the firmware run until it next waits, and returns what it printed."""
        with suppress(BrokenPipeError):
            # Input goes in only while the firmware is held, so it sees it at a definite tick.
            if self._request:
                if self._input:
                    self._input = self._input[self._stdin.write(self._input) or 0 :]
                self._replies.write(self._serve(self._request))
        output = self._await_request(drain)
        if not self._request:
            self.running = False
            self.world.power([None, None])
            self.world.run_until(self.world.time + COASTING)
        return output

    def close(self) -> None:
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(0 if self.running else 5)
        self._process.kill()
        self._process.wait()
        for file in (self._stdin, self._stdout, self._requests, self._replies):
            file.close()

    def _await_request(self, drain: bool) -> bytes:
        output = b""
        watched = [self._requests, self._stdout] if drain else [self._requests]
        while ready := select.select(watched, [], [], PATIENCE)[0]:
            if self._requests in ready:
                self._request = self._requests.read(256)
                return output + ((self._stdout.read() or b"") if drain else b"")
            printed = self._stdout.read()
            output += printed or b""
            if printed == b"":
                watched = [self._requests]
        self._request = b""
        return output + b"\nthe firmware stopped answering\n"

    def _serve(self, request: bytes) -> bytes:
        """A request is: when the duties were set, when to wake, and the two duties. One beyond
        1000 stands for an open circuit."""
        set_at, wake_at, *duties = request.split()
        world = self.world
        world.run_until(int(set_at) / 1e6)
        world.power([None if abs(int(duty)) > 1000 else float(duty) / 1000 for duty in duties])
        wake = int(wake_at) / 1e6
        world.run_until(wake + world.oversleep(wake - world.time))
        return b" ".join(b"%d" % value for value in world.readings()).ljust(191) + b"\n"
