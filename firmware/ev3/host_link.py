"""The robot's end of the conversation with a host, which may never come."""

from firmware.common.kinds import Settings
from firmware.common.outbox import Outbox
from firmware.common.wire import VERSION, Decoder, encode, seal
from firmware.ev3.console import BLIND_WINDOW, Console
from firmware.ev3.logbook import Logbook
from firmware.ev3.stops import Abort, Fault

LINES_PER_TICK = 3
LAST_WORD_EVERY = 10  # ticks


class HostLink:
    """Everything is logged. It is printed only for a host: with none, output would go to
    the brick's screen, which is slow."""

    def __init__(self, safety: Settings) -> None:
        self.greeting = []  # type: list[str]
        self.answer = []  # type: list[str]
        self.order = []  # type: list[str]
        self.alive = False
        self._timeout = safety["link_timeout"]
        self._needed = safety["on_link_loss"] == "stop"
        self._console = Console()
        self._logbook = Logbook()
        self._outbox = Outbox(BLIND_WINDOW)
        self._decoder = Decoder()
        self._sequence = 0
        self._alive_until = 0.0
        self._last_word = b""
        self._released = False

    def send(self, kind: str, payload: str) -> None:
        self._outbox.add_note(self._sequence, self._log(encode(self._sequence, kind, payload)))

    def send_tick(self, content: bytes) -> None:
        self._outbox.add_tick(self._sequence, self._log(seal(self._sequence, content)))

    def announce(self, kind: str, payload: str) -> None:
        """Printed at once, for a host that has yet to greet."""
        self._console.write(encode(self._sequence, kind, payload))
        self.send(kind, payload)

    def transmit(self) -> None:
        if self.greeting:
            self._outbox.send(self._console.write, LINES_PER_TICK)

    def listen(self, now: float, moving: bool) -> None:
        if self._receive():
            self._alive_until = now + self._timeout
        self.alive = now < self._alive_until
        if self._needed and moving and self.greeting and not self.alive:
            raise Fault("the link to the host was lost")

    def has_closed(self) -> bool:
        return self._console.closed

    def conclude(self, payload: str) -> None:
        self._last_word = self._log(encode(self._sequence, "end", payload))
        self._logbook.flush()

    def part(self, tick: int) -> bool:
        """One step of handing over what is left, and the last word. True once that is done."""
        try:
            self._receive()
        except (Abort, Fault):
            pass  # the car has stopped already
        if not self.greeting or self._console.closed:
            self.transmit()
            self._console.write(self._last_word)
            return True
        if self._outbox.is_empty() and tick % LAST_WORD_EVERY == 0:
            self._outbox.repeat_one()
            self._outbox.add_note(self._sequence - 1, self._last_word)
        self.transmit()
        return self._released

    def _log(self, line: bytes) -> bytes:
        self._sequence += 1
        self._logbook.write(line)
        return line

    def _receive(self) -> bool:
        data = self._console.read()
        if not data:
            return False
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
            elif kind == b"bye":
                self._released = True
        return bool(frames)
