"""Counts the output that a host has not yet acknowledged, which may still fill a buffer."""

from ..protocol.wire import Decoder

MOST_LINES = 32


class Unread:
    def __init__(self, room: int, may_be_lost: bool) -> None:
        """On a link where lines `may_be_lost`, a host that listens and gets nothing new has
        emptied the buffer. TCP keeps each byte until it has arrived."""
        self.may_be_lost = may_be_lost
        self.has_host = False
        self._room = room
        self._decoder = Decoder()
        self._lines = []  # type: list[tuple[bytes, int]]
        self._acknowledged = b""

    def has_room_for(self, line: bytes) -> bool:
        """A line that is longer than the buffer goes alone."""
        return not self._lines or sum([size for _, size in self._lines]) + len(line) <= self._room

    def add(self, line: bytes) -> None:
        lines = self._lines
        lines.append((line.split(b" ", 2)[1], len(line)))
        if len(lines) > MOST_LINES:
            # With no acknowledgements the list must not grow, nor forget any bytes.
            lines[:2] = [(lines[1][0], min(lines[0][1] + lines[1][1], self._room))]

    def hear(self, data: bytes) -> bool:
        """True if the host has read something more."""
        has_read = False
        for frame in self._decoder.feed(data) if data else ():
            self.has_host, is_waiting = True, frame.kind == b"hello"
            if frame.kind == b"ack" and frame.words:
                latest, sequences = frame.words[0], [sequence for sequence, _ in self._lines]
                if latest in sequences:
                    del self._lines[: sequences.index(latest) + 1]
                    has_read = True
                else:
                    is_waiting = latest == self._acknowledged
                self._acknowledged = latest
            if is_waiting and self.may_be_lost:
                self._lines = []
        return has_read
