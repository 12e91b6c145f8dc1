"""A Hokuyo URG laser scanner on a serial port, by its SCIP 2.0 protocol."""

import time
from contextlib import suppress

import numpy as np
import serial

from brickpilot.errors import BrickpilotError
from brickpilot.geometry import Array

BAUD = 115200
OTHER_BAUDS = (19200, 57600, 250000, 500000, 750000)  # on RS-232; USB takes any
QUIET = 0.14  # s, which is longer than the pause between two scans
PATIENCE = 1.0
DRAINING_PATIENCE = 3.0  # one scan takes over a second at 19200 baud
FINE = b"00"


class Urg:
    def __init__(self, port: str) -> None:
        self._name = f"--laser {port}"
        try:
            self._port = serial.serial_for_url(port, BAUD, timeout=QUIET, write_timeout=PATIENCE)
        except (OSError, ValueError) as error:
            raise BrickpilotError(f"{self._name}: {error}") from error
        try:
            self._connect()
            self._read_specification()
            self._order(b"BM", "switch its laser on", also_fine=(b"02",))
        except BaseException:
            self._port.close()
            raise

    def ranges(self) -> Array:
        """Zero where there is no return."""
        lines = self._order(self._request, "scan")[1:]
        data = b"".join(line[:-1] for line in lines)
        if len(data) != 3 * self._count or any(
            line[-1] != (sum(line[:-1]) & 0x3F) + 0x30 for line in lines
        ):
            raise BrickpilotError(f"{self._name}: a scan arrived damaged")
        millimetres = (np.frombuffer(data, np.uint8).reshape(-1, 3) - 48.0) @ (4096, 64, 1)
        return np.where(millimetres < self._nearest, 0.0, millimetres / 1000)

    def close(self) -> None:
        """Switches the laser off."""
        with suppress(BrickpilotError):
            self._ask(b"QT")
        self._port.close()

    def _connect(self) -> None:
        """An earlier program may have left it streaming, in another mode, or at another rate."""
        for baud in (BAUD, *OTHER_BAUDS):
            if status := self._status_at(baud):
                break
        else:
            raise BrickpilotError(
                f"{self._name}: no URG scanner answers at any baud rate; check the port and "
                "the scanner's power"
            )
        self._port.timeout = PATIENCE
        if status == b"E":
            self._ask(b"SCIP2.0")
        elif status == b"0E":
            self._ask(b"TM2")  # leaves the mode in which its clock is read
        if baud != BAUD:
            self._order(b"SS%06d" % BAUD, f"change to {BAUD} baud", (b"03", b"04", b"0F"))
            self._port.baudrate = BAUD
            time.sleep(QUIET)

    def _status_at(self, baud: int) -> bytes | None:
        """How it answers the order to stop. A first one ends any stream, and is not heeded."""
        try:
            self._port.baudrate = baud
            self._port.write(b"\nQT\n")  # the line end finishes off half a request
            deadline = time.monotonic() + DRAINING_PATIENCE
            while self._port.read(4096) and time.monotonic() < deadline:
                pass
        except (OSError, ValueError, NotImplementedError):  # not every port has every rate
            return None
        answer = self._ask(b"QT")
        return answer[0][:2] if answer else None

    def _read_specification(self) -> None:
        lines = self._order(b"PP", "give its specification")
        try:
            specification = dict(line.partition(b";")[0].split(b":", 1) for line in lines)
            nearest, furthest, per_turn, low, high, front = (
                int(specification[key])
                for key in (b"DMIN", b"DMAX", b"ARES", b"AMIN", b"AMAX", b"AFRT")
            )
            self.step = 2 * np.pi / per_turn
        except (KeyError, ValueError, ZeroDivisionError) as error:
            raise BrickpilotError(f"{self._name}: this is no URG scanner") from error
        self.first, self.furthest = (low - front) * self.step, furthest / 1000
        self._nearest, self._count = nearest, high - low + 1
        self._request = b"GD%04d%04d01" % (low, high)

    def _order(
        self, request: bytes, purpose: str, also_fine: tuple[bytes, ...] = ()
    ) -> list[bytes]:
        """The lines after the status."""
        answer = self._ask(request)
        if not answer:
            raise BrickpilotError(f"{self._name}: the scanner does not answer; check its cable")
        if (status := answer[0][:2]) not in (FINE, *also_fine):
            raise BrickpilotError(
                f"{self._name}: the scanner refused to {purpose} "
                f"(its status is {status.decode(errors='replace')!r})"
            )
        return answer[1:]

    def _ask(self, request: bytes) -> list[bytes]:
        """The lines after the request's echo; none if no whole answer came."""
        try:
            self._port.write(request + b"\n")
            answer = self._port.read_until(b"\n\n", 65536)
        except OSError as error:
            raise BrickpilotError(f"{self._name}: {error}; check its cable") from error
        echo, *lines = answer.strip(b"\n").split(b"\n")
        return lines if echo == request and answer.endswith(b"\n\n") else []
