"""What waits to go into a Pybricks 4 program's standard input, which holds only 20 bytes."""

from brickpilot_firmware.protocol.wire import Decoder

# A piece that does not fit is refused whole. Two of these fill the buffer, once a tick.
PIECE = 10
STOP, ACK = b"stop", b"ack"


class InputQueue:
    """Only the newest line of each kind waits, because it says all that the older ones did.
    A stop goes first, and breaks into a line that is under way: the brick drops the stump."""

    def __init__(self) -> None:
        self._decoder = Decoder()
        self._waiting: dict[bytes, bytes] = {}
        self._kind, self._line, self._sent = b"", b"", 0

    def __bool__(self) -> bool:
        return bool(self._waiting) or self._sent < len(self._line)

    @property
    def is_between_lines(self) -> bool:
        return self._sent in (0, len(self._line))

    def add(self, data: bytes) -> None:
        for line in data.splitlines(keepends=True):
            frames = self._decoder.feed(line)
            kind = frames[0].kind if frames else b""
            if kind == STOP:
                self._waiting.clear()  # nothing that was asked before a stop may follow it
            self._waiting[kind] = line

    def next_piece(self) -> bytes:
        """The same again, until `accepted` is called or a stop comes."""
        is_over = self._sent >= len(self._line)
        if STOP in self._waiting and (is_over or self._kind != STOP):
            self._begin(STOP)
        elif is_over and self._waiting:
            # The brick's output waits for acks, so one goes between any two other lines.
            ack_is_due = ACK in self._waiting and self._kind != ACK
            others = (kind for kind in self._waiting if kind != ACK)
            self._begin(ACK if ack_is_due else next(others, ACK))
        return self._line[self._sent : self._sent + PIECE]

    def accepted(self) -> None:
        self._sent = min(self._sent + PIECE, len(self._line))

    def start_line_again(self) -> None:
        """For when nobody knows whether the last piece arrived."""
        self._sent = 0

    def _begin(self, kind: bytes) -> None:
        self._kind, self._line, self._sent = kind, self._waiting.pop(kind), 0
