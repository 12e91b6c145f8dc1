"""A real MicroPython REPL behind a pty, with a folder as its flash."""

import os
import select
import subprocess
import threading
import tty

from brickpilot.sim.lockstep import BOARD_HEAP, interpreter_command

RAW_PROMPT = b"raw REPL; CTRL-B to exit\r\n>"


class ReplBoard:
    """The Unix port ends where a board would reboot, so it is started again."""

    def __init__(self, flash):
        self.flash = flash
        self.bytes_until_unplugged = float("inf")
        flash.mkdir()
        (self._cable, self._port), (self._chip, self._terminal) = os.openpty(), os.openpty()
        tty.setraw(self._port)
        tty.setraw(self._terminal)
        self.robot = f"serial:{os.ttyname(self._port)}"
        self._running = True
        self._boot()
        self._thread = threading.Thread(target=self._relay, daemon=True)
        self._thread.start()

    def close(self):
        self._running = False
        self._thread.join()
        self._process.kill()
        self._process.wait()
        for descriptor in (self._port, self._chip, self._terminal):
            os.close(descriptor)

    def _boot(self):
        self._process = subprocess.Popen(
            interpreter_command(BOARD_HEAP),
            stdin=self._terminal,
            stdout=self._terminal,
            cwd=self.flash,
        )
        self._skip_to(b">>> ")

    def _skip_to(self, ending):
        printed = b""
        while not printed.endswith(ending):
            printed += os.read(self._chip, 1)

    def _relay(self):
        while self._running and self.bytes_until_unplugged > 0:
            ready = select.select([self._cable, self._chip], [], [], 0.02)[0]
            if self._chip in ready:
                os.write(self._cable, os.read(self._chip, 4096))
            elif self._process.poll() is not None:
                self._boot()
                os.write(self._chip, b"\x01")
                self._skip_to(RAW_PROMPT)
                os.write(self._cable, b"MPY: soft reboot\r\n" + RAW_PROMPT)
            elif ready:
                self.bytes_until_unplugged -= os.write(self._chip, os.read(self._cable, 4096))
        os.close(self._cable)
