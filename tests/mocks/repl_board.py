"""A board on a USB cable: a simulated rover that runs main.py from a folder, then its REPL."""

import os
import select
import shutil
import threading
import time
import tty
from contextlib import suppress
from pathlib import Path

from brickpilot.robot.bundle import write_bundle
from brickpilot.sim.conditions import Conditions
from brickpilot.sim.lockstep import SimulatedBrick
from brickpilot.sim.rover.world import RoverWorld

PATIENCE = 30.0


class ReplBoard:
    """Its clock runs at `speed` times the wall's, or faster while the host is writing."""

    def __init__(self, folder, profile, scene, files=None, speed=4, seed=0):
        self.flash, self._state, self.port = folder / "flash", folder / "chip", folder / "tty"
        self.robot = f"serial:{self.port}"
        self.world = RoverWorld(profile, scene, Conditions(seed))
        self.bytes_until_unplugged = float("inf")
        self.resets = 0
        self.speed = speed
        self.flash.mkdir(parents=True)
        if files:
            write_bundle(files, self.flash)
        self._state.mkdir()
        shutil.copy(Path(__file__).with_name("board_system.py"), self._state / "main.py")
        self._hang = self.hung_at = None
        self._on = True
        self._boot()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def hang(self, at, kind, seconds=99.0):
        """In "python" timers still run; in a "driver" nothing does."""
        self._hang = (at, f"{kind} {seconds}")

    def wait_until(self, condition):
        deadline = time.monotonic() + PATIENCE
        while not condition():
            assert time.monotonic() < deadline and self._thread.is_alive()
            time.sleep(0.01)

    def wait(self, seconds):
        end = self.world.time + seconds
        self.wait_until(lambda: self.world.time >= end)

    def is_driving(self):
        return self.world.drive_powered_until > max(0.0, self.world.time - 0.1)

    def is_running(self):
        return (self._state / "running").exists()

    def close(self):
        self._on = False
        self._thread.join()

    def _boot(self):
        """USB goes away with a hard reset, and comes back under the same name."""
        (self._state / "running").unlink(missing_ok=True)
        self._chip = SimulatedBrick(self.world, self._state)
        self._cable, self._terminal = os.openpty()
        tty.setraw(self._terminal)
        os.set_blocking(self._cable, False)
        self.port.symlink_to(os.ttyname(self._terminal))

    def _cut(self):
        self.port.unlink()
        os.close(self._cable)
        os.close(self._terminal)
        self._chip.running = True  # so that it is not waited for
        self._chip.close()

    def _run(self):
        typed = printed = b""
        while self._on and self.bytes_until_unplugged > 0:
            pause = max(0.0, self._chip.wakes_at - self.world.time) / self.speed
            if select.select([self._cable], [], [], 0 if typed else pause)[0]:
                typed += os.read(self._cable, 4096)
            if self._hang and self.world.time >= self._hang[0]:
                (self._state / "hang").write_text(self._hang[1])
                self._hang, self.hung_at = None, self._chip.wakes_at
            if b"\x03" in typed and self.is_running():
                (self._state / "interrupt").touch()
                typed = typed.partition(b"\x03")[2]
                time.sleep(0.01)
            else:
                self._chip.write(typed)
                self.bytes_until_unplugged -= len(typed)
                typed = b""
            printed += self._chip.step()
            with suppress(BlockingIOError):
                printed = printed[os.write(self._cable, printed) :]
            if not self._chip.running:
                self.resets += 1
                self._cut()
                self._boot()
                typed = printed = b""
        self._cut()
