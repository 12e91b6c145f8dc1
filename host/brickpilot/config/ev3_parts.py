"""The motors and sensors that a profile expects on an EV3's ports, for any kind of robot."""

from dataclasses import dataclass
from typing import Any

from brickpilot.config.car import BaseSettings
from brickpilot.config.editing import AnyProfile
from brickpilot.config.profile import Profile
from brickpilot.config.rover import FORMAT as ROVER_FORMAT
from brickpilot.config.rover import RoverProfile

Changes = dict[str, Any]  # as `with_changes` takes them


@dataclass(frozen=True)
class Part:
    key: str  # as the firmware names a missing one
    name: str
    device: str  # motor, gyro or sonar
    table: str  # where the profile describes it
    port: str
    reversed: bool

    def on_port(self, port: str) -> Changes:
        return {f"{self.table}.port": port}

    def flipped(self) -> Changes:
        return {f"{self.table}.reversed": not self.reversed}

    @property
    def signal(self) -> str:
        """A sonar's column in the records."""
        return f"{self.key.removesuffix('_sonar')}_range"


def parts_of(profile: AnyProfile) -> list[Part]:
    """A board has none: its parts are on pins, which cannot be asked what they carry."""
    settings, parts = profile.settings, []
    if isinstance(profile, Profile):
        tables = _CAR_TABLES
    else:
        tables = {
            key: (key.replace("_", " "), key.rpartition("_")[2], f"ports.{key}")
            for key in settings.get("ports", {})
        }
    for key, (name, device, table) in tables.items():
        place: Any = settings
        for step in table.split("."):
            place = (place or {}).get(step)
        if place and "port" in place:
            is_reversed = place.get("reversed", False)
            parts.append(Part(key, name, device, table, place["port"], is_reversed))
    return parts


_CAR_TABLES = {
    "drive": ("drive motor", "motor", "drive"),
    "steering": ("steering motor", "motor", "steering"),
    "left": ("left motor", "motor", "drive.left"),
    "right": ("right motor", "motor", "drive.right"),
    "gyro": ("gyro", "gyro", "gyro"),
    "front": ("front sonar", "sonar", "sonars.front"),
    "rear": ("rear sonar", "sonar", "sonars.rear"),
    "ahead": ("sonar ahead", "sonar", "sonars.ahead"),
}


def without(profile: AnyProfile, part: Part, ports: dict[str, str | None]) -> Changes:
    """The changes that leave a part out, or none if the robot cannot do without it.
    `ports` says, by key, where each like part really is."""
    if part.device == "motor":
        return {}
    if isinstance(profile, RoverProfile):
        return _rover_without(profile, part, ports)
    if part.key == "front":
        rear, port = profile.car.sonars.rear, ports.get("rear")
        if not (rear and port):
            is_base = isinstance(profile.car, BaseSettings)  # only a base can do with no sonar
            return {part.table: None} if is_base and not rear else {}
        # A lone sonar is called front, wherever it is.
        moved = {"sonars.front.port": port, "sonars.front.position": list(rear.position)}
        return moved | {"sonars.rear": None}
    if part.key == "rear" and not ports.get("front"):
        return {}
    return {part.table: None}


def _rover_without(profile: RoverProfile, part: Part, ports: dict[str, str | None]) -> Changes:
    if part.device == "gyro":
        return {"fitted": [name for name in profile.rover.fitted if name != "imu"]}
    # From this format on, a rover has only the sonars that [ports] lists.
    listed = {f"ports.{key}.port": port for key, port in ports.items() if port}
    place = f"sonar_places.{part.key.removesuffix('_sonar')}"
    return listed and {"format": ROVER_FORMAT, part.table: None, place: None, **listed}
