"""The host's side of any conversation with a robot: greet it, record it, answer it, stop it."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from math import inf

from brickpilot_firmware.protocol.wire import VERSION, Frame, encode

from brickpilot.config.editing import AnyProfile, carried_profile
from brickpilot.config.mission import Mission
from brickpilot.errors import note
from brickpilot.robot.links.base import Link
from brickpilot.robot.own.mission_file import UNPLACED
from brickpilot.runs.folder import RunWriter
from brickpilot.runs.telemetry import Telemetry

GREETING_PERIOD = 0.25
HEARTBEAT = 0.25
# Acknowledge after this many bytes: for a board and Pybricks 4, well within their windows.
ACKNOWLEDGE_AFTER: dict[int | None, int] = {0: 80, 2: 2000, 4: 280}
# No robot reads the host's numbers. With one digit, an ack fits Pybricks 4's input at once.
SEQUENCES = 10
STOP_PERIOD = 0.05
STOP_PATIENCE = 2.0
START_PATIENCE = 90.0  # an EV3 takes a while to compile the bundle
SILENCE_PATIENCE = 30.0
# Firmware that does not announce its mission gives no other sign that it has set off alone.
GREETING_PATIENCE = 10.0
UNHEARD = "the robot never heard this host"
MOST_BYTES, FLOOD_WINDOW = 4 * 2**20, 5.0  # over a hundred times what a robot sends
LINGER = 0.5  # after the last word, for the program to end
TRACEBACK_LINGER = 4.0  # the program ends first, and may have to give up on the last words
KEPT_OUTPUT = 4096  # bytes

Handler = Callable[[Frame], None]
Progress = Callable[[Telemetry], object]


class Session:
    def __init__(
        self, link: Link, run: RunWriter, profile: AnyProfile, mission: Mission, progress: Progress
    ) -> None:
        self.link = link
        self.run = run
        self.profile = self.own_profile = profile
        self.telemetry = Telemetry()
        self.over: str | None = None  # why nothing more will be heard
        self._mission = mission
        self._progress = progress
        self._sequence = 0
        self._window = (link.clock(), 0)
        self._heard_at = self._ticked_at = link.clock()
        self._first_heard_at = inf
        self._unacknowledged = 0
        self._acknowledged = -1
        self._was_unheard = self._was_halted = False
        self._stop_asked_at: float | None = None
        self._last_output = b""
        self._sent_at: dict[str, float] = {}

    def send(self, kind: str, payload: str = "") -> None:
        self._sent_at[kind] = self.link.clock()
        self.link.write(encode(self._sequence, kind, payload))
        self._sequence = (self._sequence + 1) % SEQUENCES

    def send_every(self, period: float, kind: str, payload: str = "") -> None:
        if self.link.clock() - self._sent_at.get(kind, -inf) >= period:
            self.send(kind, payload)

    def stop(self) -> None:
        if self._stop_asked_at is None and not self.over:  # else it would hide the true cause
            self._stop_asked_at = self.link.clock()

    def listen(
        self, handle: Handler = lambda _: None, until: Callable[[], bool] = lambda: False
    ) -> None:
        """Records the robot until the condition holds, or the conversation is over."""
        try:
            with on_interrupt(self.stop):
                self._heard_at = self.link.clock()
                while not self.over and (self._stop_asked_at is not None or not until()):
                    self.poll(handle)
        except BaseException:
            # Whatever broke here, a full disk included, the robot must not drive on unwatched.
            for _ in range(3):
                self.send("stop")
            raise

    def poll(self, handle: Handler = lambda _: None) -> None:
        if self.run.stop_requested:
            self.stop()
        self._speak()
        if self._hear(handle):
            self._heard_at = self.link.clock()
            self._first_heard_at = min(self._first_heard_at, self._heard_at)
        self._check_greeting()
        self.over = self.over or self._reason_to_give_up(self.link.clock() - self._heard_at)
        if self.over and self._stop_asked_at is not None and not self.telemetry.outcome:
            self.link.halt()

    def tick_age(self) -> float:
        """How long ago the latest tick arrived."""
        return self.link.clock() - self._ticked_at

    def conclude(self) -> None:
        outcome, reason = self._ending()
        if own := self.link.own_mission:
            reason = own.explain(reason, self._last_output)
        self._check_mission()
        same_profile = self.profile is self.own_profile
        self.run.update(outcome=outcome, reason=reason, same_profile=same_profile)

    def _hear(self, handle: Handler) -> bool:
        telemetry = self.telemetry
        data = self.link.read()
        if data is None:
            self.over = "the link closed"
            return False
        self._unacknowledged += len(data)
        if self._is_flooded(len(data)):
            for _ in range(3):
                self.send("stop")
            limit = f"{MOST_BYTES // 2**20} MB in {FLOOD_WINDOW:.0f} s"
            self.over = f"the robot sent more than the limit of {limit}"
            return False
        known = len(telemetry.ticks)
        self.run.append_telemetry(data)
        if self.link.own_mission:
            self._last_output = (self._last_output + data)[-KEPT_OUTPUT:]
        frames = telemetry.feed(data)
        for frame in frames:
            if frame.kind == b"profile" and telemetry.description:
                self.profile = carried_profile(telemetry.description, self.own_profile)
                self.run.write_profile(self.profile)
            handle(frame)
        if len(telemetry.ticks) > known:
            self._ticked_at = self.link.clock()
            self.run.append_estimate(telemetry.ticks.since(known))
        self.link.record(self.run)
        self._progress(telemetry)
        if telemetry.other_version is not None:
            self.stop()
        return bool(frames)

    def _is_unheard(self) -> bool:
        return self.telemetry.heard and not self.telemetry.greeted and not self.link.is_mute

    def _check_greeting(self) -> None:
        """A robot that has heard no host drives alone, and cannot notice that it loses one."""
        if self._was_unheard or not self._is_unheard() or self.telemetry.outcome:
            return
        if self.telemetry.mission or self.link.clock() - self._first_heard_at > GREETING_PATIENCE:
            self._was_unheard = True
            if self.profile.settings["safety"]["on_link_loss"] == "stop":
                self._was_halted = True
                self.stop()
                self.link.halt()
            else:
                note("The robot has not heard this host, and goes on alone. Its button stops it.")

    def _check_mission(self) -> None:
        begun = self.telemetry.mission
        if begun and begun != self._mission and self.telemetry.greeted and not self.link.is_mute:
            ran = " ".join(begun.words())
            note(f"The robot heard this host too late, and ran its built-in mission: {ran}.")

    def _is_flooded(self, count: int) -> bool:
        began, total = self._window
        now = self.link.clock()
        self._window = (began, total + count) if now - began < FLOOD_WINDOW else (now, count)
        return self._window[1] > MOST_BYTES

    def _speak(self) -> None:
        telemetry = self.telemetry
        if telemetry.outcome:
            self.send_every(STOP_PERIOD, "bye")
        elif self._stop_asked_at is not None:
            self.send_every(STOP_PERIOD, "stop")
        if not telemetry.ticks and not telemetry.outcome:
            greeting = " ".join(self._mission.words())
            # While the brick still compiles, greetings only pile up in front of a stop.
            self.send_every(GREETING_PERIOD * (1 if telemetry.heard else 4), "hello", greeting)
        if telemetry.heard:
            # The same ack again means that lines were lost, so only the heartbeat repeats one.
            enough = ACKNOWLEDGE_AFTER.get(telemetry.runtime, ACKNOWLEDGE_AFTER[2])
            due = self._unacknowledged >= enough and telemetry.latest != self._acknowledged
            if due or self.link.clock() - self._sent_at.get("ack", -inf) >= HEARTBEAT:
                self.send("ack", str(telemetry.latest))
                self._acknowledged = telemetry.latest
                self._unacknowledged = 0 if due else self._unacknowledged

    def _reason_to_give_up(self, silent_for: float) -> str | None:
        telemetry, asked_at = self.telemetry, self._stop_asked_at
        if telemetry.outcome:
            linger = TRACEBACK_LINGER if telemetry.reason.startswith(UNPLACED) else LINGER
            return "it has ended" if silent_for > linger else None
        if asked_at is not None and self.link.clock() - asked_at > STOP_PATIENCE:
            return "the robot did not confirm the stop"
        patience = SILENCE_PATIENCE if telemetry.heard else START_PATIENCE
        if silent_for > patience and not self.link.is_mute:
            return f"the robot was silent for {patience:.0f} s"
        return None

    def _ending(self) -> tuple[str, str]:
        telemetry = self.telemetry
        if telemetry.other_version is not None:
            return "fault", (
                f"the firmware speaks protocol {telemetry.other_version} and this host "
                f"{VERSION}; flash the robot again"
            )
        if self._was_halted:
            return "fault", (
                f'{UNHEARD}, and safety.on_link_loss is "stop", so the host tried to end its '
                "program. If it still drives, press its button"
            )
        outcome, reason = self._reported_ending()
        if not self._is_unheard():
            return outcome, reason
        if outcome in ("done", "no_slot"):
            return "fault", (
                f"{UNHEARD}, so it ran its built-in mission alone, and sent no records. "
                f"Its last word was: {reason}"
            )
        return outcome, f"{reason} ({UNHEARD})"

    def _reported_ending(self) -> tuple[str, str]:
        telemetry = self.telemetry
        if telemetry.outcome:
            return telemetry.outcome, telemetry.reason
        if self._stop_asked_at is not None:
            return "aborted", f"stopped by the host, but {self.over}"
        printed = " / ".join(line.decode(errors="replace") for line in telemetry.decoder.stray)
        last_words = f". Its last output: {printed}" if printed else ""
        reason = f"{self.over} before the mission ended{last_words}"
        advice = self.link.advice()
        return "fault", f"{reason.rstrip('.')}. {advice}" if advice else reason


@contextmanager
def on_interrupt(action: Callable[[], None]) -> Iterator[None]:
    """Makes Ctrl-C, a kill or a closed terminal call `action`, so that the run ends properly."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    numbers = [
        getattr(signal, n)
        for n in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
        if hasattr(signal, n)
    ]
    before = [signal.signal(number, lambda *_: action()) for number in numbers]
    try:
        yield
    finally:
        for number, handler in zip(numbers, before, strict=True):
            signal.signal(number, handler)
