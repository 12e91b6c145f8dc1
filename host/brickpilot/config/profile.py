"""The profile of a robot that parks: every dimension, port and gain."""

from dataclasses import dataclass
from pathlib import Path

from brickpilot_firmware.common.kinds import Settings
from brickpilot_firmware.common.vehicle import Vehicle

from brickpilot.config.car import FORMAT, BaseSettings, CarSettings, ParkingRobot
from brickpilot.config.own_robot import can_stand_in, own_profile
from brickpilot.config.validation import LARGEST_TOML, kind_in, parse_toml
from brickpilot.files.text import read_text

LOCAL_PROFILE = Path("calibration/car.toml")
# A wheel carries the profiles inside the package; a checkout has them at its top.
_PACKAGE = Path(__file__).parents[1]
SHIPPED = (_PACKAGE if (_PACKAGE / "calibration").is_dir() else _PACKAGE.parents[1]) / "calibration"


@dataclass(frozen=True)
class Profile:
    path: Path
    text: str
    car: ParkingRobot

    @property
    def settings(self) -> Settings:
        """The plain form that firmware and the common algorithms take."""
        return self.car.tuned()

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
    return parse_car(read_text(path, LARGEST_TOML), path)


def parse_car(text: str, path: Path) -> Profile:
    if kind_in(text) == "base":
        return Profile(path, text, parse_toml(text, path, BaseSettings, FORMAT))
    return Profile(path, text, parse_toml(text, path, CarSettings, FORMAT))


def default_path(name: str) -> Path:
    """The working folder's own robot, if it can do the jobs of the profile with that `name`."""
    if (own := own_profile()) and can_stand_in(own, name):
        return own
    local = LOCAL_PROFILE.with_stem(name)
    return local if local.exists() else SHIPPED / local.name
