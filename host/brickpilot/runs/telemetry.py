"""Makes sense of a robot's stream, live or from a log."""

import pathlib
from array import array
from binascii import crc_hqx
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Self

import numpy as np
from brickpilot_firmware.common.kinds import Settings
from brickpilot_firmware.common.poses import Path
from brickpilot_firmware.parking import parking_messages
from brickpilot_firmware.parking.echoes import side_sonars
from brickpilot_firmware.parking.slot import Slot
from brickpilot_firmware.protocol import messages
from brickpilot_firmware.protocol.wire import VERSION, Decoder, Frame

from brickpilot.config.mission import Mission
from brickpilot.errors import BrickpilotError, describe
from brickpilot.files.text import LARGEST_FILE
from brickpilot.geometry import Array
from brickpilot.runs.mission_output import MissionOutput
from brickpilot.runs.row_stores import Columns, Layout, Records, Seen

LAYOUTS = {b"tick": messages.TICK, b"step": messages.STEP}
CHUNK = 2**18
# A robot prints these whether or not it has heard a host.
ANNOUNCED = (b"hello", b"mission", b"command", b"port", b"end")
OUTCOMES = ("done", "no_slot", "aborted", "fault")
TRACK = ("t", "x", "y", "heading")


def track_of(ticks: Mapping[str, Array]) -> Array:
    """Rows of t x y heading, as the robot believed."""
    track = np.empty((len(ticks["t"]), len(TRACK)))
    for place, name in enumerate(TRACK):
        track[:, place] = ticks[name]
    return track


def chunks_of(log: pathlib.Path) -> Iterator[bytes]:
    """A log's bytes, a little at a time: ten hours come to 170 MB."""
    try:
        with log.open("rb") as file:
            size, taken = log.stat().st_size, 0  # a pipe has no size
            while max(size, taken) <= LARGEST_FILE:
                if not (chunk := file.read(CHUNK)):
                    return
                taken += len(chunk)
                yield chunk
    except OSError as error:
        raise BrickpilotError(describe(error)) from error
    raise BrickpilotError(f"{log}: larger than the limit of {LARGEST_FILE // 2**20} MB")


@dataclass
class Telemetry:
    """Everything that a robot has said so far."""

    ticks: Records = field(default_factory=Records)
    layout: Layout = messages.TICK
    side: int = -1  # of the wall that a rover follows
    runtime: int | None = None
    battery: float | None = None
    missing: list[str] | None = None  # devices
    ports: dict[str, str] = field(default_factory=dict)  # what an EV3 has found on each
    mission: Mission | None = None  # once it has begun
    replans: int = 0
    retreats: int = 0
    gyro_drift: float | None = None
    steering_travel: float = 0.0  # from the centre to a stop
    steering_centre: float = 0.0  # at the motor's shaft
    orders_done: int = 0
    passed: list[Slot] = field(default_factory=list)
    lots: list[Slot] = field(default_factory=list)  # the gaps that lay between two boards
    # The time and the range of the sonar that faces ahead, and the same where it stopped the car.
    ahead: list[tuple[float, float]] = field(default_factory=list)
    lane_stops: list[tuple[float, float]] = field(default_factory=list)
    slot: Slot | None = None
    plan: Path | None = None
    planner: str | None = None
    own: MissionOutput = field(default_factory=MissionOutput)  # from a user's mission
    outcome: str | None = None
    reason: str = ""
    other_version: int | None = None
    greeted: bool = False  # whether the robot has shown that it heard a host
    decoder: Decoder = field(default_factory=lambda: Decoder(lambda body: crc_hqx(body, 0xFFFF)))
    latest: int = -1  # the sequence number of the frame that arrived last
    _profile_parts: dict[int, str] = field(default_factory=dict)
    _profile_length: int = 0
    _sequences: Seen = field(default_factory=Seen)

    def feed(self, data: bytes) -> list[Frame]:
        """Takes in more of the stream, and returns its new, intact frames."""
        frames = []
        for frame in self.decoder.feed(data):
            self.latest = frame.sequence
            if frame.version != VERSION:
                self.other_version = frame.version
            elif frame.sequence not in self._sequences:
                try:
                    self._take(frame)
                except (ValueError, IndexError, OverflowError):
                    self.decoder.damaged += 1
                    continue
                self._sequences.add(frame.sequence)
                self.greeted = self.greeted or frame.kind not in ANNOUNCED
                frames.append(frame)
        return frames

    @classmethod
    def of_log(cls, log: bytes) -> Self:
        return cls._of_chunks(log[start : start + CHUNK] for start in range(0, len(log), CHUNK))

    @classmethod
    def of_file(cls, log: pathlib.Path) -> Self:
        return cls._of_chunks(chunks_of(log))

    @classmethod
    def _of_chunks(cls, chunks: Iterable[bytes]) -> Self:
        telemetry = cls()
        for chunk in chunks:
            telemetry.feed(chunk)
        telemetry.feed(b"\n")
        return telemetry

    @property
    def heard(self) -> bool:
        return self._sequences.count > 0

    @property
    def lost(self) -> int:
        """Records missing before the last one received."""
        return self._sequences.highest + 1 - self._sequences.count

    @property
    def description(self) -> str | None:
        """The robot's own profile as JSON, once all of it has arrived."""
        parts = self._profile_parts
        if not parts or len(parts) != self._profile_length:
            return None
        return "".join(part for _, part in sorted(parts.items()))

    def columns(self, first: int = 0) -> dict[str, Array]:
        return dict(Columns(self.ticks, self.layout, first))

    def lazy_columns(self) -> Columns:
        """For a log that may be long. Look each column up once, not in a loop."""
        return Columns(self.ticks, self.layout)

    def echoes(
        self, profile: Settings, side: int, phases: tuple[int, ...] = (messages.SCANNING,)
    ) -> list[Array]:
        """Rows of t x y from the front sonar, and from the rear one if there is one."""
        ticks, clouds = self.lazy_columns(), []
        for sonar in side_sonars(profile["sonars"], side):
            cloud = array("d")
            for block in ticks.blocks("phase", *TRACK, "speed", f"{sonar.name}_range"):
                chosen = block[np.isin(block[:, 0], phases), 1:]
                for t, x, y, heading, speed, distance in chosen.tolist():
                    if point := sonar.echo(round(1000 * distance), (x, y, heading), speed):
                        cloud.extend((t, *point))
            clouds.append(np.frombuffer(cloud).reshape(-1, 3))
        return clouds

    def rover_echoes(self, places: dict[str, tuple[float, float]]) -> list[Array]:
        """The same from a rover's left sonar and its right one, at those places on it."""
        ticks, clouds = self.lazy_columns(), []
        for name, side in (("left", 1j), ("right", -1j)):
            ranges = ticks.get(f"{name}_range", np.zeros(len(ticks["t"])))
            mount = complex(*places.get(name, (0.0, 0.0)))
            points = (
                ticks["x"]
                + 1j * ticks["y"]
                + (mount + side * ranges) * np.exp(1j * ticks["heading"])
            )
            clouds.append(np.column_stack([ticks["t"], points.real, points.imag])[ranges > 0])
        return clouds

    def _take(self, frame: Frame) -> None:
        if frame.kind in LAYOUTS:
            if self.ticks and self.layout != LAYOUTS[frame.kind]:
                raise ValueError("two kinds of robot in one stream")
            self.layout = LAYOUTS[frame.kind]
            self.ticks.append(frame.words, self.layout)
            return
        kind, fields = frame.kind.decode(), frame.fields()
        match kind:
            case "hello":
                self.runtime, self.battery = int(fields[0]), int(fields[1]) / 1000
            case "profile":
                self._profile_parts[int(fields[0])] = fields[2]
                self._profile_length = int(fields[1])
            case "side":
                self.side = 1 if int(fields[0]) > 0 else -1
            case "missing":
                self.missing = fields
            case "port":
                self.ports[fields[0]] = fields[1]
            case "result":
                self.orders_done = max(self.orders_done, int(fields[0]))
            case "ready":
                values = messages.unpack(fields)
                self.gyro_drift, self.steering_travel, self.steering_centre = values
            case "mission":
                self.mission = Mission.from_words(fields)
            case "passed":
                self.passed.append(parking_messages.unpack_situation(fields)[1])
                if self.slot and self.slot.frame == self.passed[-1].frame:
                    self.slot = None  # it backed out of this one
            case "slot":
                self.slot = parking_messages.unpack_situation(fields)[1]
            case "lot":
                lot = parking_messages.unpack_situation(fields)[1]
                self.lots.append(lot)
                # The scan may have listed the same place as a short gap, before it knew better.
                self.passed = [
                    gap for gap in self.passed if not -0.1 < lot.to_local(gap.frame)[0] < lot.length
                ]
            case "ahead" | "blocked":
                readings = self.ahead if kind == "ahead" else self.lane_stops
                readings.append((int(fields[0]) / 1000, int(fields[1]) / 1000))
            case "print" | "reason" | "name" | "values":
                self.own.take(kind, fields)
            case "replan":
                self.replans += 1
            case "retreat":
                self.retreats += 1
            case "plan" | "exit" if kind == "plan" or not self.plan:
                self.planner, self.plan = fields[0], parking_messages.unpack_path(fields[1:])
            case "end" if fields[0] in OUTCOMES:
                self.outcome, self.reason = fields[0], self.own.reason or " ".join(fields[1:])
