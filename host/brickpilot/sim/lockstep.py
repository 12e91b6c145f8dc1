"""Runs a bundle in its own MicroPython process, in step with a simulated world.

The firmware only runs while the world waits, and the other way round,
so a seed gives the same run however busy the computer is.
"""

import subprocess
import sys
from contextlib import suppress
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Protocol

from brickpilot.sim.cpython_process import CPythonProcess

HEAP = "768K"  # what the host asks ev3dev for
PYBRICKS_4_HEAP = "512K"  # our estimate, kept low
BOARD_PROCESS_HEAP = "256K"  # the virtual board lives in it too, and takes up the surplus
MENU_HEAP = "8M"  # ev3dev's menu passes no options, which leaves MicroPython's default
PATIENCE = 30.0  # wall-clock seconds for one tick, before the firmware counts as hung
COASTING = 0.3
_VIRTUAL = Path(__file__).parent / "virtual"


class World(Protocol):
    @property
    def time(self) -> float: ...

    def arguments(self) -> list[str]: ...

    def power(self, duties: list[float | None]) -> None: ...

    def run_until(self, time: float) -> None: ...

    def oversleep(self, duration: float) -> float: ...

    def readings(self) -> list[int]: ...


class Firmware(Protocol):
    """The process that runs a bundle. Without `drain`, what it prints is left unread."""

    process: subprocess.Popen[bytes]
    has_hung: bool

    def unread_output(self) -> int: ...

    def resume(self, reply: bytes, typed: bytes) -> None: ...

    def await_request(self, drain: bool) -> tuple[bytes, bytes]:
        """Its next request, which is empty once it has ended, and what it has printed."""

    def close(self) -> None: ...


def has_micropython() -> bool:
    try:
        import_module("brickpilot.sim.micropython_process")  # it needs Unix
    except ImportError:
        return False
    return find_spec("micropython_run") is not None


def interpreter_command(heap: str = HEAP) -> list[str]:
    if has_micropython():
        start = "import sys, micropython_run; sys.exit(micropython_run.run_main(sys.argv))"
        return [sys.executable, "-c", start, "-X", f"heapsize={heap}"]
    return [sys.executable, "-S", "-u", "-B"]


def _start(command: list[str], wiring: list[str], folder: Path) -> Firmware:
    if not has_micropython():
        return CPythonProcess(command, wiring, folder, PATIENCE)
    from brickpilot.sim.micropython_process import MicroPythonProcess

    return MicroPythonProcess(command, wiring, folder, PATIENCE)


class SimulatedBrick:
    def __init__(
        self,
        world: World,
        bundle: Path,
        from_menu: bool = False,
        plugs: tuple[tuple[str, str], ...] = (),
    ) -> None:
        self.world = world
        self.running = True
        runtime, *wiring = world.arguments()
        wiring += [f"{port}={device}" for port, device in plugs]
        heaps = {
            "0": BOARD_PROCESS_HEAP,
            "2": MENU_HEAP if from_menu else HEAP,
            "4": PYBRICKS_4_HEAP,
        }
        interpreter = interpreter_command(heaps[runtime])
        command = [*interpreter, str(_VIRTUAL / "boot.py"), str(bundle), runtime]
        self._firmware = _start(command, wiring, bundle)
        self._request = b""
        self._input = b""

    @property
    def wakes_at(self) -> float:
        return int(self._request.split()[1]) / 1e6 if self._request else 0.0

    def unread_output(self) -> int:
        return self._firmware.unread_output()

    def write(self, data: bytes) -> None:
        self._input += data

    def step(self, drain: bool = True) -> bytes:
        """Lets the firmware run until it next waits, and returns what it printed."""
        if self._request:
            # Input goes in only while the firmware is held, so it sees it at a definite tick.
            self._firmware.resume(self._serve(self._request), self._input)
            self._input = b""
        self._request, output = self._firmware.await_request(drain)
        if self._firmware.has_hung:
            output += b"\nthe firmware stopped answering\n"
        if not self._request:
            self.running = False
            self.world.power([None, None])
            self.world.run_until(self.world.time + COASTING)
        return output

    def close(self) -> None:
        process = self._firmware.process
        with suppress(subprocess.TimeoutExpired):
            process.wait(0 if self.running else 5)
        process.kill()
        process.wait()
        self._firmware.close()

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
