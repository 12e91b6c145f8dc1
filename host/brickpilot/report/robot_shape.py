"""A robot as the live view and the replay draw it, in its own frame: x ahead, y to its left."""

from math import cos, pi, sin, tau
from typing import Any

from brickpilot_firmware.common.kinds import Point
from brickpilot_firmware.common.vehicle import Vehicle

from brickpilot.config.car import BaseSettings
from brickpilot.config.editing import AnyProfile
from brickpilot.config.profile import Profile
from brickpilot.config.rover import FACING, RoverSettings

USUAL_BEAM = 0.26  # rad from a sonar's axis, where the profile has no measured value
ROUND_BODY_CORNERS = 24

Shape = dict[str, Any]


def shape_of(profile: AnyProfile) -> Shape:
    return _car(profile) if isinstance(profile, Profile) else _rover(profile.rover)


def plain_shape(vehicle: Vehicle) -> Shape:
    """For a recording that does not say which robot made it."""
    return {"body": vehicle.corners((0.0, 0.0, 0.0)), "wheels": [], "sonars": []}


def _car(profile: Profile) -> Shape:
    vehicle, sonars = profile.vehicle, profile.settings["sonars"]
    length, width = 2 * profile.settings["wheel_radius"], vehicle.half_width / 4
    axles, aside = [0.0, vehicle.wheelbase], vehicle.half_width - width
    if isinstance(profile.car, BaseSettings):
        axles, aside = [0.0], profile.car.track / 2
    wheels = [
        _wheel(x, side * aside, length, width, steers=x > 0) for x in axles for side in (-1, 1)
    ]
    beam = sonars["beam"] or USUAL_BEAM
    cones = [
        _sonar(name, sonar.position, 0.0 if name == "ahead" else profile.side * pi / 2, beam)
        for name, sonar in profile.car.sonars.fitted.items()
    ]
    return plain_shape(vehicle) | {"wheels": wheels, "sonars": cones}


def _rover(rover: RoverSettings) -> Shape:
    angles = [tau * corner / ROUND_BODY_CORNERS for corner in range(ROUND_BODY_CORNERS)]
    length = rover.radius * (1.2 if rover.tracked else 0.6)
    return {
        "body": [(rover.radius * cos(angle), rover.radius * sin(angle)) for angle in angles],
        "wheels": [
            _wheel(0.0, side * rover.track / 2, length, rover.radius / 4) for side in (-1, 1)
        ],
        "sonars": [_sonar(name, at, FACING[name], USUAL_BEAM) for name, at in rover.sonars.items()],
    }


def _wheel(x: float, y: float, length: float, width: float, steers: bool = False) -> Shape:
    return {"x": x, "y": y, "length": length, "width": width, "steers": steers}


def _sonar(name: str, position: Point, direction: float, beam: float) -> Shape:
    x, y = position
    return {"signal": f"{name}_range", "x": x, "y": y, "direction": direction, "beam": beam}
