"""Checks a car from the connection to the control loop, with a remedy for what is wrong."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from math import degrees, tan

import numpy as np

from brickpilot.config.profile import CarSettings
from brickpilot.link.base import Person
from brickpilot.missions.workshop import RobotStopped, Ticks, Workshop
from brickpilot.runs.telemetry import Telemetry
from firmware.common.maths import DEGREE

TEST_DISTANCE, TEST_SPEED, TEST_STEERING = 0.15, 0.1, 0.7
BATTERY_RESERVE = 0.4  # V
STEADY_GYRO = 2 * DEGREE  # per second; the firmware cancels this much well
SLOWEST_TICK = 0.03
RUNTIMES = {2: "Pybricks 2.0 on ev3dev", 4: "Pybricks 4, which keeps no logs on the brick"}


@dataclass(frozen=True)
class Check:
    name: str
    ok: bool
    detail: str
    remedy: str = ""


def _check(name: str, ok: bool, detail: str, remedy: str) -> Check:
    return Check(name, bool(ok), detail, "" if ok else remedy)


def examine(workshop: Workshop, person: Person, move: bool) -> list[Check]:
    telemetry, later = workshop.telemetry, []
    with suppress(RobotStopped):
        workshop.await_ready()
        later.append(_timing(workshop.order("rest", 2.0)))
        if move:
            later.append(_directions(workshop, person))
    workshop.finish()
    checks = [*_at_start(telemetry, workshop.profile.car), *later]
    summary = workshop.session.run.summary
    if summary["outcome"] != "done":
        remedy = "Put that right, and run doctor again for the checks that are missing."
        checks.append(Check("program", False, summary["reason"], remedy))
    return checks


def _at_start(telemetry: Telemetry, car: CarSettings) -> Iterator[Check]:
    lost = telemetry.lost
    yield _check(
        "connection",
        telemetry.heard and lost <= 0.1 * len(telemetry.ticks),
        f"{lost} records lost" if telemetry.heard else "no program of ours answered",
        "Flash the robot again. If records are lost, use a cable or move nearer the router.",
    )
    if telemetry.runtime is None or telemetry.battery is None:
        return
    yield Check("runtime", True, RUNTIMES.get(telemetry.runtime, "unknown"))
    yield _check(
        "battery",
        telemetry.battery > car.safety.low_battery + BATTERY_RESERVE,
        f"{telemetry.battery:.1f} V",
        "Charge it, or change the cells.",
    )
    if telemetry.missing is not None:
        yield from _ports(telemetry.missing, telemetry.columns(), car)
    if telemetry.gyro_drift is not None:
        lock = telemetry.steering_travel - car.steering.play / 2
        yield _check(
            "steering stops",
            abs(lock / car.steering.max_angle - 1) < 0.08,
            f"{degrees(lock):.0f}° each way, expected {degrees(car.steering.max_angle):.0f}°",
            "Look for a jam, check steering.gear_ratio, and run `brickpilot calibrate`.",
        )
        yield _check(
            "gyro drift",
            abs(telemetry.gyro_drift) < STEADY_GYRO,
            f"{degrees(telemetry.gyro_drift):.2f}°/s at rest",
            "Unplug the gyro, and plug it in again while the car stands quite still.",
        )


def _ports(missing: list[str], ticks: Ticks, car: CarSettings) -> Iterator[Check]:
    for key, name, port in (
        ("drive", "drive motor", car.drive.port),
        ("steering", "steering motor", car.steering.port),
        ("gyro", "gyro", car.gyro.port),
        ("front", "front sonar", car.sonars.front.port),
        ("rear", "rear sonar", car.sonars.rear.port),
    ):
        detail = f"port {port}"
        if key in missing:
            detail = f"none on port {port}"
        elif "sonar" in name and len(ticks["t"]):
            distance = np.median(ticks[f"{key}_range"])
            detail += f", echo at {distance:.2f} m" if distance else ", nothing in range"
        remedy = "Push in both ends of its cable, or give its real port in the profile."
        yield _check(name, key not in missing, detail, remedy)


def _timing(ticks: Ticks) -> Check:
    periods = np.diff(ticks["t"]) if len(ticks["t"]) > 1 else np.array([np.inf])
    busy = np.median(ticks["busy"]) if len(ticks["t"]) else np.inf
    return _check(
        "loop timing",
        bool(np.median(periods) < SLOWEST_TICK),
        f"median {np.median(periods) * 1000:.0f} ms, longest {periods.max() * 1000:.0f} ms, "
        f"busy for {busy * 1000:.0f} ms",
        "It should be 20 ms. Restart the brick, close other connections, or use a faster card.",
    )


def _directions(workshop: Workshop, person: Person) -> Check:
    """The gyro shows only the product of three signs, so a person's eyes tell them apart."""
    person.make_room("roll 15 cm forwards and to the left, and back")
    person.mark_position()
    workshop.order("steer", TEST_STEERING)
    ticks = workshop.order("roll", TEST_DISTANCE, TEST_SPEED)
    seen = person.saw_forward_and_left()
    workshop.order("roll", -TEST_DISTANCE, TEST_SPEED)
    workshop.order("steer", 0.0)

    drift = (workshop.telemetry.gyro_drift or 0.0) * np.ptp(ticks["t"])
    turn = (ticks["gyro_count"][-1] - ticks["gyro_count"][0]) * DEGREE - drift
    wheelbase = workshop.profile.car.wheelbase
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
        return _check("motor directions", turn > 0, detail, remedy)
    forward, left = seen
    right = {"drive": forward, "steering": left, "gyro": (turn > 0) == (forward == left)}
    wrong = [f"{name}.reversed" for name, ok in right.items() if not ok]
    if wrong:
        return Check("motor directions", False, detail, f"Flip {' and '.join(wrong)}.")
    remedy = "Check wheel_radius and both gear ratios, and run `brickpilot calibrate`."
    return _check("motor directions", 0.75 < turn / expected < 1.3, detail, remedy)
