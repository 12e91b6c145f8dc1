"""Makes sense of a robot's stream, live or from a log."""

from dataclasses import dataclass, field

import numpy as np

from brickpilot.geometry import Array
from firmware.common import messages
from firmware.common.echoes import Sonar
from firmware.common.kinds import Pose, Settings
from firmware.common.poses import Path
from firmware.common.slot import Slot
from firmware.common.wire import VERSION, Decoder, Frame

TICK_COLUMNS = [name for name, _ in messages.TICK]
OUTCOMES = ("done", "no_slot", "aborted", "fault")


@dataclass
class Telemetry:
    """Everything that a robot has said so far."""

    ticks: list[list[float]] = field(default_factory=list)
    runtime: int | None = None
    fingerprint: str | None = None
    method: str | None = None
    gyro_drift: float | None = None
    passed: list[Slot] = field(default_factory=list)
    slot: Slot | None = None
    plan: Path | None = None
    planner: str | None = None
    outcome: str | None = None
    reason: str = ""
    other_version: int | None = None
    decoder: Decoder = field(default_factory=Decoder)
    _sequences: set[int] = field(default_factory=set)

    def feed(self, data: bytes) -> list[Frame]:
        """Takes in more of the stream, and returns its new, intact frames."""
        frames = []
        for frame in self.decoder.feed(data):
            if frame.version != VERSION:
                self.other_version = frame.version
            elif frame.sequence not in self._sequences:
                try:
                    self._take(frame.kind, frame.fields)
                except (ValueError, IndexError, OverflowError):
                    self.decoder.damaged += 1
                    continue
                self._sequences.add(frame.sequence)
                frames.append(frame)
        return frames

    @property
    def heard(self) -> bool:
        return bool(self._sequences)

    @property
    def lost(self) -> int:
        """Records missing before the last one received."""
        return max(self._sequences, default=-1) + 1 - len(self._sequences)

    def columns(self) -> dict[str, Array]:
        table = np.array(sorted(self.ticks)).reshape(-1, len(TICK_COLUMNS))
        return dict(zip(TICK_COLUMNS, table.T, strict=True))

    def echoes(self, profile: Settings, side: int) -> list[Array]:
        """Rows of t x y from the front sonar and from the rear one, while scanning."""
        ticks = [dict(zip(TICK_COLUMNS, row, strict=True)) for row in sorted(self.ticks)]
        clouds = []
        for name in ("front", "rear"):
            sonar, rows = Sonar(profile["sonars"], name, side), []
            for tick in ticks:
                if tick["phase"] == messages.SCANNING:
                    pose: Pose = (tick["x"], tick["y"], tick["heading"])
                    if point := sonar.echo(tick[f"{name}_range"], pose, tick["speed"]):
                        rows.append((tick["t"], *point))
            clouds.append(np.array(rows).reshape(-1, 3))
        return clouds

    def _take(self, kind: str, fields: list[str]) -> None:
        match kind:
            case "tick":
                self.ticks.append(messages.unpack_tick(fields))
            case "hello":
                self.runtime, self.fingerprint = int(fields[0]), fields[1]
            case "ready":
                self.gyro_drift = messages.unpack(fields)[0]
            case "method":
                self.method = fields[0]
            case "passed":
                self.passed.append(messages.unpack_situation(fields)[1])
            case "slot":
                self.slot = messages.unpack_situation(fields)[1]
            case "plan":
                self.planner, self.plan = fields[0], messages.unpack_path(fields[1:])
            case "end" if fields[0] in OUTCOMES:
                self.outcome, self.reason = fields[0], " ".join(fields[1:])
