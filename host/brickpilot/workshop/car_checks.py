"""What `doctor` asks of a car."""

from collections.abc import Iterator
from math import degrees, tan

import numpy as np
from brickpilot_firmware.common.maths import DEGREE

from brickpilot.config.car import CarSettings
from brickpilot.config.tables import Sonar
from brickpilot.robot.links.base import Person
from brickpilot.workshop import checks
from brickpilot.workshop.checks import Check, check
from brickpilot.workshop.orders import Ticks, Workshop

TEST_DISTANCE, TEST_SPEED, TEST_STEERING = 0.15, 0.1, 0.7
PERIOD = 0.02
OWN_BODY = 0.05  # m; an echo no further than this beyond the nose may come from the car itself


class CarExamination:
    def __init__(self, workshop: Workshop) -> None:
        self._workshop = workshop
        self._later: list[Check] = []

    def at_rest(self) -> None:
        ticks = self._workshop.order("rest", 2.0)
        periods = np.diff(ticks["t"])
        self._later.append(checks.loop_timing(periods, ticks["busy"], PERIOD, checks.SLOW_EV3))

    def in_motion(self, person: Person) -> None:
        self._later.append(_directions(self._workshop, person))

    def checks(self, volts: float) -> Iterator[Check]:
        telemetry, car = self._workshop.telemetry, self._workshop.car
        yield checks.battery(volts, car.safety.low_battery)
        if telemetry.missing is not None:
            yield from _ports(telemetry.missing, telemetry.columns(), car)
            if car.sonars.ahead:
                yield _sonar_ahead(
                    "ahead" in telemetry.missing, telemetry.ahead, car.sonars.ahead, car
                )
        if telemetry.gyro_drift is not None:
            lock = telemetry.steering_travel - car.steering.play / 2
            yield check(
                "steering stops",
                abs(lock / car.steering.max_angle - 1) < 0.08,
                f"{degrees(lock):.0f}° each way, expected {degrees(car.steering.max_angle):.0f}°",
                "Look for a jam, check steering.gear_ratio, and run `brickpilot calibrate`.",
            )
            if car.gyro:
                yield checks.ev3_gyro_drift(telemetry.gyro_drift)
        yield from self._later


def _ports(missing: list[str], ticks: Ticks, car: CarSettings) -> Iterator[Check]:
    for key, name, port in (
        ("drive", "drive motor", car.drive.port),
        ("steering", "steering motor", car.steering.port),
        *([("gyro", "gyro", car.gyro.port)] if car.gyro else []),
        *((key, f"{key} sonar", sonar.port) for key, sonar in car.sonars.facing_row.items()),
    ):
        detail = f"port {port}"
        if key in missing:
            detail = f"none on port {port}"
        elif "sonar" in name:
            detail += checks.echo(ticks[f"{key}_range"])
        yield check(name, key not in missing, detail, checks.EV3_CABLE)


def _sonar_ahead(
    missing: bool, readings: list[tuple[float, float]], sonar: Sonar, car: CarSettings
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
        return _directions_by_eye(seen)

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
    wrong = [f"{name}.reversed" for name, ok in right.items() if not ok]
    if wrong:
        return Check("motor directions", False, detail, f"Flip {' and '.join(wrong)}.")
    remedy = "Check wheel_radius and both gear ratios, and run `brickpilot calibrate`."
    return check("motor directions", 0.75 < turn / expected < 1.3, detail, remedy)


def _directions_by_eye(seen: tuple[bool, bool] | None) -> Check:
    """With no gyro, only the person can tell which way the car went."""
    if seen is None:
        detail = (
            "not checked, as the car has no gyro and nobody answered. If it set off backwards, "
            "flip drive.reversed; if it steered right, steering.reversed"
        )
        return check("motor directions", True, detail, "")
    wrong = [
        f"{name}.reversed" for name, ok in zip(("drive", "steering"), seen, strict=True) if not ok
    ]
    detail = "set off {}, steering {}".format(
        "forwards" if seen[0] else "backwards", "left" if seen[1] else "right"
    )
    return check("motor directions", not wrong, detail, f"Flip {' and '.join(wrong)}.")
