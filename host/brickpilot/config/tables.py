"""The tables that a profile is made of. The files in calibration/ explain each key."""

from collections.abc import Callable
from dataclasses import replace
from math import pi
from typing import Annotated, Literal, Self

from brickpilot_firmware.protocol.messages import TUNED_KEYS
from pydantic import BeforeValidator, model_validator

from brickpilot.config.motors import USUAL_MOTORS, Gains, MotorResponse, tuning
from brickpilot.config.validation import Flag, Number, Table, Whole, within

MM, CM, DEGREES, PERCENT = 1e-3, 1e-2, pi / 180, 1e-2

_UPPER = BeforeValidator(lambda port: port.upper() if isinstance(port, str) else port)
MotorPort = Annotated[Literal["A", "B", "C", "D"], _UPPER]
SensorPort = Annotated[Literal["S1", "S2", "S3", "S4"], _UPPER]
Size = Annotated[Number, within(0.04, 0.8, "a small car's size in metres", MM, CM)]
Offset = Annotated[Number, within(-0.8, 0.8, "a place on the car in metres", MM, CM)]
Clearance = Annotated[Number, within(0.005, 0.5, "a distance in metres", MM, CM)]
Slack = Annotated[Number, within(0.0, 0.3, "gear play in radians", DEGREES)]
Speed = Annotated[Number, within(0.03, 1.0, "a small car's speed in m/s", MM, CM)]
Gain = Annotated[Number, within(0.0, 500.0, "a usable gain")]
MotorSpeed = Annotated[Number, within(0.3, 10.0, "a motor's rad/s per volt", DEGREES)]
MotorLag = Annotated[Number, within(0.005, 1.0, "a motor's lag in seconds", MM)]
DeadBand = Annotated[Number, within(0.0, 3.5, "a dead band in volts", MM)]
Beam = Annotated[Number, within(0.0, 0.7, "half a beam's angle in radians", DEGREES)]
Acceleration = Annotated[Number, within(0.05, 3.0, "an acceleration in m/s²", MM)]
Length = Annotated[Number, within(0.0, 5.0, "a distance in metres", MM, CM)]
RoverSpeed = Annotated[Number, within(0.01, 10.0, "a speed in m/s", MM, CM)]
Rest = Annotated[Number, within(0.0, 120.0, "a time in seconds", MM)]


class Footprint(Table):
    back: Annotated[Number, within(0.0, 0.5, "an overhang in metres", MM, CM)]
    front: Size
    width: Size


class Plug(Table):
    port: MotorPort
    reversed: Flag = False


class Motor(Table):
    motor: Literal["large", "medium"] = "large"
    gear_ratio: Annotated[Number, within(0.1, 30.0, "a gear ratio")] = 1.0
    play: Slack
    # Left out, the model is that of the kind of motor, and the gains follow from the model.
    speed_per_volt: MotorSpeed | None = None
    time_constant: MotorLag | None = None
    dead_band: DeadBand | None = None
    kp: Gain | None = None
    ki: Gain | None = None
    kd: Gain | None = None

    @property
    def response(self) -> MotorResponse:
        return replace(USUAL_MOTORS[self.motor], **self._given(*TUNED_KEYS[:3]))

    def tuning(self, rule: Callable[[MotorResponse], Gains]) -> dict[str, float]:
        return tuning(self.response, rule) | self._given(*TUNED_KEYS)

    def _given(self, *keys: str) -> dict[str, float]:
        return self.model_dump(include=set(keys), exclude_none=True)


class Drive(Motor, Plug):
    acceleration: Acceleration


class TwoWheels(Motor):
    left: Plug
    right: Plug
    acceleration: Acceleration


class Steering(Motor, Plug):
    max_angle: Annotated[Number, within(0.15, 1.1, "a steering angle in radians", DEGREES)]
    trim: Annotated[Number, within(-0.12, 0.12, "a steering trim in radians", DEGREES)] = 0.0
    rate: Annotated[Number, within(0.3, 10.0, "a steering rate in rad/s", DEGREES)]


class Gyro(Table):
    port: SensorPort
    reversed: Flag = False
    scale: Annotated[Number, within(0.7, 1.4, "a gyro's scale", PERCENT)] = 1.0
    rest: tuple[Rest, Rest]

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.rest[0] > self.rest[1]:
            raise ValueError("has rest the wrong way round: the shorter time comes first.")
        return self


class Sonar(Table):
    port: SensorPort
    position: tuple[Offset, Offset]


class Sonars(Table):
    delay: Annotated[Number, within(0.0, 0.3, "a delay in seconds", MM)]
    reach: Annotated[Number, within(0.3, 2.5, "a sonar's range in metres", MM, CM)]
    # Within this angle of its axis, a sonar hears an edge at its true distance. None is unknown.
    beam: Beam | None = None
    front: Sonar | None = None  # a lone side sonar is called front, wherever it is
    rear: Sonar | None = None
    ahead: Sonar | None = None  # faces forwards; the other two face the row

    @property
    def facing_row(self) -> dict[str, Sonar]:
        return {name: sonar for name in ("front", "rear") if (sonar := getattr(self, name))}

    @property
    def fitted(self) -> dict[str, Sonar]:
        return self.facing_row | ({"ahead": self.ahead} if self.ahead else {})

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.rear and not self.front:
            raise ValueError("has rear but no front. A lone side sonar is called front.")
        if self.rear and self.front and self.front.position[0] < self.rear.position[0]:
            raise ValueError("has front.position behind rear.position.")
        return self


class Parking(Table):
    side: Literal["left", "right"] = "right"
    search_distance: Annotated[Number, within(0.3, 100.0, "a distance in metres", MM, CM)]
    scan_speed: Speed
    speed: Speed
    lane: tuple[Clearance, Clearance]
    margin: Annotated[Number, within(0.002, 0.2, "a margin in metres", MM, CM)]
    lock: Annotated[Number, within(0.3, 1.0, "a share of full lock", PERCENT)]
    shuffles: Annotated[Whole, within(0, 24, "a number of moves")]
    bay_depth: Size
    lot_boards: Annotated[Number, within(0.0, 0.1, "a board's thickness in metres", MM, CM)] = 0.02
    settling: Annotated[Number, within(0.03, 1.0, "a distance in metres", MM, CM)]

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.lane[0] > self.lane[1]:
            raise ValueError("has lane the wrong way round: the lesser distance comes first.")
        return self


class Paper(Table):
    kp: Gain
    kd: Gain
    shortest_gap: Annotated[Number, within(0.05, 3.0, "a gap's length in metres", MM, CM)]
    delta1: Annotated[Number, within(0.0, 0.5, "a distance in metres", MM, CM)]
    delta2: Annotated[Number, within(0.0, 0.5, "a distance in metres", MM, CM)]


class Safety(Table):
    low_battery: Annotated[Number, within(0.0, 30.0, "a battery's voltage in volts", MM)]
    time_limit: Annotated[Number, within(1.0, 86400.0, "a time in seconds", MM)]
    link_timeout: Annotated[Number, within(0.5, 60.0, "a time in seconds", MM)]
    on_link_loss: Literal["finish", "stop"]


class CarSafety(Safety):
    overload: Annotated[Number, within(0.2, 9.0, "a load in volts", MM)]


class Corridor(Table):
    side: Literal["left", "right", "nearer"] = "nearer"
    speed: RoverSpeed = 0.25
    distance: Annotated[Number, within(0.1, 2.0, "a distance in metres", MM, CM)] = 0.5
    doorway: Length = 1.2
    laps: Annotated[Whole, within(1, 100, "a number of laps")] = 1
    filter: Annotated[Whole, within(1, 5, "a number of readings")] = 3
    min_stop_dist: Length = 0.42
    min_dist: Length = 0.36
    max_dist2: Length = 0.52
    max_dist1: Length = 0.9
    max_range: Length = 0.5

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if not self.min_dist <= self.max_dist2 <= self.max_dist1:
            raise ValueError("needs min_dist <= max_dist2 <= max_dist1.")
        return self
