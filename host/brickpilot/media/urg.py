"""A Hokuyo URG laser scanner on a serial port, by its SCIP 2.0 protocol."""

import numpy as np
import serial

from brickpilot.errors import BrickpilotError
from brickpilot.geometry import Array


class Urg:
    def __init__(self, port: str) -> None:
        self._name = f"--laser {port}"
        try:
            self._port = serial.serial_for_url(port, 115200, timeout=1.0, write_timeout=1.0)
        except (OSError, ValueError) as error:
            raise BrickpilotError(f"{self._name}: {error}") from error
        self._ask(b"SCIP2.0")
        try:
            specification = dict(
                line.partition(b";")[0].split(b":", 1) for line in self._ask(b"PP")[2:]
            )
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
        self._ask(b"BM")

    def ranges(self) -> Array:
        """Zero where there is no return."""
        lines = self._ask(self._request)[3:]
        data = b"".join(line[:-1] for line in lines)
        if len(data) != 3 * self._count or any(
            line[-1] != (sum(line[:-1]) & 0x3F) + 0x30 for line in lines
        ):
            raise BrickpilotError(f"{self._name}: a scan arrived damaged")
        millimetres = (np.frombuffer(data, np.uint8).reshape(-1, 3) - 48.0) @ (4096, 64, 1)
        return np.where(millimetres < self._nearest, 0.0, millimetres / 1000)

    def close(self) -> None:
        self._port.close()

    def _ask(self, request: bytes) -> list[bytes]:
        self._port.write(request + b"\n")
        answer = self._port.read_until(b"\n\n", 65536)
        if not answer.endswith(b"\n\n"):
            raise BrickpilotError(f"{self._name}: the scanner does not answer")
        return answer.strip(b"\n").split(b"\n")
