"""The robot's end of the conversation with a host, which may never come."""

from firmware.common.wire import VERSION, Decoder, encode
from firmware.ev3.console import Console
from firmware.ev3.logbook import Logbook
from firmware.ev3.stops import Abort, Fault


class HostLink:
    def __init__(self) -> None:
        self.greeted = False
        self.greeting = []  # type: list[str]
        self.answer = []  # type: list[str]
        self._console = Console()
        self._logbook = Logbook()
        self._decoder = Decoder()
        self._sequence = 0

    def send(self, kind: str, payload: str, always: bool = False) -> None:
        """Logs a frame, and streams it to a host. With no host, output would go to the
        brick's screen, which is slow, so only what is marked `always` is printed."""
        line = encode(self._sequence, kind, payload)
        self._sequence += 1
        self._logbook.write(line)
        if self.greeted or always:
            self._console.write(line)

    def listen(self) -> None:
        data = self._console.read()
        if not data:
            return
        for frame in self._decoder.feed(data):
            if frame.version != VERSION:
                raise Fault(
                    "the host speaks protocol %d and this firmware %d; flash the robot again"
                    % (frame.version, VERSION)
                )
            if frame.kind == "stop":
                raise Abort("stopped by the host")
            if frame.kind == "hello":
                self.greeted = True
                self.greeting = frame.fields
            elif frame.kind == "answer":
                self.answer = frame.fields

    def close(self) -> None:
        self._logbook.flush()
