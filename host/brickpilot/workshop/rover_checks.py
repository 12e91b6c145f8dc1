"""What `doctor` asks of a rover, on a board or on an EV3."""

from collections.abc import Iterator
from math import degrees

import numpy as np
from brickpilot_firmware.common.kinds import Settings
from brickpilot_firmware.common.maths import DEGREE

from brickpilot.config.ev3_parts import Part, parts_of
from brickpilot.geometry import Array
from brickpilot.robot.links.base import Person
from brickpilot.workshop import checks
from brickpilot.workshop.checks import Check, check
from brickpilot.workshop.orders import Ticks, Workshop, change, joined
from brickpilot.workshop.side_trial import SideTrial, try_sides
from brickpilot.workshop.side_wiring import direction_checks, idle_parts
from brickpilot.workshop.sonar_order import check_sonar_order

PERIOD = 0.033
REST = 3.0
LONGEST_DRIVING_TICK = 0.25
STEADY_HEADING = 1 * DEGREE  # per second, once the firmware has taken off the gyro's bias
NO_DIVIDER = 2.0  # V
SLOW_BOARD = "Make room for its log with `brickpilot logs pull --delete`, and restart it."
BOARD_REMEDIES = {
    "motor": "Check its wires and the H-bridge's power, and that motors.dead_band is not too low.",
    "encoder": "Check both of its wires and its power, or give its real pins in [pins].",
    "sonar": "Check its 5 V and the divider on its echo, or give its real pins in [pins].",
    "imu": "Check its power, and that SDA and SCL are not swapped. With AD0 high, its address "
    "in [pins] is 0x69.",
}


class RoverExamination:
    def __init__(self, workshop: Workshop) -> None:
        self._workshop = workshop
        self._rest: Ticks | None = None
        self._records: Ticks | None = None  # the ordinary ones, from the same rest
        self._trial: SideTrial | None = None
        self._sonar_order: Check | None = None

    def at_rest(self, person: Person) -> None:
        first = len(self._workshop.telemetry.ticks)
        self._rest = self._workshop.measure("look", REST)
        self._records = self._workshop.telemetry.columns(first)
        self._sonar_order = check_sonar_order(self._sonars(), person, self._listen)

    def _sonars(self) -> list[Part]:
        return [part for part in parts_of(self._workshop.profile) if part.device == "sonar"]

    def _listen(self, seconds: float) -> dict[str, Array]:
        ticks = self._workshop.watch("look", seconds)
        return {sonar.key: ticks[sonar.signal] for sonar in self._sonars()}

    def in_motion(self, person: Person) -> None:
        self._trial = try_sides(self._workshop, person)

    def checks(self, volts: float) -> Iterator[Check]:
        profile = self._workshop.rover_profile
        yield self._battery(volts)
        idle = idle_parts(self._trial) if self._trial else []
        if self._workshop.telemetry.missing is not None:
            yield from self._parts(self._workshop.telemetry.missing, idle)
        if self._rest and self._records:
            if "imu" in profile.rover.fitted:
                yield self._gyro_drift(self._rest, self._records)
            yield self._timing(self._rest, self._records)
        if self._sonar_order:
            yield self._sonar_order
        if self._trial and not idle:
            yield from direction_checks(self._trial, profile)

    def _battery(self, volts: float) -> Check:
        profile = self._workshop.rover_profile
        if profile.rover.board != "ev3":
            divider = profile.settings["pins"]["battery"]
            if not divider:
                return Check("battery", True, 'not checked: "battery" is not in fitted')
            if volts < NO_DIVIDER:
                remedy = "Switch the battery on and check its divider, or give its real pin."
                return Check("battery", False, f"{volts:.1f} V on {_place(divider)}", remedy)
        return checks.battery(volts, profile.rover.safety.low_battery)

    def _parts(self, missing: list[str], idle: list[str]) -> Iterator[Check]:
        profile = self._workshop.rover_profile
        on_ev3 = profile.rover.board == "ev3"
        for key, wired in profile.settings["ports" if on_ev3 else "pins"].items():
            if wired is None or key == "battery":
                continue
            kind, place = key.rpartition("_")[2], _place(wired)
            if key in missing:
                detail = f"none on {place}"
            elif key in idle:
                detail = f"{place}, but nothing {'counted' if kind == 'encoder' else 'moved'}"
            else:
                detail = place + self._remark(key, kind, on_ev3)
            remedy = checks.EV3_CABLE if on_ev3 else BOARD_REMEDIES.get(kind, "Check its wires.")
            name = "gyro" if key == "imu" else key.replace("_", " ")
            yield check(name, key not in missing + idle, detail, remedy)

    def _remark(self, key: str, kind: str, on_ev3: bool) -> str:
        """A board cannot ask these parts whether they are there."""
        if kind == "sonar":
            return checks.echo(self._records[f"{key[:-6]}_range"]) if self._records else ""
        if kind in ("motor", "encoder") and not (on_ev3 or self._trial):
            return ", not checked without moving"
        if kind == "eye":
            sees = self._rest and self._rest["seen"].any()
            return ", sees a tag" if sees else ", not checked: no tag is in view"
        return {"button": ", press it to try it", "light": ", not checked"}.get(kind, "")

    def _gyro_drift(self, rest: Ticks, records: Ticks) -> Check:
        bias = float(np.mean(records["gyro"]))
        if self._workshop.rover.board == "ev3":
            return checks.ev3_gyro_drift(bias)
        # An MPU6050's bias may be large, so long as it is steady.
        left_over = change(rest, "turned") / change(rest, "t")
        return check(
            "gyro drift",
            abs(left_over) < STEADY_HEADING,
            f"{degrees(bias):.2f}°/s at rest, and {degrees(left_over):.2f}°/s once corrected",
            "Keep the robot quite still from the moment it starts, and fix the gyro firmly.",
        )

    def _timing(self, rest: Ticks, records: Ticks) -> Check:
        remedy = checks.SLOW_EV3 if self._workshop.rover.board == "ev3" else SLOW_BOARD
        if self._trial:
            moving = joined(self._trial.samples)
            driven = (moving["left_duty"] != 0) | (moving["right_duty"] != 0)
            longest = moving["dt"][driven].max(initial=0.0)
            if longest > LONGEST_DRIVING_TICK:
                detail = f"stalled for {longest * 1000:.0f} ms with a motor on"
                return Check("loop timing", False, detail, remedy)
        return checks.loop_timing(rest["dt"], records["busy"], PERIOD, remedy)


def _place(wired: Settings | list[int] | int) -> str:
    if isinstance(wired, dict):
        if "port" in wired:
            return f"port {wired['port']}"
        others = ("bus", "address", "full_scale")
        wired = [pin for key, pin in wired.items() if key not in others and pin is not None]
    return "GPIO " + ", ".join(map(str, wired if isinstance(wired, list) else [wired]))
