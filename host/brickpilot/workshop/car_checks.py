"""What `doctor` asks of a car, and of a two-wheeled base."""

from collections.abc import Iterator
from math import degrees, tan

import numpy as np
from brickpilot_firmware.common.maths import DEGREE

from brickpilot.config.car import CarSettings, ParkingRobot
from brickpilot.config.ev3_parts import Changes, Part, parts_of
from brickpilot.config.tables import Sonar
from brickpilot.geometry import Array
from brickpilot.robot.links.base import Person
from brickpilot.workshop import checks
from brickpilot.workshop.checks import Check, check
from brickpilot.workshop.orders import Ticks, Workshop
from brickpilot.workshop.side_trial import try_sides
from brickpilot.workshop.side_wiring import direction_checks, idle_parts
from brickpilot.workshop.sonar_order import check_sonar_order

TEST_DISTANCE, TEST_SPEED, TEST_STEERING = 0.15, 0.1, 0.7
PERIOD = 0.02
OWN_BODY = 0.05  # m; an echo no further than this beyond the nose may come from the car itself


class CarExamination:
    def __init__(self, workshop: Workshop) -> None:
        self._workshop = workshop
        self._later: list[Check] = []
        self._rest: Ticks | None = None
        self._ahead: list[tuple[float, float]] = []  # at rest, before a hand comes near

    def at_rest(self, person: Person) -> None:
        self._rest = ticks = self._workshop.order("rest", 2.0)
        self._ahead = list(self._workshop.telemetry.ahead)
        periods = np.diff(ticks["t"])
        self._later.append(checks.loop_timing(periods, ticks["busy"], PERIOD, checks.SLOW_EV3))
        sonars = [part for part in parts_of(self._workshop.profile) if part.device == "sonar"]
        if order := check_sonar_order(sonars, person, self._listen):
            self._later.append(order)

    def _listen(self, seconds: float) -> dict[str, Array]:
        ahead = self._workshop.telemetry.ahead
        known, ticks = len(ahead), self._workshop.watch("rest", seconds)
        ranges = {name: ticks[f"{name}_range"] for name in ("front", "rear")}
        return ranges | {"ahead": np.array([distance for _, distance in ahead[known:]])}

    def in_motion(self, person: Person) -> None:
        if isinstance(self._workshop.parking_robot, CarSettings):
            self._later.append(_directions(self._workshop, person))
            return
        trial = try_sides(self._workshop, person)
        if idle := idle_parts(trial):
            detail = f"the {' and the '.join(idle).replace('_', ' ')} turned no wheel"
            remedy = "Put the robot on the floor, and check that each wheel is tight on its axle."
            self._later.append(Check("motor directions", False, detail, remedy))
        else:
            self._later += direction_checks(trial, self._workshop.profile)

    def checks(self, volts: float) -> Iterator[Check]:
        telemetry, car = self._workshop.telemetry, self._workshop.parking_robot
        yield checks.battery(volts, car.safety.low_battery)
        if telemetry.missing is not None:
            yield from _ports(telemetry.missing, self._rest, parts_of(self._workshop.profile))
            if sonar := car.sonars.ahead:
                yield _sonar_ahead("ahead" in telemetry.missing, self._ahead, sonar, car)
        if telemetry.gyro_drift is not None:
            if isinstance(car, CarSettings):
                yield _steering_stops(telemetry.steering_travel, car)
            if car.gyro:
                yield checks.ev3_gyro_drift(telemetry.gyro_drift)
        yield from self._later


def _steering_stops(travel: float, car: CarSettings) -> Check:
    lock = travel - car.steering.play / 2
    return check(
        "steering stops",
        abs(lock / car.steering.max_angle - 1) < 0.08,
        f"{degrees(lock):.0f}° each way, expected {degrees(car.steering.max_angle):.0f}°",
        "Look for a jam, check steering.gear_ratio, and run `brickpilot calibrate`.",
    )


def _ports(missing: list[str], rest: Ticks | None, parts: list[Part]) -> Iterator[Check]:
    for part in (part for part in parts if part.key != "ahead"):
        detail = f"port {part.port}"
        if part.key in missing:
            detail = f"none on port {part.port}"
        elif part.device == "sonar" and rest:
            detail += checks.echo(rest[part.signal])
        yield check(part.name, part.key not in missing, detail, checks.EV3_CABLE)


def _sonar_ahead(
    missing: bool, readings: list[tuple[float, float]], sonar: Sonar, car: ParkingRobot
) -> Check:
    if missing:
        return Check("sonar ahead", False, f"none on port {sonar.port}", checks.EV3_CABLE)
    ranges = np.array([distance for _, distance in readings])
    to_nose = car.footprint.front - sonar.position[0]
    return check(
        "sonar ahead",
        not len(ranges) or not 0 < np.median(ranges) < to_nose + OWN_BODY,
        f"port {sonar.port}{checks.echo(ranges)}",
        "Clear the floor before the car. If the echo stays, the sonar hears a cable, a wheel or "
        "the floor: move it, or tilt it up.",
    )


def _directions(workshop: Workshop, person: Person) -> Check:
    """The gyro shows only the product of three signs, so a person's eyes tell them apart."""
    person.make_room("roll 15 cm forwards and to the left, and back")
    person.mark_position()
    workshop.order("steer", TEST_STEERING)
    ticks = workshop.watch("roll", TEST_DISTANCE, TEST_SPEED)
    seen = person.saw_forward_and_left()
    workshop.order("roll", -TEST_DISTANCE, TEST_SPEED)
    workshop.order("steer", 0.0)
    if not workshop.car.gyro:
        return _directions_by_eye(workshop, seen)

    drift = (workshop.telemetry.gyro_drift or 0.0) * np.ptp(ticks["t"])
    turn = (ticks["gyro_count"][-1] - ticks["gyro_count"][0]) * DEGREE - drift
    wheelbase = workshop.car.wheelbase
    expected = TEST_DISTANCE * tan(np.median(ticks["steering"])) / wheelbase
    detail = f"turned {degrees(turn):.0f}°, expected {degrees(expected):.0f}°"
    if abs(turn) < 0.3 * expected:
        remedy = "Put the car on the floor, and mount the gyro flat, with its arrows on top."
        return Check("motor directions", False, detail, remedy)
    if seen is None:
        remedy = (
            "If it set off backwards, flip drive.reversed; if it steered right, "
            "steering.reversed; if neither, gyro.reversed."
        )
        detail += "; it should have set off forwards, steering left"
        return check("motor directions", turn > 0, detail, remedy)
    forward, left = seen
    right = {"drive": forward, "steering": left, "gyro": (turn > 0) == (forward == left)}
    if not all(right.values()):
        return _flip(workshop, right, detail)
    remedy = "Check wheel_radius and both gear ratios, and run `brickpilot calibrate`."
    return check("motor directions", 0.75 < turn / expected < 1.3, detail, remedy)


def _flip(workshop: Workshop, is_right: dict[str, bool], detail: str) -> Check:
    """`is_right` is by the parts' keys."""
    changes: Changes = {}
    for part in parts_of(workshop.profile):
        changes |= {} if is_right.get(part.key, True) else part.flipped()
    return Check("motor directions", False, detail, f"Flip {' and '.join(changes)}.", changes)


def _directions_by_eye(workshop: Workshop, seen: tuple[bool, bool] | None) -> Check:
    """With no gyro, only the person can tell which way the car went."""
    if seen is None:
        detail = (
            "not checked, as the car has no gyro and nobody answered. If it set off backwards, "
            "flip drive.reversed; if it steered right, steering.reversed"
        )
        return check("motor directions", True, detail, "")
    forward, left = seen
    way, side = "forwards" if forward else "backwards", "left" if left else "right"
    detail = f"set off {way}, steering {side}"
    if forward and left:
        return Check("motor directions", True, detail)
    return _flip(workshop, {"drive": forward, "steering": left}, detail)
