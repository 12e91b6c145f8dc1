"""The two robots that park: a steered car, and a base with two driven wheels."""

from typing import Annotated, Literal, Self

from brickpilot_firmware.common.kinds import Settings
from pydantic import model_validator

from brickpilot.config.motors import angle_gains, speed_gains
from brickpilot.config.tables import (
    CM,
    MM,
    CarSafety,
    Corridor,
    Drive,
    Footprint,
    Gyro,
    Motor,
    Paper,
    Parking,
    Plug,
    Size,
    Sonars,
    Steering,
    TwoWheels,
)
from brickpilot.config.validation import Number, Table, Whole, within

FORMAT = 1


class _ParkingRobot(Table):
    format: Whole = FORMAT
    wheel_radius: Annotated[Number, within(0.005, 0.08, "a LEGO wheel in metres", MM, CM)]
    footprint: Footprint
    gyro: Gyro | None = None
    sonars: Sonars
    parking: Parking
    safety: CarSafety

    @property
    def plugs(self) -> dict[str, Plug]:
        """Its two motors, by their tables' names."""
        raise NotImplementedError

    @model_validator(mode="after")
    def _ports_differ(self) -> Self:
        users: dict[str, str] = {}
        for name, port in (
            *((name, plug.port) for name, plug in self.plugs.items()),
            *([("gyro", self.gyro.port)] if self.gyro else []),
            *((f"sonars.{name}", sonar.port) for name, sonar in self.sonars.fitted.items()),
        ):
            if port in users:
                raise ValueError(f"{users[port]}.port and {name}.port are both {port}.")
            users[port] = name
        return self

    def _carrying_its_sonars(self) -> Self:
        """The last check, as a wrong footprint would explain it."""
        body = self.footprint
        for name, sonar in self.sonars.fitted.items():
            x, y = sonar.position
            if not (-body.back <= x <= body.front and abs(y) <= body.width / 2):
                raise ValueError(f"sonars.{name}.position lies outside the footprint.")
        return self


class CarSettings(_ParkingRobot):
    wheelbase: Size
    kingpin_spacing: Size
    drive: Drive
    steering: Steering
    paper: Paper

    @property
    def plugs(self) -> dict[str, Plug]:
        return {"drive": self.drive, "steering": self.steering}

    @property
    def motors(self) -> tuple[Motor, Motor]:
        return self.drive, self.steering

    def tuned(self) -> Settings:
        """With the motor models and gains that the profile leaves out."""
        settings = self.model_dump(mode="json")
        settings["drive"] |= self.drive.tuning(speed_gains)
        settings["steering"] |= self.steering.tuning(angle_gains)
        return settings

    @model_validator(mode="after")
    def _is_one_car(self) -> Self:
        body = self.footprint
        if not self.sonars.front:
            raise ValueError("sonars.front is missing.")
        if body.front < self.wheelbase:
            raise ValueError(
                f"footprint.front is {body.front:g}, less than the wheelbase of "
                f"{self.wheelbase:g}. Both are measured from the rear axle."
            )
        if body.width < self.kingpin_spacing:
            raise ValueError(f"footprint.width is {body.width:g}, less than kingpin_spacing.")
        return self._carrying_its_sonars()


class BaseSettings(_ParkingRobot):
    kind: Literal["base"]
    track: Size
    drive: TwoWheels
    corridor: Corridor = Corridor()

    @property
    def plugs(self) -> dict[str, Plug]:
        return {"drive.left": self.drive.left, "drive.right": self.drive.right}

    @property
    def motors(self) -> tuple[Motor, Motor]:
        return self.drive, self.drive

    def tuned(self) -> Settings:
        settings = self.model_dump(mode="json")
        settings["drive"] |= self.drive.tuning(speed_gains)
        return settings

    @model_validator(mode="after")
    def _is_one_base(self) -> Self:
        if self.footprint.width < self.track:
            raise ValueError(f"footprint.width is {self.footprint.width:g}, less than the track.")
        return self._carrying_its_sonars()


ParkingRobot = CarSettings | BaseSettings
