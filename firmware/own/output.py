"""What a mission prints and logs. It waits here, and leaves a little at a time, in frames."""

from ..ev3.brick import RUNTIME
from ..runtime.console import Console
from ..runtime.host_link import HostLink

MOST_WAITING = 8000  # bytes of text
BYTES_PER_TICK = 100
MOST_NAMES, LONGEST_NAME = 12, 40
_ESCAPES = [
    bytes([byte]) if 32 < byte < 127 and byte not in (37, 42, 64) else b"%%%02X" % byte
    for byte in range(256)
]


class Mistake(Exception):
    """A mission asked for something that cannot be done. The message is for its author."""


def escaped(data: bytes) -> bytes:
    """Percent-encoded, as in a URL: a frame's word holds only ASCII, and no space, * or @."""
    return b"".join([_ESCAPES[byte] for byte in data])


class Output:
    def __init__(self) -> None:
        # A frame's worth each. A heap that is in use has no room for it all in one piece.
        self._pieces = []  # type: list[bytes]
        self._skipped = 0  # prints for which there was no room
        self._is_mid_line = False
        self._numbers = {}  # type: dict[str, int]
        self._named = 0
        self._values = {}  # type: dict[int, float]
        self._console = Console(RUNTIME == 4)

    def write(self, text: str) -> None:
        if self._skipped or len(self._pieces) * BYTES_PER_TICK >= MOST_WAITING:
            self._skipped += 1
        elif text:
            self._add(text if len(text) <= MOST_WAITING else text[:MOST_WAITING] + "...\n")

    def warn(self, text: str) -> None:
        """A line from the firmware, which a flood of prints must not crowd out."""
        self._end_line()
        self._add(text + "\n")

    def log(self, name: str, value: float) -> None:
        if not isinstance(value, (int, float, bool)):
            raise Mistake("log() takes a name and a number, and %r is no number" % (value,))
        if name not in self._numbers:
            if not isinstance(name, str) or not 0 < len(name) <= LONGEST_NAME:
                raise Mistake("log() takes a name of up to %d letters first" % LONGEST_NAME)
            if len(self._numbers) == MOST_NAMES:
                raise Mistake("a mission can log %d names, and no more" % MOST_NAMES)
            self._numbers[name] = len(self._numbers)
        if value - value == 0:  # an infinite value or a NaN has no place in a chart
            self._values[self._numbers[name]] = value

    def send(self, link: HostLink, now: float) -> None:
        """One tick's worth. Like a tick's record, it never waits for the link."""
        if self._values:
            self._send_values(link, now)
        if self._pieces:
            self._send_text(link)
            if self._skipped and len(self._pieces) * BYTES_PER_TICK < MOST_WAITING // 2:
                self._tell_of_skipped()

    def send_all(self, link: HostLink, now: float) -> None:
        self._end_line()
        self.send(link, now)
        if self._skipped:
            self._tell_of_skipped()
        while self._pieces:
            self._send_text(link)

    def _add(self, text: str) -> None:
        data = (self._pieces.pop() if self._pieces else b"") + bytes(text, "utf-8")
        for start in range(0, len(data), BYTES_PER_TICK):
            self._pieces.append(data[start : start + BYTES_PER_TICK])
        self._is_mid_line = data[-1] != 10

    def _send_text(self, link: HostLink) -> None:
        piece = self._pieces.pop(0)
        link.send_tick(b"print " + escaped(piece))
        if not link.greeting:
            self._console.write(piece)  # for whatever terminal started the program

    def _send_values(self, link: HostLink, now: float) -> None:
        if self._named < len(self._numbers):
            for name, number in self._numbers.items():
                if number >= self._named:
                    word = str(escaped(bytes(name, "utf-8")), "utf-8")
                    link.send("name", "%d %s" % (number, word))
            self._named = len(self._numbers)
        pairs = b"".join([b" %d %.7g" % pair for pair in self._values.items()])
        link.send_tick(b"values %d" % round(now * 1000) + pairs)
        self._values = {}

    def _end_line(self) -> None:
        if self._is_mid_line:
            self._add("\n")

    def _tell_of_skipped(self) -> None:
        self.warn("(%d prints were left out: they came too fast)" % self._skipped)
        self._skipped = 0
