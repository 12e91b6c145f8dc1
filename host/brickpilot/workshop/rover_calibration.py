"""The steps that measure a rover, as far as its encoders and its gyro allow."""

from math import degrees, pi

import numpy as np
from brickpilot_firmware.common.odometry import SKID
from brickpilot_firmware.protocol.workshop_messages import MOTOR_KEYS

from brickpilot.config.motors import SPEED_HORIZON, speed_gains
from brickpilot.config.rover import Motors
from brickpilot.geometry import Array
from brickpilot.robot.links.base import Person
from brickpilot.workshop.fitting.directions import SIDES
from brickpilot.workshop.fitting.first_order import NotIdentifiable
from brickpilot.workshop.fitting.motors import MotorFit, fit_side, fit_taped_runs, modelled_distance
from brickpilot.workshop.orders import Calibration, Ticks, Workshop, change, joined
from brickpilot.workshop.side_trial import duty_for, has_encoders
from brickpilot.workshop.side_wiring import require_sound_wiring

STRAIGHT = 1.0  # m
RAMPS = 0.4  # s that a run loses in starting and stopping
# Shares of the top speed. They step down as well as up, but not to zero, where an H-bridge coasts.
STAIRS = (0.3, 0.75, 0.45, 0.2)
COASTING = 1.0  # s, so that a heavy robot starts each flight of them from rest
TAPED_SHARES = (0.25, 0.7)
SPIN_RATE, SPIN_TURNS = 3.0, 2  # rad/s, well within a gyro's range
HORIZON = 0.16  # s; a rover's loop is slower than the car's, and its speeds are coarser


class RoverCalibrator:
    STEPS = ("wheel", "motors", "track")

    def __init__(self, workshop: Workshop, person: Person, result: Calibration) -> None:
        self._workshop, self._person, self._result = workshop, person, result
        self._rover = workshop.rover
        self._motors = self._rover.motors  # the best that is known so far
        self._stretch = 1.0  # true metres for each that the encoders count
        self._has_encoders = has_encoders(self._rover)
        self._has_gyro = "imu" in self._rover.fitted
        require_sound_wiring(workshop, person)

    def wheel(self) -> None:
        if not self._has_encoders:
            self._result.unmeasured["counts_per_metre"] = "it has no encoders"
            return
        if self._count_a_run() < STRAIGHT / 2:
            self._count_a_run()  # the old constant cut the first one too short to measure well

    def motors(self) -> None:
        try:
            if self._has_encoders:
                self._motors_by_encoders()
            else:
                self._motors_by_tape()
        except NotIdentifiable as error:
            raise NotIdentifiable(f"the motors cannot be fitted: {error}") from error

    def track(self) -> None:
        """Tracks skid in a turn. The firmware allows for the usual amount, so that is left out."""
        skid = SKID if self._rover.tracked else 1.0
        half, top = self._rover.track * skid / 2, self._motors.top_speed
        # With no sensor, a slow spin would take on the error of the dead band.
        least = 0.25 if self._has_encoders or self._has_gyro else 0.45
        share = float(np.clip(SPIN_RATE * half / top, least, 0.6))
        duty, angle = duty_for(self._motors, share), 2 * pi * SPIN_TURNS
        self._person.make_room(f"spin on the spot about {SPIN_TURNS} times")
        if not self._has_gyro:
            self._person.mark_heading()
        seconds = angle * half / (share * top) + RAMPS
        samples = self._workshop.measure("run", -duty, duty, angle * half / self._stretch, seconds)
        if self._has_encoders:
            apart = (change(samples, "right") - change(samples, "left")) * self._stretch
        else:
            response = (top, self._motors.dead_band)
            apart = 2 * modelled_distance(samples["dt"], samples["right_duty"], *response)
        turn = change(samples, "turned") if self._has_gyro else self._person.angle_from_mark(angle)
        if turn < pi / 2:
            raise NotIdentifiable(
                f"it spun {degrees(turn):.0f}° to the left, not about {degrees(angle):.0f}°. "
                "Put it on a smooth floor, and run `brickpilot doctor`"
            )
        self._result.changes["track"] = apart / turn / skid

    def _count_a_run(self) -> float:
        samples, measured = self._taped_run(min(0.5, 0.3 / self._motors.top_speed))
        counted = float(np.mean([change(samples, side) for side in SIDES]))
        if counted <= 0:
            raise NotIdentifiable("the encoders did not count. Run `brickpilot doctor`")
        self._stretch = measured / counted
        self._result.changes["counts_per_metre"] = self._rover.counts_per_metre / self._stretch
        return measured

    def _taped_run(self, share: float) -> tuple[Ticks, float]:
        """The samples, and how far it really went."""
        self._person.make_room(f"drive about {STRAIGHT:g} m straight ahead")
        self._person.mark_position()
        duty, speed = duty_for(self._motors, share), share * self._motors.top_speed
        limits = (STRAIGHT / self._stretch, STRAIGHT / speed + RAMPS)
        samples = self._workshop.measure("run", duty, duty, *limits)
        return samples, self._person.distance_from_mark(STRAIGHT)

    def _stairs(self, left: float, right: float, scale: float = 1.0) -> Ticks:
        """Steps of power to the sides that are 1, forwards and then back."""
        seconds, parts = float(np.clip(0.5 / self._motors.top_speed, 0.3, 0.6)), []
        for way in (1, -1):
            duties = [way * duty_for(self._motors, scale * share) for share in STAIRS]
            pulses = [value for duty in duties for value in (left * duty, right * duty, seconds)]
            parts.append(self._workshop.measure("pulse", *pulses, 0.0, 0.0, COASTING))
        return joined(parts)

    def _motors_by_encoders(self) -> None:
        self._person.make_room("drive up to a metre ahead and back, three times")
        samples = self._stairs(1, 1)
        rolled = (samples["left"] + samples["right"]) / 2 * self._stretch
        fit = _fit(samples, rolled)
        old, found = self._motors, fit.motor
        kp, ki, kd = (gain * SPEED_HORIZON / HORIZON for gain in speed_gains(found))
        self._learn(
            top_speed=found.speed_per_volt * (1 - found.dead_band),
            time_constant=found.time_constant,
            dead_band=found.dead_band,
            kp=kp,
            ki=ki,
            kd=kd,
        )
        speed = min(0.5 * self._motors.top_speed, 0.4)
        before, after = self._speed_steps(old, speed), self._speed_steps(self._motors, speed)
        self._result.fits["sides"] = fit
        self._result.before["sides"], self._result.after["sides"] = before, after

    def _speed_steps(self, motors: Motors, speed: float) -> Ticks:
        self._workshop.order("tune", self._stretch, *(getattr(motors, k) for k in MOTOR_KEYS))
        return self._workshop.watch("cruise", speed, 1.5, 0.0, 0.6, -speed, 1.5)

    def _motors_by_tape(self) -> None:
        runs = [self._taped_run(share) for share in TAPED_SHARES]
        top_speed, dead_band = fit_taped_runs(
            [(s["dt"], (s["left_duty"] + s["right_duty"]) / 2, far) for s, far in runs]
        )
        self._learn(top_speed=top_speed, dead_band=dead_band)
        self._result.unmeasured["motors.kp, ki and kd"] = "the speed loops need encoders"
        if not self._has_gyro:
            self._result.unmeasured["motors.time_constant"] = "it has neither encoders nor a gyro"
            return
        self._person.make_room("swing round its left side, and back")
        scale = min(1.0, SPIN_RATE * self._rover.track / (max(STAIRS) * top_speed))
        samples = self._stairs(0, 1, scale)
        self._learn(time_constant=_fit(samples, samples["turned"]).motor.time_constant)

    def _learn(self, **values: float) -> None:
        self._motors = self._motors.model_copy(update=values)
        self._result.changes |= {f"motors.{key}": value for key, value in values.items()}


def _fit(samples: Ticks, position: Array) -> MotorFit:
    # A sample has the duty that held before it, and the fit wants the one that holds after.
    return fit_side(samples["t"], np.append(samples["right_duty"][1:], 0.0), position)
