"""The checks that suit every robot, each with a remedy for what is wrong."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from math import degrees, inf

import numpy as np
from brickpilot_firmware.common.maths import DEGREE

from brickpilot.config.ev3_parts import Changes
from brickpilot.geometry import Array
from brickpilot.runs.telemetry import Telemetry

BATTERY_RESERVE = 0.4  # V
STEADY_GYRO = 2 * DEGREE  # per second; the firmware cancels this much well
RUNTIMES = {
    0: "MicroPython on a board",
    2: "Pybricks 2.0 on ev3dev",
    4: "Pybricks 4, which keeps no logs on the brick",
}
EV3_CABLE = "Push in both ends of its cable, or give its real port in the profile."
SLOW_EV3 = "Restart the brick, close other connections, or use a faster card."


@dataclass(frozen=True)
class Check:
    name: str
    ok: bool
    detail: str
    remedy: str = ""
    changes: Changes = field(default_factory=dict)  # to the profile, which would put it right
    is_guess: bool = False  # whether other changes would explain it too


def check(name: str, ok: bool, detail: str, remedy: str) -> Check:
    return Check(name, bool(ok), detail, "" if ok else remedy)


def connection(telemetry: Telemetry) -> Iterator[Check]:
    lost = telemetry.lost
    yield check(
        "connection",
        telemetry.heard and lost <= 0.1 * len(telemetry.ticks),
        f"{lost} records lost" if telemetry.heard else "no program of ours answered",
        "Flash the robot again. If records are lost, use a cable or move nearer the router.",
    )
    if telemetry.runtime is not None:
        yield Check("runtime", True, RUNTIMES.get(telemetry.runtime, "unknown"))


def battery(volts: float, lowest: float) -> Check:
    enough = volts > lowest + BATTERY_RESERVE
    return check("battery", enough, f"{volts:.1f} V", "Charge it, or change the cells.")


def echo(ranges: Array) -> str:
    """What a sonar saw, to go after its place."""
    if not len(ranges):
        return ""
    distance = np.median(ranges)
    return f", echo at {distance:.2f} m" if distance else ", nothing in range"


def ev3_gyro_drift(drift: float) -> Check:
    return check(
        "gyro drift",
        abs(drift) < STEADY_GYRO,
        f"{degrees(drift):.2f}°/s at rest",
        "Unplug the gyro, and plug it in again while the robot stands quite still.",
    )


def loop_timing(periods: Array, busy: Array, period: float, remedy: str) -> Check:
    """`period` is what the loop aims at."""
    median, longest = (np.median(periods), periods.max()) if len(periods) else (inf, inf)
    return check(
        "loop timing",
        bool(median < 1.5 * period),
        f"median {median * 1000:.0f} ms, longest {longest * 1000:.0f} ms, "
        f"busy for {(np.median(busy) if len(busy) else inf) * 1000:.0f} ms",
        f"It should be {period * 1000:.0f} ms. {remedy}",
    )
