"""The steps that measure both a car and a two-wheeled base."""

from collections.abc import Callable
from math import pi

import numpy as np
from brickpilot_firmware.common.maths import DEGREE
from brickpilot_firmware.protocol.messages import TUNED_KEYS

from brickpilot.config.motors import Gains, MotorResponse, tuning
from brickpilot.robot.links.base import Person
from brickpilot.workshop.fitting.first_order import NotIdentifiable
from brickpilot.workshop.fitting.motors import fit_from_ticks
from brickpilot.workshop.fitting.sonars import fit_sonars
from brickpilot.workshop.orders import Calibration, Ticks, Workshop, joined

DRIVE_PULSES = (2.0, 3.5, 5.0)  # V
STRAIGHT = 1.0  # m
HAND_TURNS = 2
GYRO_REST = 10.0  # s
BOX_ASIDE = 0.2  # m from the car's side
BOX_CLEAR = 0.25  # m of the drive before and after the box; a wide beam hears it for half of that
BOX_ROUND_TRIPS = 4


class ParkingCalibrator:
    def __init__(self, workshop: Workshop, person: Person, result: Calibration) -> None:
        self.result = result
        self._workshop = workshop
        self._order, self._watch = workshop.order, workshop.watch
        self._person = person
        self._robot = workshop.parking_robot

    def wheel(self) -> None:
        self._person.make_room(f"drive {STRAIGHT:g} m straight ahead")
        # A first short roll takes up the play in the gears.
        self._order("straight", 0.03, 0.05)
        self._person.mark_position()
        before = self._watch("rest", 0.3)["drive_shaft"][-1]
        after = self._watch("straight", STRAIGHT, 0.15)["drive_shaft"][-1]
        wheel_turn = (after - before) / self._robot.drive.gear_ratio
        measured = self._person.distance_from_mark(STRAIGHT)
        self.result.changes["wheel_radius"] = float(measured / wheel_turn)

    def gyro(self) -> None:
        self._person.line_up()
        before = self._watch("rest", GYRO_REST)
        self._person.turn_clockwise(HAND_TURNS)
        after = self._watch("rest", GYRO_REST)
        # One drift through both rests, and a step between them.
        both = joined([before, after])
        t = both["t"] - both["t"][0]
        columns = np.column_stack([np.ones_like(t), t, both["t"] > before["t"][-1]])
        counted = -np.linalg.lstsq(columns, both["gyro_count"] * DEGREE)[0][2]
        if not 0.8 < counted / (2 * pi * HAND_TURNS) < 1.25:
            raise NotIdentifiable(
                f"the gyro counted {counted / DEGREE:.0f}° clockwise, not about "
                f"{360 * HAND_TURNS}°. Check gyro.reversed, and keep it flat as you turn it"
            )
        self.result.changes["gyro.scale"] = float(2 * pi * HAND_TURNS / counted)

    def sonars(self) -> None:
        car, changes = self._robot, self.result.changes
        length = self._person.stand_box(car.parking.side, BOX_ASIDE, BOX_CLEAR)
        *_, last_sonar = car.sonars.facing_row.values()
        distance = car.footprint.front - last_sonar.position[0] + length + 2 * BOX_CLEAR
        # The robot still counts with the old radius, if the wheels have only just been measured.
        scale = changes.get("wheel_radius", car.wheel_radius) / car.wheel_radius
        passes, x = [], 0.0
        for direction in (1, -1) * BOX_ROUND_TRIPS:
            ticks = self._watch("straight", direction * distance, car.parking.scan_speed)
            heading = ticks["heading"][1:]
            steps = np.diff(ticks["x"]) * np.cos(heading) + np.diff(ticks["y"]) * np.sin(heading)
            along = x + scale * np.cumsum([0.0, *steps])
            passes.append(ticks | {"x": along})
            x = along[-1]
        fit = fit_sonars(passes, self._workshop.profile.settings["sonars"], length)
        changes |= {"sonars.beam": round(fit.beam, 3), "sonars.delay": round(fit.delay, 3)}

    def _speed_steps(self) -> Ticks:
        speed = self._robot.parking.scan_speed
        return joined([self._order("straight", distance, speed) for distance in (0.35, -0.35)])

    def _fit_motor(
        self, motor: str, ticks: Ticks, rule: Callable[[MotorResponse], Gains]
    ) -> list[float]:
        """Notes its model and its gains, and returns them as the order "tune" takes them."""
        try:
            fit = self.result.fits[motor] = fit_from_ticks(ticks, motor, np.ones(len(ticks["t"])))
        except NotIdentifiable as error:
            raise NotIdentifiable(f"the {motor} motor cannot be fitted: {error}") from error
        tuned = tuning(fit.motor, rule)
        self.result.changes |= {f"{motor}.{key}": value for key, value in tuned.items()}
        return [tuned[key] for key in TUNED_KEYS]
