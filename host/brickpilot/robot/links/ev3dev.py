"""`ssh://`: programs and logs on an EV3 that runs ev3dev.

Paths are relative to the user's home, and none of them comes from the user.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Self

import paramiko

from brickpilot.addresses import parse_address
from brickpilot.errors import BrickpilotError, describe
from brickpilot.robot.bundle import BUILT_IN, fingerprint
from brickpilot.robot.links.base import MOMENT, Link, RobotLog
from brickpilot.robot.links.ssh import FAILURES, PATIENCE, log_in

PROGRAM = "brickpilot"  # a real folder, because the brick's menu does not follow links
LOGS = "brickpilot-logs"
HIDDEN = ".brickpilot-"
PROCESS_FILE = f"{HIDDEN}process"
# With no terminal, a dropped connection sends no signal, and the program carries on.
# A small heap is collected within a tick, so the robot need not halt for that.
START = (
    f"trap '' HUP PIPE; echo $$ > {PROCESS_FILE}; "
    "cd {} && exec brickrun -r -- pybricks-micropython -X heapsize=768K main.py"
)
# brickrun passes its first signal on, kills the program at the second, and resets the motors.
HALT = f"p=$(cat {PROCESS_FILE}) && kill -INT $p && sleep 1 && kill -TERM $p"
HALT_PATIENCE = 3.0  # s; the link may well be dead
BLOCK = 256 * 1024
NEEDS_IMAGE = "The SD card needs LEGO's EV3 MicroPython 2.0 image."
# What the shell and brickrun print when the program cannot start.
ADVICE = {
    b"console-runner-service is busy": "A program is running. Press the brick's back button.",
    b"console-runner-service is not running": "Restart the brick.",
    b"brickrun: not found": NEEDS_IMAGE,
    b"Starting remote process failed": NEEDS_IMAGE,
}


class Ev3dev:
    def __init__(self, robot: str) -> None:
        self._address = parse_address(robot, "ssh://robot@HOST[:PORT]", 22)
        self._client = log_in(self._address)
        with self._doing("opening its files"):
            self._files = self._client.open_sftp()
            if channel := self._files.get_channel():
                channel.settimeout(PATIENCE)

    def flash(self, files: dict[str, str]) -> None:
        """The old program stays in place until the new one is whole on the card."""
        with self._doing("uploading; the old program is unchanged"):
            present = self._names(PROGRAM)
            if present and BUILT_IN not in present:
                raise BrickpilotError(
                    f"{self._address}: the folder {PROGRAM} holds something else. Rename it."
                )
            staged = self._stage(files)
        with self._doing("switching to the new program; flash again"):
            old = f"{HIDDEN}old"
            self._run(
                f"trap '' HUP PIPE; mkdir -p {PROGRAM} && rm -rf {old} && "
                # Whatever else the user keeps beside the program comes along.
                f"find {PROGRAM} -mindepth 1 -maxdepth 1 ! -name '*.py' "
                f"-exec cp -Rp {{}} {staged}/ ';' && "
                f"mv {PROGRAM} {old} && mv {staged} {PROGRAM} && sync"
            )

    def start(self, files: dict[str, str]) -> Link:
        """Runs this very bundle, and leaves the flashed one as it is."""
        with self._doing("starting the program"):
            folder = PROGRAM if self._holds(PROGRAM, files) else self._stage(files)
            transport = self._client.get_transport()
            assert transport
            channel = transport.open_session(timeout=PATIENCE)
            channel.set_combine_stderr(True)
            channel.exec_command(START.format(folder))
        return _ChannelLink(channel, self)

    def halt(self) -> None:
        with suppress(*FAILURES):
            if transport := self._client.get_transport():
                transport.open_session(timeout=HALT_PATIENCE).exec_command(HALT)

    def logs(self) -> list[RobotLog]:
        with self._doing("listing its logs"):
            return [
                RobotLog(f"{folder}/{entry.filename}", entry.st_size or 0)
                for folder in (LOGS, PROGRAM)
                if self._names(folder)
                for entry in sorted(self._files.listdir_attr(folder), key=lambda e: e.filename)
                if re.fullmatch(r"run-\d+\.log", entry.filename, re.ASCII)
            ]

    def read(self, log: RobotLog, start: int, end: int) -> Iterator[bytes]:
        with (
            self._doing(f"reading {log.name}; pull again to resume"),
            self._files.open(log.path) as file,
        ):
            file.seek(start)
            for offset in range(start, end, BLOCK):
                yield file.read(min(BLOCK, end - offset))

    def delete(self, log: RobotLog) -> None:
        with self._doing(f"deleting {log.name}"):
            self._files.remove(log.path)

    def close(self) -> None:
        self._client.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _stage(self, files: dict[str, str]) -> str:
        """A folder gets its final name only once it is complete."""
        folder, draft = HIDDEN + fingerprint(files), f"{HIDDEN}draft"
        if not self._names(folder):
            self._run(f"rm -rf {draft} {HIDDEN}{'[0-9a-f]' * 12} && mkdir -p {draft} {LOGS}")
            for name, text in files.items():
                with self._files.open(f"{draft}/{name}", "w") as file:
                    file.write(text.encode())
            self._run(f"chmod 755 {draft}/main.py && sync && mv {draft} {folder}")
        return folder

    def _holds(self, folder: str, files: dict[str, str]) -> bool:
        with suppress(FileNotFoundError):
            for name in sorted(files, key=lambda name: name != BUILT_IN):
                with self._files.open(f"{folder}/{name}") as file:
                    if file.read() != files[name].encode():
                        return False
            return True
        return False

    def _names(self, folder: str) -> list[str]:
        try:
            return self._files.listdir(folder)
        except FileNotFoundError:
            return []

    def _run(self, command: str) -> None:
        _, output, errors = self._client.exec_command(command, timeout=PATIENCE)
        complaint = errors.read().decode(errors="replace").strip()
        if output.channel.recv_exit_status():
            raise OSError(complaint or "the connection was lost")

    @contextmanager
    def _doing(self, what: str) -> Iterator[None]:
        try:
            yield
        except FAILURES as error:
            self.close()
            cause = describe(error) if isinstance(error, OSError) else ""
            if cause == "failure":  # all that SFTP says of a full disk
                cause = "a write failed (is its card full?)"
            raise BrickpilotError(
                f"{self._address}: {cause or 'the connection was lost'} while {what}."
            ) from error


class _ChannelLink(Link):
    has_logs = True

    def __init__(self, channel: paramiko.Channel, brick: Ev3dev) -> None:
        self._channel = channel
        self._brick = brick
        self._first_output = b""
        channel.settimeout(MOMENT)

    def read(self) -> bytes | None:
        try:
            data = self._channel.recv(65536)
        except TimeoutError:
            return b""
        except FAILURES:
            return None
        self._first_output = (self._first_output + data)[:1000]
        return data or None

    def advice(self) -> str:
        return next((text for sign, text in ADVICE.items() if sign in self._first_output), "")

    def halt(self) -> None:
        if not self._channel.exit_status_ready():
            self._brick.halt()

    def write(self, data: bytes) -> None:
        with suppress(*FAILURES):
            if self._channel.send_ready():
                self._channel.send(data)

    def close(self) -> None:
        self._brick.close()
