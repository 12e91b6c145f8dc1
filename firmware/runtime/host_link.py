"""The robot's end of the conversation with a host, which may never come."""

from ..common.kinds import Settings
from ..protocol.wire import VERSION, Decoder, encode, plain_text, seal
from .console import Console
from .logbook import Logbook
from .outbox import Outbox
from .stops import Abort, Fault

BACKLOG = 3  # s
LINES_PER_TICK = 3
LAST_WORD_EVERY = 10  # ticks
PARTING_TICKS = 150
GREETING_WINDOW = 2.0  # s


class HostLink:
    """Everything is logged. It is printed only for a host: with none, output would go to
    the brick's screen, which is slow."""

    def __init__(self, safety: Settings, console: Console, logbook: Logbook, rate: int) -> None:
        self.greeting = []  # type: list[str]
        self.answer = []  # type: list[str]
        self.order = []  # type: list[str]
        self.drive = []  # type: list[bytes]
        self.alive = False
        self._timeout = safety["link_timeout"]
        self._needed = safety["on_link_loss"] == "stop"
        self._console = console
        self._write = console.write
        self._logbook = logbook
        self._outbox = Outbox(console.window, BACKLOG * rate)  # `rate` is in ticks a second
        self._decoder = Decoder()
        self._sequence = 0
        self._alive_until = 0.0
        self._last_word = b""
        self._released = False

    def send(self, kind: str, payload: str) -> None:
        if kind == "mission" and not self.greeting:
            self.announce(kind, payload)  # a host that was not heard must learn of it now
        else:
            self._outbox.add_note(self._sequence, self._log(encode(self._sequence, kind, payload)))

    def send_tick(self, content: bytes) -> None:
        sequence = self._sequence
        line, self._sequence = seal(sequence, content), sequence + 1
        self._logbook.write(line)
        self._outbox.add_tick(sequence, line)

    def announce(self, kind: str, payload: str, repeat: bool = True) -> None:
        """Printed at once, also for a host that has not greeted."""
        line = encode(self._sequence, kind, payload)
        self._console.write(line)
        if repeat:
            self._outbox.add_note(self._sequence, line)
        self._log(line)

    def introduce(self, runtime: int, battery: float, description: list[str]) -> None:
        """`description` is the profile as text, which makes every log complete in itself."""
        self.announce("hello", "%d %d" % (runtime, round(battery * 1000)))
        for index, part in enumerate(description):
            self.send("profile", "%d %d %s" % (index, len(description), part))

    def transmit(self) -> None:
        if self.greeting:
            self._outbox.send(self._write, LINES_PER_TICK)

    def listen(self, now: float, moving: bool) -> None:
        data = self._console.read()
        if data and self._take(data):
            self._alive_until = now + self._timeout
        self.alive = now < self._alive_until
        if self._needed and moving and self.greeting and not self.alive:
            raise Fault("the link to the host was lost")

    def has_closed(self) -> bool:
        return self._console.closed

    def conclude(self, outcome: str, reason: str) -> None:
        payload = "%s %s" % (outcome, plain_text(reason))
        self._last_word = self._log(encode(self._sequence, "end", payload))
        self._logbook.flush()

    def leave(self) -> None:
        """Prints the closing line once, and reads nothing more."""
        self.transmit()
        self._console.write(self._last_word)

    def part(self, tick: int) -> bool:
        """Sends some of the lines that still wait, and then the closing line. True when done."""
        try:
            self._take(self._console.read())
        except (Abort, Fault):
            pass  # the car has stopped already
        if not self.greeting or self._console.closed:
            self.leave()
            return True
        if self._outbox.is_empty() and tick % LAST_WORD_EVERY == 0:
            self._outbox.repeat_one()
            self._outbox.add_note(self._sequence - 1, self._last_word)
        self.transmit()
        return self._released and self._outbox.is_empty()

    def _log(self, line: bytes) -> bytes:
        self._sequence += 1
        self._logbook.write(line)
        return line

    def _take(self, data: bytes) -> bool:
        """Whether it completes a frame."""
        frames = self._decoder.feed(data)
        for frame in frames:
            kind = frame.kind
            if frame.version != VERSION:
                raise Fault(
                    "the host speaks protocol %d and this firmware %d; flash the robot again"
                    % (frame.version, VERSION)
                )
            if kind == b"ack" and frame.words:
                self._outbox.acknowledge(int(frame.words[0]))
            elif kind == b"stop":
                raise Abort("stopped by the host")
            elif kind == b"hello":
                self.greeting = frame.fields()
            elif kind == b"answer":
                self.answer = frame.fields()
            elif kind == b"order":
                self.order = frame.fields()
            elif kind == b"drive":
                self.drive = frame.words
            elif kind == b"bye":
                self._released = True
        return bool(frames)
