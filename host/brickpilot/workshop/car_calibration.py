"""The steps that measure a car."""

from itertools import pairwise
from math import pi

import numpy as np
from brickpilot_firmware.common.maths import DEGREE, sign
from brickpilot_firmware.protocol.messages import TUNED_KEYS

from brickpilot.config.motors import angle_gains, speed_gains, tuning
from brickpilot.robot.links.base import Person
from brickpilot.workshop.fitting.first_order import NotIdentifiable
from brickpilot.workshop.fitting.motors import fit_from_ticks
from brickpilot.workshop.fitting.sonars import fit_sonars
from brickpilot.workshop.fitting.steering import Arc, fit_steering
from brickpilot.workshop.orders import Calibration, Ticks, Workshop, joined

DRIVE_PULSES = (2.0, 3.5, 5.0)  # V
STEERING_PULSES = (1.6, -1.6, 2.2, -2.2, 2.8, -2.8)
STRAIGHT = 1.0  # m
HAND_TURNS = 2
GYRO_REST = 10.0  # s
ARC = 0.3  # m
# Shares of the lock. Each is reached once from the left and once from the right.
ARC_STEERING = (-0.95, -0.7, 0.0, 0.7, 0.95, 0.7, 0.0, -0.7)
WORST_STEERING_FIT = 3 * DEGREE
BOX_ASIDE = 0.2  # m from the car's side
BOX_CLEAR = 0.25  # m of the drive before and after the box; a wide beam hears it for half of that
BOX_ROUND_TRIPS = 4


class CarCalibrator:
    STEPS = ("motors", "wheel", "gyro", "steering", "sonars")
    USUAL_STEPS = STEPS[:4]  # the sonars need a box

    def __init__(self, workshop: Workshop, person: Person, result: Calibration) -> None:
        self.result = result
        self._workshop = workshop
        self._order, self._watch = workshop.order, workshop.watch
        self._person = person
        self._car = workshop.car

    def motors(self) -> None:
        self._person.make_room("drive up to half a metre to and fro, and waggle its steering")
        result = self.result
        result.before = self._closed_loop_steps()
        pulses = []
        for volts in DRIVE_PULSES:
            pulses += [volts, 0.7, 0.0, 0.4, -volts, 0.7, 0.0, 0.4]
        recorded = {
            "drive": self._order("pulse_drive", *pulses),
            "steering": self._order("pulse_steering", *STEERING_PULSES),
        }
        self._order("steer", 0.0)
        values = []
        for motor, rule in (("drive", speed_gains), ("steering", angle_gains)):
            ticks = recorded[motor]
            try:
                result.fits[motor] = fit_from_ticks(ticks, motor, np.ones(len(ticks["t"])))
            except NotIdentifiable as error:
                raise NotIdentifiable(f"the {motor} motor cannot be fitted: {error}") from error
            tuned = tuning(result.fits[motor].motor, rule)
            result.changes |= {f"{motor}.{key}": value for key, value in tuned.items()}
            values += [tuned[key] for key in TUNED_KEYS]
        self._order("tune", *values)
        result.after = self._closed_loop_steps()

    def _closed_loop_steps(self) -> dict[str, Ticks]:
        speed = self._car.parking.scan_speed
        drive = [self._order("straight", distance, speed) for distance in (0.35, -0.35)]
        steering = [self._order("steer", share) for share in (0.6, -0.6, 0.0)]
        return {"drive": joined(drive), "steering": joined(steering)}

    def wheel(self) -> None:
        self._person.make_room(f"drive {STRAIGHT:g} m straight ahead")
        # A first short roll takes up the play in the gears.
        self._order("straight", 0.03, 0.05)
        self._person.mark_position()
        before = self._watch("rest", 0.3)["drive_shaft"][-1]
        after = self._watch("straight", STRAIGHT, 0.15)["drive_shaft"][-1]
        wheel_turn = (after - before) / self._car.drive.gear_ratio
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
                f"{360 * HAND_TURNS}°. Check gyro.reversed, and keep the car flat as you turn it"
            )
        self.result.changes["gyro.scale"] = float(2 * pi * HAND_TURNS / counted)

    def steering(self) -> None:
        self._person.make_room("roll to and fro on short arcs, within 40 cm of where it is")
        self._order("steer", ARC_STEERING[0])
        arcs = []
        for previous, share in pairwise(ARC_STEERING):
            self._order("steer", share)
            if abs(share) < 0.9:
                arcs += [self._arc(distance, sign(share - previous)) for distance in (ARC, -ARC)]
        self._order("steer", 0.0)

        telemetry, changes, settings = (
            self._workshop.telemetry,
            self.result.changes,
            self._car.steering,
        )
        fit = fit_steering(arcs, self._car.wheelbase)
        if fit.rms > WORST_STEERING_FIT:
            raise NotIdentifiable("the car does not turn as it steers. Run `brickpilot doctor`")
        changes["steering.gear_ratio"] = settings.gear_ratio / fit.gain
        changes["steering.max_angle"] = telemetry.steering_travel * fit.gain - fit.play / 2
        changes["steering.trim"] = round(fit.trim, 4)
        changes["steering.play"] = round(fit.play, 4)

    def sonars(self) -> None:
        car, changes = self._car, self.result.changes
        length = self._person.stand_box(car.parking.side, BOX_ASIDE, BOX_CLEAR)
        last_sonar = car.sonars.rear or car.sonars.front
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

    def _arc(self, distance: float, approach: int) -> Arc:
        car, changes, telemetry = self._car, self.result.changes, self._workshop.telemetry
        # Between two rests, because the count can stick for a while in a turn.
        ticks = joined([self._watch("roll", distance, 0.15), self._order("rest", 0.4)])
        shaft, count, t = (ticks[n][-1] - ticks[n][0] for n in ("drive_shaft", "gyro_count", "t"))
        wheel_turn = shaft / car.drive.gear_ratio - sign(distance) * car.drive.play
        turn = count * DEGREE - (telemetry.gyro_drift or 0.0) * t
        from_centre = float(np.median(ticks["steering_shaft"])) - telemetry.steering_centre
        return Arc(
            from_centre / car.steering.gear_ratio + car.steering.trim,
            approach,
            wheel_turn * changes.get("wheel_radius", car.wheel_radius),
            turn * changes.get("gyro.scale", car.gyro.scale if car.gyro else 1.0),
        )
