"""Standard input and output, without waiting on either."""

try:
    import sys
except ImportError:
    import usys as sys  # type: ignore

try:
    from uselect import POLLIN, POLLOUT, poll
except ImportError:
    from select import POLLIN, POLLOUT, poll

MOST_BYTES_PER_TICK = 64
# Pybricks 4 cannot say whether a write would wait, so stay within its USB buffer of 1,024 bytes.
BLIND_WINDOW = 1000


class Console:
    def __init__(self, blind: bool = False) -> None:
        self.window = BLIND_WINDOW if blind else 0
        # Bytes, because noise is not UTF-8. MicroPython 1.11 has no `stdin.buffer`.
        self._input = getattr(sys.stdin, "buffer", None) or open(0, "rb")
        self._output = getattr(sys.stdout, "buffer", sys.stdout)
        self._readable = poll()
        self._readable.register(sys.stdin, POLLIN)
        self._writable = poll()
        self._writable.register(sys.stdout, POLLOUT)
        self.closed = False

    def read(self) -> bytes:
        data = b""
        try:
            while not self.closed and self._readable.poll(0) and len(data) < MOST_BYTES_PER_TICK:
                byte = self._input.read(1)
                self.closed = not byte
                data += byte or b""
        except OSError:
            self.closed = True
        return data

    def write(self, line: bytes) -> bool:
        """False if the line would have had to wait."""
        try:
            if not self.window and not self._writable.poll(0):
                return False
            self._output.write(line)  # type: ignore[arg-type]
        except OSError:
            return False
        return True
