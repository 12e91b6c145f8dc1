"""The host's side of any conversation with a robot: greet it, record it, answer it, stop it."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from brickpilot.link.base import Link
from brickpilot.runs.folder import RunWriter
from brickpilot.runs.telemetry import Telemetry
from firmware.common.wire import VERSION, Frame, encode

GREETING_PERIOD = 0.25
STOP_PERIOD = 0.05
STOP_PATIENCE = 2.0
START_PATIENCE = 60.0  # an EV3 takes a while to compile the bundle
SILENCE_PATIENCE = 30.0
LINGER = 1.0  # after the last word, for the program to end

Handler = Callable[[Frame], None]
Progress = Callable[[Telemetry], None]


class Session:
    def __init__(self, link: Link, run: RunWriter, greeting: str) -> None:
        self.link = link
        self.run = run
        self.telemetry = Telemetry()
        self._greeting = greeting
        self._sequence = 0
        self._stop_asked_at: float | None = None
        self._sent_at: dict[str, float] = {}

    def send(self, kind: str, payload: str = "") -> None:
        self.link.write(encode(self._sequence, kind, payload).encode())
        self._sequence += 1

    def stop(self) -> None:
        if self._stop_asked_at is None:
            self._stop_asked_at = self.link.clock()

    def converse(self, handle: Handler, progress: Progress) -> tuple[str, str]:
        """Records the robot until it has finished, and returns the outcome and the reason."""
        try:
            with _on_interrupt(self.stop):
                silence = self._listen(handle, progress)
        except BaseException:
            # Whatever broke here, a full disk included, the robot must not drive on unwatched.
            for _ in range(3):
                self.send("stop")
            raise
        self.link.record(self.run)
        return self._ending(silence)

    def _listen(self, handle: Handler, progress: Progress) -> str:
        link, telemetry = self.link, self.telemetry
        heard_at = link.clock()
        while True:
            self._speak()
            data = link.read()
            if data is None:
                return "the link closed"
            known = len(telemetry.ticks)
            self.run.append_telemetry(data)
            for frame in telemetry.feed(data):
                heard_at = link.clock()
                handle(frame)
            self.run.append_estimate((t, *row[:3]) for t, _, *row in telemetry.ticks[known:])
            link.record(self.run)
            progress(telemetry)

            now = link.clock()
            if telemetry.other_version is not None:
                self.stop()
            if self._stop_asked_at is not None and now - self._stop_asked_at > STOP_PATIENCE:
                return "the robot did not confirm the stop"
            patience = SILENCE_PATIENCE if telemetry.heard else START_PATIENCE
            if not link.is_mute and now - heard_at > (LINGER if telemetry.outcome else patience):
                return f"the robot was silent for {patience:.0f} s"

    def _speak(self) -> None:
        if self._stop_asked_at is not None:
            self._send_every(STOP_PERIOD, "stop", "")
        elif not self.telemetry.ticks:
            self._send_every(GREETING_PERIOD, "hello", self._greeting)

    def _send_every(self, period: float, kind: str, payload: str) -> None:
        now = self.link.clock()
        if kind not in self._sent_at or now - self._sent_at[kind] >= period:
            self._sent_at[kind] = now
            self.send(kind, payload)

    def _ending(self, silence: str) -> tuple[str, str]:
        telemetry = self.telemetry
        if telemetry.other_version is not None:
            return "fault", (
                f"the firmware speaks protocol {telemetry.other_version} and this host "
                f"{VERSION}; flash the robot again"
            )
        if telemetry.outcome:
            return telemetry.outcome, telemetry.reason
        if self._stop_asked_at is not None:
            return "aborted", f"stopped by the host, but {silence}"
        printed = " / ".join(line.decode(errors="replace") for line in telemetry.decoder.stray)
        last_words = f". Its last output: {printed}" if printed else ""
        return "fault", f"{silence} before the mission ended{last_words}"


@contextmanager
def _on_interrupt(action: Callable[[], None]) -> Iterator[None]:
    """Ctrl-C, a kill or a closed terminal asks for a stop, instead of tearing the run."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    numbers = [getattr(signal, n) for n in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, n)]
    before = [signal.signal(number, lambda *_: action()) for number in numbers]
    try:
        yield
    finally:
        for number, handler in zip(numbers, before, strict=True):
            signal.signal(number, handler)
