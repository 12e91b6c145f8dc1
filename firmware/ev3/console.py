"""Standard input and output, without waiting on either."""

try:
    import sys
except ImportError:
    import usys as sys  # type: ignore

from uselect import POLLIN, POLLOUT, poll

from firmware.ev3.devices import RUNTIME

MOST_BYTES_PER_TICK = 64
# Pybricks 4 cannot say whether a write would wait, so stay within its USB buffer of 512 bytes.
BLIND_WINDOW = 500 if RUNTIME == 4 else 0


class Console:
    def __init__(self) -> None:
        # Bytes, because noise is not UTF-8. MicroPython 1.11 has no `stdin.buffer`.
        self._input = getattr(sys.stdin, "buffer", None) or open(0, "rb")
        self._output = getattr(sys.stdout, "buffer", sys.stdout)
        self._readable = poll()
        self._readable.register(sys.stdin, POLLIN)
        self._writable = poll()
        self._writable.register(sys.stdout, POLLOUT)
        self.closed = False

    def read(self) -> bytes:
        data, is_ready, read = b"", self._readable.poll, self._input.read
        try:
            for _ in range(0 if self.closed else MOST_BYTES_PER_TICK):
                if not is_ready(0):
                    break
                byte = read(1)
                if not byte:
                    self.closed = True
                    break
                data += byte
        except OSError:
            self.closed = True
        return data

    def write(self, line: bytes) -> bool:
        """False if the line would have had to wait."""
        try:
            if RUNTIME == 2 and not self._writable.poll(0):
                return False
            self._output.write(line)  # type: ignore[arg-type]
        except OSError:
            return False
        return True
