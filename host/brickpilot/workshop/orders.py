"""Gives a robot small orders one after another, and returns what it measured meanwhile."""

from contextlib import suppress
from dataclasses import dataclass, field
from typing import NoReturn

import numpy as np
from brickpilot_firmware.protocol.messages import pack, unpack_row
from brickpilot_firmware.protocol.wire import Frame
from brickpilot_firmware.protocol.workshop_messages import SIDES

from brickpilot.config.car import BaseSettings, CarSettings, ParkingRobot
from brickpilot.config.editing import AnyProfile
from brickpilot.config.mission import WORKSHOP
from brickpilot.config.profile import Profile
from brickpilot.config.rover import RoverProfile, RoverSettings
from brickpilot.errors import BrickpilotError
from brickpilot.geometry import Array
from brickpilot.robot.links.base import Link
from brickpilot.robot.session import Session
from brickpilot.runs.folder import RunWriter
from brickpilot.workshop.fitting.motors import MotorFit

Ticks = dict[str, Array]
ORDER_PERIOD = 0.3  # s
CATCHING_UP = 10  # short rests
FEWEST_SAMPLES = 10


@dataclass
class Calibration:
    changes: dict[str, float] = field(default_factory=dict)
    unmeasured: dict[str, str] = field(default_factory=dict)  # keys, and why not
    fits: dict[str, MotorFit] = field(default_factory=dict)
    before: dict[str, Ticks] = field(default_factory=dict)  # closed-loop steps, by motor
    after: dict[str, Ticks] = field(default_factory=dict)


class RobotStopped(Exception):
    """The robot ended before it had carried out an order. The run says why."""


class Workshop:
    def __init__(self, link: Link, run: RunWriter, profile: AnyProfile) -> None:
        self.session = Session(link, run, profile, WORKSHOP, lambda _: None)
        self.telemetry = self.session.telemetry
        self._number = 0
        self._finished = False
        self._samples: list[list[float]] = []

    @property
    def profile(self) -> AnyProfile:
        """The one that the robot carries."""
        return self.session.profile

    @property
    def parking_robot(self) -> ParkingRobot:
        if not isinstance(self.profile, Profile):
            raise self._other_kind()
        return self.profile.car

    @property
    def car(self) -> CarSettings:
        if not isinstance(car := self.parking_robot, CarSettings):
            raise self._other_kind()
        return car

    @property
    def base(self) -> BaseSettings:
        if not isinstance(base := self.parking_robot, BaseSettings):
            raise self._other_kind()
        return base

    @property
    def rover_profile(self) -> RoverProfile:
        if not isinstance(self.profile, RoverProfile):
            raise self._other_kind()
        return self.profile

    @property
    def rover(self) -> RoverSettings:
        return self.rover_profile.rover

    def await_ready(self) -> None:
        self.order("rest", 0.1)
        if kind_of(self.profile) != kind_of(self.session.own_profile):
            self.finish()
            raise self._other_kind()

    def watch(self, name: str, *values: float) -> Ticks:
        """An order whose ordinary records are needed."""
        ticks = self.order(name, *values)
        if len(ticks["t"]) < 2:
            self._give_up()
        return ticks

    def measure(self, name: str, *values: float) -> Ticks:
        """A rover's samples of both sides, at every tick of an order."""
        self._samples = []
        self.order(name, *values)
        number = self._number
        # The result may overtake samples on a slow link, but a later sample cannot.
        for _ in range(CATCHING_UP):
            self.order("rest", 0.1)
            if self._samples and self._samples[-1][0] > number:
                break
        rows = [row for row in self._samples if row[0] == number]
        if len(rows) < FEWEST_SAMPLES:
            self._give_up()
        return {key: column for (key, _), column in zip(SIDES, np.array(rows).T, strict=True)}

    def order(self, name: str, *values: float) -> Ticks:
        self._number += 1
        first = len(self.telemetry.ticks)

        def is_done() -> bool:
            if self.telemetry.heard:
                self.session.send_every(ORDER_PERIOD, "order", payload)
            return self.telemetry.orders_done >= self._number

        payload = f"{self._number} {name} {pack(list(values))}"
        self.session.send("order", payload)
        self.session.listen(self._keep_sample, is_done)
        if self.telemetry.orders_done < self._number:
            raise RobotStopped
        return self.telemetry.columns(first)

    def finish(self) -> None:
        """Ends the program, and writes the outcome."""
        if self._finished:
            return
        self._finished = True
        try:
            self.order("finish")
        except RobotStopped:
            self.session.conclude()

    def _give_up(self) -> NoReturn:
        self.finish()
        self.session.run.update(outcome="fault", reason="the link lost the robot's measurements")
        raise RobotStopped

    def _other_kind(self) -> BrickpilotError:
        kind = kind_of(self.profile)
        return BrickpilotError(
            f"{self.session.own_profile.path}: this robot carries a {kind}'s firmware. "
            "Give its own profile with --profile, or flash it again."
        )

    def _keep_sample(self, frame: Frame) -> None:
        if frame.kind == b"sides":
            with suppress(ValueError):
                self._samples.append(unpack_row(frame.words, SIDES))


def kind_of(profile: AnyProfile) -> str:
    """car, base or rover."""
    return str(profile.settings.get("kind", "car"))


def change(ticks: Ticks, column: str) -> float:
    return float(ticks[column][-1] - ticks[column][0])


def joined(parts: list[Ticks]) -> Ticks:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
