"""A tracked or two-wheeled robot's profile. The files in calibration/ explain each key."""

import ipaddress
from dataclasses import dataclass
from math import pi
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from brickpilot_firmware.common.kinds import Point, Settings
from brickpilot_firmware.common.vehicle import Vehicle
from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from brickpilot.config.base_as_rover import rover_text
from brickpilot.config.profile import Profile, default_path, parse_car
from brickpilot.config.secrets import Secret, none_if_emptied, read_with_secrets
from brickpilot.config.tables import CM, MM, PERCENT, Corridor, Gain, Length, RoverSpeed, Safety
from brickpilot.config.validation import Flag, Number, Table, Whole, kind_in, parse_toml, within
from brickpilot.config.wiring import Pins, Ports, plugged, wired
from brickpilot.errors import note

FORMAT = 2  # in format 1, "sonars" always means three
FACING = {"left": pi / 2, "right": -pi / 2, "front": 0.0}
SONARS = tuple(FACING)
HIDDEN = "(hidden)"
MOST_MEMBERS = 100


def _ip(text: str) -> str:
    try:
        return text and str(ipaddress.IPv4Address(text))
    except ValueError:
        raise ValueError(f"is {text!r}, which is not an IP address such as 192.168.1.20.") from None


def _member(text: str) -> str:
    host, _, port = text.partition(":")
    if not (host and port.isascii() and port.isdecimal() and 0 < int(port[:6]) < 65536):
        raise ValueError(f"is {text!r}, but should be like 192.168.1.20:5556.")
    return f"{_ip(host)}:{int(port)}"


Size = Annotated[Number, within(0.02, 2.0, "a robot's size in metres", MM, CM)]
Time = Annotated[Number, within(0.0, 120.0, "a time in seconds", MM)]
Port = Annotated[Whole, within(1, 65535, "a port")]
Offset = Annotated[Number, within(-2.0, 2.0, "a place on the robot in metres", MM, CM)]
Part = Literal["sonars", "encoders", "imu", "eye", "button", "battery"]


class Motors(Table):
    top_speed: RoverSpeed
    time_constant: Annotated[Number, within(0.01, 2.0, "a motor's lag in seconds", MM)]
    dead_band: Annotated[Number, within(0.0, 0.6, "a share of power", PERCENT)]
    acceleration: Annotated[Number, within(0.05, 10.0, "an acceleration in m/s²", MM)]
    kp: Gain
    ki: Gain
    kd: Gain


class Pursuit(Table):
    host: Annotated[str, AfterValidator(_ip)] = ""
    port: Port = 5555
    standoff: Length = 0.2
    delay: Annotated[Number, within(0.0, 2.0, "a time in seconds", MM)] = 0.15
    marker_size: Size = 0.1
    marker_height: Length = 0.1
    kv: Gain = 1.0
    kh: Gain = 4.5


class Convoy(Table):
    key: Secret = ""
    members: list[Annotated[str, AfterValidator(_member)]] = Field(
        default=[], max_length=MOST_MEMBERS
    )
    number: Annotated[Whole, within(0, MOST_MEMBERS - 1, "a place in the line")] = 0
    speed: RoverSpeed = 0.2
    delay: Annotated[Number, within(0.2, 30.0, "a time in seconds", MM)] = 2.5
    safe_distance: Length = 0.15
    settling: Annotated[Number, within(0.03, 20.0, "a distance in metres", MM, CM)] = 0.2
    catch_up: RoverSpeed = 0.08
    sighting_delay: Annotated[Number, within(0.0, 1.0, "a time in seconds", MM)] = 0.08
    k1: Gain = 2.0
    k2: Gain = 2.0


class Wifi(Table):
    ssid: Annotated[str, Field(min_length=1, max_length=32)]
    password: Annotated[str, Field(max_length=64)] = ""
    token: Annotated[Secret, Field(min_length=1)]
    port: Port = 7000
    wait: Time = 30.0  # for a host, before it starts alone


class SonarPlaces(Table):
    """x is forward of the middle of the axle, and y is to the left."""

    left: tuple[Offset, Offset] | None = None
    right: tuple[Offset, Offset] | None = None
    front: tuple[Offset, Offset] | None = None


class RoverSettings(Table):
    format: Whole = 1
    kind: Literal["rover"]
    board: Literal["pico", "pico_w", "nano_esp32", "nano_rp2040_connect", "ev3"]
    fitted: list[Part]
    radius: Size
    track: Size
    tracked: Flag = False
    counts_per_metre: Annotated[Number, within(10, 1e5, "a number of counts")] = 900
    sonar_ahead: Length = 0.0
    sonar_aside: Length = 0.0
    sonar_places: SonarPlaces = SonarPlaces()
    temperature: Annotated[Number, within(-20, 50, "a temperature in °C")] = 20
    gyro_rest: Annotated[Number, within(0.2, 60.0, "a time in seconds", MM)] = 3.0
    motors: Motors
    corridor: Corridor = Corridor()
    pursuit: Pursuit = Pursuit()
    convoy: Convoy = Convoy()
    safety: Safety
    wifi: Annotated[Wifi | None, BeforeValidator(none_if_emptied)] = None
    pins: Pins = Pins()
    ports: Ports = Ports()

    @model_validator(mode="after")
    def _can_be_built(self) -> Self:
        if self.wifi and self.board in ("pico", "ev3"):
            raise ValueError(f"has [wifi], which is not for board = {self.board!r}.")
        if "sonars" in self.fitted and not self.sonars:
            raise ValueError(
                'has "sonars" in fitted, but none in [ports]. Add a line such as '
                'right_sonar = { port = "S3" }.'
            )
        for name, place in self.sonar_places:
            if place and name not in self.sonars:
                raise ValueError(f"has sonar_places.{name}, but no {name} sonar.")
            if place and len(self.sonars) == len(SONARS):
                raise ValueError(
                    "has three sonars, which sonar_ahead and sonar_aside place. "
                    "sonar_places is for one or two."
                )
        self.connections()
        return self

    @property
    def wiring_table(self) -> str:
        return "ports" if self.board == "ev3" else "pins"

    @property
    def listed_sonars(self) -> list[str]:
        """Those that have a line in [ports] or [pins]."""
        table = getattr(self, self.wiring_table)
        return [name for name in SONARS if getattr(table, f"{name}_sonar")]

    @property
    def sonars(self) -> dict[str, Point]:
        """The place of each fitted sonar, by the way that it faces."""
        if "sonars" not in self.fitted:
            return {}
        on_usual_pins = self.board != "ev3" and not self.listed_sonars
        names = SONARS if self.format == 1 or on_usual_pins else self.listed_sonars
        usual = {
            "left": (0.0, self.sonar_aside),
            "right": (0.0, -self.sonar_aside),
            "front": (self.sonar_ahead, 0.0),
        }
        return {name: getattr(self.sonar_places, name) or usual[name] for name in names}

    def connections(self) -> dict[str, Any]:
        """Every part's port or pins, or None if it is not fitted."""
        parts = [*self.fitted, *(f"{name}_sonar" for name in self.sonars)]
        if self.board == "ev3":
            return plugged(parts, self.ports)
        return wired(self.board, parts, self.pins)


@dataclass(frozen=True)
class RoverProfile:
    path: Path
    text: str
    rover: RoverSettings
    base: Profile | None = None  # the profile that it was worked out from

    @property
    def settings(self) -> Settings:
        rover, settings = self.rover, self.rover.model_dump(mode="json")
        del settings["ports"], settings["pins"], settings["sonar_places"]
        if 0 < len(rover.sonars) < len(SONARS):
            settings["sonar_places"] = {name: list(at) for name, at in rover.sonars.items()}
        return settings | {rover.wiring_table: rover.connections()}

    @property
    def vehicle(self) -> Vehicle:
        """For drawing it."""
        half = self.rover.radius / 2**0.5
        return Vehicle.of(back=half, front=half, width=2 * half, wheelbase=half, max_steering=1.0)


def load_rover(path: Path | None, default: str) -> RoverProfile:
    """`default` names the profile to take from calibration/ if there is no `path`."""
    path = path or default_path(default)
    return parse_rover(read_with_secrets(path), path)


def as_rover(base: Profile) -> RoverProfile:
    text = rover_text(base)
    return RoverProfile(base.path, text, parse_toml(text, base.path, RoverSettings, FORMAT), base)


def parse_rover(text: str, path: Path) -> RoverProfile:
    if kind_in(text) == "base":
        return as_rover(parse_car(text, path))
    rover = parse_toml(text, path, RoverSettings, FORMAT)
    unlisted = [name for name in rover.sonars if name not in rover.listed_sonars]
    if unlisted and (rover.listed_sonars or rover.board == "ev3"):
        table = rover.wiring_table
        note(
            f"{path}: [{table}] has no {' and no '.join(f'{name}_sonar' for name in unlisted)}. "
            f"In format 1 a rover has all three sonars, so the usual {table} are assumed. "
            f"If it has only those in [{table}], write format = 2."
        )
    return RoverProfile(path, text, rover)
