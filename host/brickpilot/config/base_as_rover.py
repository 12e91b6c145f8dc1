"""A two-wheeled base follows a wall as a rover does. This says its profile in a rover's terms."""

from math import degrees, hypot

import tomlkit

from brickpilot.config.car import BaseSettings
from brickpilot.config.motors import speed_gains
from brickpilot.config.profile import Profile
from brickpilot.errors import BrickpilotError

USUAL_BATTERY = 7.6  # V; a rover counts power in shares of its battery
LEAST_GYRO_REST = 25.0  # s; a lap takes minutes, so a small drift counts


def rover_text(profile: Profile) -> str:
    base = profile.car
    assert isinstance(base, BaseSettings)
    if not base.sonars.front:
        raise BrickpilotError(f"{profile.path}: following a wall needs a sonar, and it has none.")
    body, drive, side = base.footprint, base.drive, base.parking.side
    motor, metres_per_radian = drive.tuning(speed_gains), base.wheel_radius / drive.gear_ratio
    per_share = metres_per_radian * USUAL_BATTERY
    top_speed = (USUAL_BATTERY - motor["dead_band"]) * motor["speed_per_volt"] * metres_per_radian
    sonars = {side: base.sonars.front} | ({"front": base.sonars.ahead} if base.sonars.ahead else {})
    ports = {f"{name}_motor": getattr(drive, name).model_dump() for name in ("left", "right")}
    ports |= {f"{name}_sonar": {"port": sonar.port} for name, sonar in sonars.items()}
    if base.gyro:
        ports["gyro"] = {"port": base.gyro.port, "reversed": base.gyro.reversed}
    settings = {
        "format": 2,
        "kind": "rover",
        "board": "ev3",
        "fitted": ["sonars", "imu"] if base.gyro else ["sonars"],
        "radius": round(hypot(max(body.back, body.front), body.width / 2), 4),
        "track": base.track,
        "counts_per_metre": round(degrees(1 / metres_per_radian), 1),
        "gyro_rest": LEAST_GYRO_REST,
        "sonar_places": {name: list(sonar.position) for name, sonar in sonars.items()},
        "motors": {
            "top_speed": round(top_speed, 4),
            "time_constant": max(motor["time_constant"], 0.01),
            "dead_band": round(motor["dead_band"] / USUAL_BATTERY, 4),
            "acceleration": drive.acceleration,
            **{gain: round(motor[gain] / per_share, 3) for gain in ("kp", "ki", "kd")},
        },
        "corridor": base.corridor.model_dump(exclude_unset=True),
        "safety": base.safety.model_dump(exclude={"overload"}),
        "ports": ports,
    }
    return tomlkit.dumps(settings)
