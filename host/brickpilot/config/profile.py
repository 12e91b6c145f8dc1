"""A car's profile: every dimension, port and gain. calibration/car.toml explains each key."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import pi
from pathlib import Path
from typing import Annotated, Literal, Self

from brickpilot_firmware.common.kinds import Settings
from brickpilot_firmware.common.vehicle import Vehicle
from brickpilot_firmware.protocol.messages import TUNED_KEYS
from pydantic import BeforeValidator, model_validator

from brickpilot.config.motors import (
    USUAL_MOTORS,
    Gains,
    MotorResponse,
    angle_gains,
    speed_gains,
    tuning,
)
from brickpilot.config.validation import Flag, Number, Table, Whole, load_toml, within

FORMAT = 1
LOCAL_PROFILE = Path("calibration/car.toml")
# A wheel carries the profiles inside the package; a checkout has them at its top.
_PACKAGE = Path(__file__).parents[1]
SHIPPED = (_PACKAGE if (_PACKAGE / "calibration").is_dir() else _PACKAGE.parents[1]) / "calibration"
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
Rest = Annotated[Number, within(0.0, 120.0, "a time in seconds", MM)]


class Footprint(Table):
    back: Annotated[Number, within(0.0, 0.5, "an overhang in metres", MM, CM)]
    front: Size
    width: Size


class Motor(Table):
    port: MotorPort
    motor: Literal["large", "medium"] = "large"
    reversed: Flag = False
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


class Drive(Motor):
    acceleration: Annotated[Number, within(0.05, 3.0, "an acceleration in m/s²", MM)]


class Steering(Motor):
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
    front: Sonar  # a lone side sonar is called front, wherever it is
    rear: Sonar | None = None
    ahead: Sonar | None = None  # faces forwards; the other two face the row

    @property
    def facing_row(self) -> dict[str, Sonar]:
        return {"front": self.front} | ({"rear": self.rear} if self.rear else {})

    @property
    def fitted(self) -> dict[str, Sonar]:
        return self.facing_row | ({"ahead": self.ahead} if self.ahead else {})

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.rear and self.front.position[0] < self.rear.position[0]:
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


class CarSettings(Table):
    format: Whole = FORMAT
    wheel_radius: Annotated[Number, within(0.005, 0.08, "a LEGO wheel in metres", MM, CM)]
    wheelbase: Size
    kingpin_spacing: Size
    footprint: Footprint
    drive: Drive
    steering: Steering
    gyro: Gyro | None = None
    sonars: Sonars
    parking: Parking
    paper: Paper
    safety: CarSafety

    @model_validator(mode="after")
    def _ports_differ(self) -> Self:
        users: dict[str, str] = {}
        for name, port in (
            ("drive", self.drive.port),
            ("steering", self.steering.port),
            *([("gyro", self.gyro.port)] if self.gyro else []),
            *((f"sonars.{name}", sonar.port) for name, sonar in self.sonars.fitted.items()),
        ):
            if port in users:
                raise ValueError(f"{users[port]}.port and {name}.port are both {port}.")
            users[port] = name
        return self

    @model_validator(mode="after")
    def _is_one_car(self) -> Self:
        body = self.footprint
        if body.front < self.wheelbase:
            raise ValueError(
                f"footprint.front is {body.front:g}, less than the wheelbase of "
                f"{self.wheelbase:g}. Both are measured from the rear axle."
            )
        if body.width < self.kingpin_spacing:
            raise ValueError(f"footprint.width is {body.width:g}, less than kingpin_spacing.")
        for name, sonar in self.sonars.fitted.items():
            x, y = sonar.position
            if not (-body.back <= x <= body.front and abs(y) <= body.width / 2):
                raise ValueError(f"sonars.{name}.position lies outside the footprint.")
        return self


@dataclass(frozen=True)
class Profile:
    path: Path
    text: str
    car: CarSettings

    @property
    def settings(self) -> Settings:
        """The plain form that firmware and the common algorithms take."""
        settings = self.car.model_dump(mode="json")
        settings["drive"] |= self.car.drive.tuning(speed_gains)
        settings["steering"] |= self.car.steering.tuning(angle_gains)
        return settings

    @property
    def vehicle(self) -> Vehicle:
        return Vehicle(self.settings)

    @property
    def side(self) -> int:
        return 1 if self.car.parking.side == "left" else -1

    @property
    def is_for_lots(self) -> bool:
        """Whether it names the boards of a lot, as calibration/wro.toml does."""
        parking = self.car.parking
        return "lot_boards" in parking.model_fields_set and parking.lot_boards > 0


def load_profile(path: Path | None = None) -> Profile:
    """The profile at `path`, else the working folder's, else the one that we ship."""
    path = path or default_path("car")
    car, text = load_toml(path, CarSettings, FORMAT)
    return Profile(path, text, car)


def default_path(name: str) -> Path:
    local = LOCAL_PROFILE.with_stem(name)
    return local if local.exists() else SHIPPED / local.name
