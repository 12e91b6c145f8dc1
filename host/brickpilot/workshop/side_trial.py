"""Drives each side of a rover or a two-wheeled base alone, to see what moves and what counts."""

from dataclasses import dataclass
from math import degrees

import numpy as np
from brickpilot_firmware.common.maths import DEGREE
from brickpilot_firmware.common.odometry import SKID

from brickpilot.config.car import BaseSettings
from brickpilot.config.rover import Motors, RoverProfile, RoverSettings
from brickpilot.robot.links.base import Person
from brickpilot.workshop.fitting.directions import LEFT, RIGHT, SIDES, Reaction
from brickpilot.workshop.orders import Ticks, Workshop, change

SPEED_SHARE = 0.4
BASE_VOLTS = 3.0
SWING = 0.8  # rad
# Far below what is expected, because the profile's constants may be wrong too.
LEAST_COUNTS, LEAST_TURN = 3, 0.1


@dataclass(frozen=True)
class Build:
    """What a trial needs to know of either kind of robot."""

    is_ev3: bool
    has_gyro: bool
    has_encoders: bool
    counts_per_metre: float
    turning_track: float  # with a track's skid
    scale_key: str  # the profile's key for how far a count is


@dataclass(frozen=True)
class SideTrial:
    """Each list has one entry for each motor, in the profile's order."""

    build: Build
    samples: list[Ticks]  # with the columns left, right and turned
    reactions: list[Reaction]
    seen: list[tuple[str, bool] | None]


def has_encoders(rover: RoverSettings) -> bool:
    return rover.board == "ev3" or "encoders" in rover.fitted


def duty_for(motors: Motors, share: float) -> float:
    """The power for a share of the top speed."""
    return motors.dead_band + share * (1 - motors.dead_band)


def build_of(workshop: Workshop) -> Build:
    if not isinstance(workshop.profile, RoverProfile):
        base = workshop.base
        per_metre = degrees(1 / _metres_per_radian(base))
        return Build(True, bool(base.gyro), True, per_metre, base.track, "wheel_radius")
    rover = workshop.rover
    return Build(
        is_ev3=rover.board == "ev3",
        has_gyro="imu" in rover.fitted,
        has_encoders=has_encoders(rover),
        counts_per_metre=rover.counts_per_metre,
        turning_track=rover.track * (SKID if rover.tracked else 1),
        scale_key="counts_per_metre",
    )


def try_sides(workshop: Workshop, watcher: Person | None) -> SideTrial:
    pulse = _pulse_rover if isinstance(workshop.profile, RoverProfile) else _pulse_base
    build, samples, seen = build_of(workshop), [], []
    for left, right in ((1, 0), (0, 1)):
        if watcher:
            watcher.make_room("drive one side for a moment; watch which, and which way")
            watcher.mark_position()
        samples.append(pulse(workshop, left, right))
        seen.append(watcher.saw_side_drive() if watcher else None)
        pulse(workshop, -left, -right)

    rolled = np.array([[change(sample, side) for side in SIDES] for sample in samples])
    reactions = []
    for motor in (LEFT, RIGHT):
        encoder = int(np.abs(rolled[motor]).argmax())
        # The idle side may be dragged a little, but far less than its own motor moves it.
        least = max(LEAST_COUNTS / build.counts_per_metre, abs(rolled[1 - motor, encoder]))
        counted = abs(rolled[motor, encoder]) > least
        turn = change(samples[motor], "turned") if build.has_gyro else 0.0
        way = int(np.sign(turn)) if abs(turn) > LEAST_TURN else 0
        reactions.append(Reaction(encoder if counted else None, rolled[motor, encoder] > 0, way))
    return SideTrial(build, samples, reactions, seen)


def _pulse_rover(workshop: Workshop, left: int, right: int) -> Ticks:
    rover = workshop.rover
    duty = duty_for(rover.motors, SPEED_SHARE)
    seconds = _swing_time(rover.track, SPEED_SHARE * rover.motors.top_speed)
    return workshop.measure("pulse", left * duty, right * duty, seconds)


def _pulse_base(workshop: Workshop, left: int, right: int) -> Ticks:
    base = workshop.base
    motor, scale = base.drive.response, _metres_per_radian(base)
    seconds = _swing_time(base.track, BASE_VOLTS * motor.speed_per_volt * scale)
    volts = BASE_VOLTS + motor.dead_band
    ticks = workshop.watch("pulse_wheels", left * volts, right * volts, seconds)
    mean, half_difference = ticks["drive_shaft"] * scale, ticks["steering_shaft"] * scale
    counted = ticks["gyro_count"] * DEGREE - (workshop.telemetry.gyro_drift or 0.0) * ticks["t"]
    return {
        "left": mean - half_difference,
        "right": mean + half_difference,
        "turned": counted * (base.gyro.scale if base.gyro else 0.0),
    }


def _swing_time(track: float, speed: float) -> float:
    return float(np.clip(SWING * track / speed, 0.4, 1.5))


def _metres_per_radian(base: BaseSettings) -> float:
    return base.wheel_radius / base.drive.gear_ratio
