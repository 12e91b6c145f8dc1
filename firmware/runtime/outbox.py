"""Holds lines for a link that may be slow, lossy or dead, in bounded memory."""

from ..common.kinds import Writer

MOST_NOTES = 24


class Outbox:
    """Notes (a plan, a gap) overtake ticks, and are repeated in turn in case one was lost.

    With a `window`, no more than that many bytes are ever out without being acknowledged.
    """

    def __init__(self, window: int, most_ticks: int) -> None:
        self._most_ticks = most_ticks
        self._window = window
        self._ticks = []  # type: list[tuple[int, bytes]]
        self._notes = []  # type: list[tuple[int, bytes]]
        self._repeats = []  # type: list[tuple[int, bytes]]
        self._unacknowledged = []  # type: list[tuple[int, bytes]]
        self._out = 0
        self._acknowledged = -1
        self._until_repeat = most_ticks // 6  # ticks

    def add_tick(self, sequence: int, line: bytes) -> None:
        ticks = self._ticks
        ticks.append((sequence, line))
        if len(ticks) > self._most_ticks:
            del ticks[0]
        self._until_repeat = left = self._until_repeat - 1
        if not left:
            self._until_repeat = self._most_ticks // 6
            self.repeat_one()

    def add_note(self, sequence: int, line: bytes) -> None:
        self._notes = self._notes[1 - MOST_NOTES :] + [(sequence, line)]
        self._repeats = [(sequence, line)] + self._repeats[: MOST_NOTES - 1]

    def repeat_one(self) -> None:
        if self._repeats and not self._notes:
            self._repeats.append(self._repeats.pop(0))
            self._notes.append(self._repeats[-1])

    def send(self, write: Writer, most: int) -> None:
        """Up to `most` lines, for as long as the window has room and `write` takes them."""
        while most:
            queue = self._notes or self._ticks
            if not queue:
                return
            line = queue[0][1]
            if (self._out and self._out + len(line) >= self._window) or not write(line):
                return
            entry, most = queue.pop(0), most - 1
            if self._window:
                self._unacknowledged.append(entry)
                self._out += len(line) + 1  # a carriage return may be added

    def is_empty(self) -> bool:
        return not (self._notes or self._ticks)

    def acknowledge(self, sequence: int) -> None:
        """`sequence` is the latest line that the host read. If it says the same again, it
        is reading but got no more, so the rest were lost, and are sent again."""
        sequences = [entry[0] for entry in self._unacknowledged]
        if sequence in sequences:
            del self._unacknowledged[: sequences.index(sequence) + 1]
        elif sequence == self._acknowledged:
            self._ticks = (self._unacknowledged + self._ticks)[-self._most_ticks :]
            self._unacknowledged = []
        self._acknowledged = sequence
        self._out = sum([len(entry[1]) + 1 for entry in self._unacknowledged])
