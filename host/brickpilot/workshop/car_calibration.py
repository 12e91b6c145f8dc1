"""The steps that measure a car."""

from itertools import pairwise
from math import atan, pi, tan

import numpy as np
from brickpilot_firmware.common.maths import DEGREE, sign

from brickpilot.config.motors import angle_gains, speed_gains
from brickpilot.robot.links.base import Person
from brickpilot.workshop.fitting.first_order import NotIdentifiable
from brickpilot.workshop.fitting.steering import Arc, fit_steering
from brickpilot.workshop.orders import Calibration, Ticks, Workshop, joined
from brickpilot.workshop.parking_calibration import DRIVE_PULSES, ParkingCalibrator

STEERING_PULSES = (1.6, -1.6, 2.2, -2.2, 2.8, -2.8)
ARC = 0.3  # m
# Shares of the lock. Each is reached once from the left and once from the right.
ARC_STEERING = (-0.95, -0.7, 0.0, 0.7, 0.95, 0.7, 0.0, -0.7)
QUARTER_TURN_STEERING = 0.85  # of the lock
WORST_TRIM = 0.12
WORST_STEERING_FIT = 3 * DEGREE


class CarCalibrator(ParkingCalibrator):
    STEPS = ("motors", "wheel", "gyro", "steering", "sonars")

    def __init__(self, workshop: Workshop, person: Person, result: Calibration) -> None:
        super().__init__(workshop, person, result)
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
            values += self._fit_motor(motor, recorded[motor], rule)
        self._order("tune", *values)
        result.after = self._closed_loop_steps()

    def _closed_loop_steps(self) -> dict[str, Ticks]:
        drive = self._speed_steps()
        steering = [self._order("steer", share) for share in (0.6, -0.6, 0.0)]
        return {"drive": drive, "steering": joined(steering)}

    def steering(self) -> None:
        if not self._car.gyro:
            self._steering_by_eye()
            return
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

    def _steering_by_eye(self) -> None:
        """With no gyro, a person measures four quarter turns. That leaves the play unknown."""
        car, changes = self._car, self.result.changes
        self._person.make_room("drive a quarter circle to each side and back, within 70 cm")
        believed, real = [], []
        for side in (1, -1):
            angle = float(self._watch("steer", side * QUARTER_TURN_STEERING)["steering"][-1])
            length = pi / 2 * car.wheelbase / tan(abs(angle))
            # The tyres slip differently forwards and in reverse.
            curvature = (self._curvature_by_eye(length) + self._curvature_by_eye(-length)) / 2
            believed.append(angle)
            real.append(side * atan(curvature * car.wheelbase))
        self._order("steer", 0.0)

        gain = (real[0] - real[1]) / (believed[0] - believed[1])
        trim = gain * (car.steering.trim + believed[0]) - real[0]
        if abs(trim) > WORST_TRIM:
            raise NotIdentifiable(
                "the car turns far more to one side than to the other. Check both angles, and "
                "that its wheels point straight ahead midway between their stops"
            )
        travel = self._workshop.telemetry.steering_travel
        changes["steering.gear_ratio"] = car.steering.gear_ratio / gain
        changes["steering.max_angle"] = travel * gain - car.steering.play / 2
        changes["steering.trim"] = round(trim, 4)
        self.result.unmeasured["steering.play"] = "that needs a gyro"

    def _curvature_by_eye(self, length: float) -> float:
        self._order("roll", sign(length) * 0.03, 0.05)  # takes up the play in the gears
        self._person.mark_heading()
        before = self._watch("rest", 0.3)["drive_shaft"][-1]
        wheel_turn = self._watch("roll", length, 0.15)["drive_shaft"][-1] - before
        radius = self.result.changes.get("wheel_radius", self._car.wheel_radius)
        distance = abs(wheel_turn) / self._car.drive.gear_ratio * radius
        return float(self._person.angle_from_mark(pi / 2) / distance)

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
