"""`serial:`: programs and logs on a MicroPython board, through mpremote's raw REPL."""

import hashlib
import io
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from typing import Self

from mpremote.transport import TransportError, TransportExecError
from mpremote.transport_serial import SerialTransport

from brickpilot.errors import BrickpilotError
from brickpilot.robot.links import board_scripts as scripts
from brickpilot.robot.links.base import MOMENT, RobotLog
from brickpilot.robot.links.repl import take_over
from brickpilot.robot.links.streams import BAUD, cannot_open, find_port

PATIENCE = 20.0  # s for any one answer
UPLOAD_PIECE, READ_PIECE = 1024, 16 * 1024  # bytes
NO_ROOM = "Make room with `brickpilot logs pull --delete`."
EJECT = (
    "This board also shows as a drive. Eject that before you flash it or delete logs, because "
    "two writers can damage its files."
)


class Board:
    """With no port, it is the first board on USB. Opening it ends whatever it is running."""

    def __init__(self, port: str, warn: Callable[[str], None] | None = None) -> None:
        self._port = find_port(port)
        try:
            self._repl = SerialTransport(self._port, BAUD)
        except (TransportError, OSError, ValueError) as error:
            raise cannot_open(self._port, "it cannot be opened") from error
        try:
            if "RP2040 Connect" in self._take_over() and warn:
                warn(EJECT)
        except BaseException:
            self.close()
            raise

    def flash(self, files: dict[str, str]) -> None:
        """The old program stays in place until the new one is whole on the board."""
        contents = {name: text.encode() for name, text in files.items()}
        with self._doing("uploading; the old program is unchanged"):
            self._run(scripts.CLEAR_DRAFT)
            self._check_room([len(data) for data in contents.values()])
            try:
                self._run(scripts.MAKE_DRAFT)
                for name, data in contents.items():
                    self._upload(f"{scripts.DRAFT}/{name}", data)
            except TransportExecError:
                self._run(scripts.CLEAR_DRAFT)  # or it would take the room of the logs
                raise
        with self._doing("switching to the new program; flash again"):
            self._run(scripts.SWITCH)

    def logs(self) -> list[RobotLog]:
        with self._doing("listing its logs"):
            found = re.findall(r"FILE (run-[0-9]+\.log) ([0-9]+)", self._run(scripts.LIST))
        return [RobotLog(name, int(size)) for name, size in sorted(found)]

    def read(self, log: RobotLog, start: int, end: int) -> Iterator[bytes]:
        for offset in range(start, end, READ_PIECE):
            script = scripts.READ.format(
                name=log.path, start=offset, end=min(end, offset + READ_PIECE)
            )
            with self._doing(f"reading {log.name}; pull again to resume"):
                printed = self._run(script)
                data = bytes.fromhex("".join(re.findall(r"DATA ((?:[0-9a-f]{2})*)", printed)))
                # A board drops output that the computer is too busy to take.
                if f"SIZE {len(data)};" not in printed:
                    raise TransportError("some bytes were lost on the way")
            yield data

    def delete(self, log: RobotLog) -> None:
        with self._doing(f"deleting {log.name}"):
            self._run(f"import os; os.remove({log.path!r})")

    def close(self) -> None:
        """Leaves the board at its usual prompt: a reset would set the robot off."""
        with suppress(OSError):
            self._repl.exit_raw_repl()
        with suppress(OSError):
            self._repl.close()
        self._repl.serial.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _take_over(self) -> str:
        """Returns the name of the board and its chip."""
        port = self._repl.serial
        with self._doing("stopping its program"):
            port.timeout, port.write_timeout = MOMENT, PATIENCE
            if not take_over(port):
                raise BrickpilotError(
                    f"serial:{self._port}: no MicroPython prompt answers. Check that the board "
                    "has MicroPython. If its program ignores Ctrl-C, reset it and try at once."
                )
            port.timeout = PATIENCE
            self._repl.enter_raw_repl(soft_reset=False)
            with suppress(TransportExecError):
                self._run(scripts.CALM_WATCHDOG)
            self._repl.enter_raw_repl()  # the soft reset ends its timers and frees the heap
            return self._run(scripts.NAME)

    def _check_room(self, sizes: list[int]) -> None:
        block, free = map(int, self._run(scripts.ROOM).split()[-2:])
        # littlefs keeps pointers in each block, and the folder takes blocks of its own.
        needed = sum(size // (block - 8) + 1 for size in sizes) + 4
        if needed > free:
            raise BrickpilotError(
                f"serial:{self._port}: the program needs {needed * block // 1000} kB of flash, "
                f"and {free * block // 1000} kB are free. {NO_ROOM}"
            )

    def _upload(self, path: str, data: bytes) -> None:
        self._run(f"file = open({path!r}, 'wb')")
        for start in range(0, len(data), UPLOAD_PIECE):
            self._run(f"file.write({data[start : start + UPLOAD_PIECE]!r})")
        self._run("file.close()")
        if hashlib.sha256(data).hexdigest() not in self._run(scripts.DIGEST.format(name=path)):
            raise TransportError(
                f"{path} does not read back as written (if the board shows as a drive, eject it)"
            )

    def _run(self, script: str) -> str:
        printed, error = self._repl.exec_raw(script, timeout=PATIENCE)
        if error:
            raise TransportExecError(printed, error.decode(errors="replace"))
        return str(printed.decode(errors="replace"))

    @contextmanager
    def _doing(self, job: str) -> Iterator[None]:
        try:
            with redirect_stdout(io.StringIO()):  # mpremote prints what it did not expect
                yield
        except (TransportError, OSError) as error:
            cause = (str(error).strip().splitlines() or ["it does not answer"])[-1][:200]
            if re.search(r"ENOSPC|^OSError: 28$", cause):
                raise BrickpilotError(
                    f"serial:{self._port}: the board's flash is full, while {job}. {NO_ROOM}"
                ) from error
            raise BrickpilotError(f"serial:{self._port}: {cause}, while {job}.") from error
